//! Rate matching, section 5.4.2: a code block's circular buffer, and the bit interleaver.

use std::ops::Range;

use parshape_kernels::bits::{self, Writer};
use parshape_kernels::signal::interleaver::{self, deinterleave, interleave};

use super::Transmission;
use crate::Backend;
use crate::code::nr::{self, BG1, BG2, BaseGraph};
use crate::error::{Result, check_length, ensure};
use crate::mapping::Modulation;

/// By base graph: the column at which each redundancy version starts in a whole buffer.
const STARTS: [[usize; 4]; 2] = [[0, 17, 33, 56], [0, 13, 25, 43]];

/// Chooses the bits of a 5G code block that are sent, and adds their LLRs up again.
///
/// Its buffer is a codeword of `5g-bg1-z384` or the like, whose fillers are zeros.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct RateMatcher {
    pub(super) graph: BaseGraph,
    lift: usize,
    info_bits: usize,
    /// Ncb.
    used: usize,
}

impl RateMatcher {
    /// For base graph 1 or 2, and K' information bits with their CRC. Fillers make up the rest.
    ///
    /// # Errors
    /// If the base graph or the lift is unknown, or they cannot hold so many bits.
    pub fn new(base_graph: usize, lift: usize, info_bits: usize) -> Result<Self> {
        ensure!((1..=2).contains(&base_graph), Parameter, "the base graph is 1 or 2, not {base_graph}");
        ensure!(nr::set_of(lift).is_some(), Parameter, "{lift} is no lifting size of 5G");
        let graph = [BG1, BG2][base_graph - 1];
        let (least, most) = (2 * lift + 1, graph.info_columns * lift);
        ensure!(
            (least..=most).contains(&info_bits),
            Parameter,
            "that graph and lift hold from {least} to {most} bits, not {info_bits}"
        );
        Ok(Self { graph, lift, info_bits, used: (graph.info_columns + graph.rows - 2) * lift })
    }

    /// The same with at most Nref bits of the buffer in use, fillers included.
    ///
    /// # Errors
    /// If the buffer is too small for the code block.
    pub fn with_buffer_limit(self, bits: usize) -> Result<Self> {
        let least = self.fillers().end + 2 * self.lift + 1;
        ensure!(
            bits >= least,
            Parameter,
            "a buffer of {bits} bits has fewer parity bits than are punctured; this code block needs {least}"
        );
        Ok(Self { used: bits.min(self.buffer_bits()), ..self })
    }

    /// 1 or 2.
    pub fn base_graph(&self) -> usize {
        1 + usize::from(self.graph == BG2)
    }

    /// Zc.
    pub fn lift(&self) -> usize {
        self.lift
    }

    /// K': the information bits, with their CRC and without the fillers.
    pub fn info_bits(&self) -> usize {
        self.info_bits
    }

    /// The fillers.
    pub fn filler_bits(&self) -> usize {
        self.fillers().len()
    }

    /// N: the bits of a codeword, and the LLRs of a soft buffer.
    pub fn buffer_bits(&self) -> usize {
        (self.graph.info_columns + self.graph.rows - 2) * self.lift
    }

    /// Ncb: those of them that may be sent, and the fillers.
    pub fn used_bits(&self) -> usize {
        self.used
    }

    /// Writes `count` bits of a codeword, interleaved for a modulation.
    ///
    /// # Errors
    /// If a slice has the wrong length, or 5G lacks the version or the modulation.
    pub fn select(
        &self,
        codeword: &[u8],
        version: usize,
        modulation: Modulation,
        count: usize,
        out: &mut [u8],
    ) -> Result<()> {
        let sent = checked(count, modulation, version)?;
        check_length("codeword bytes", codeword.len(), 1, self.buffer_bits().div_ceil(8))?;
        check_length("output bytes", out.len(), 1, count.div_ceil(8))?;
        let (mut word, mut chosen) = (bits::zeroed(self.buffer_bits()), bits::zeroed(count));
        bits::from_bytes(codeword, self.buffer_bits(), &mut word);
        let mut writer = Writer::new(&mut chosen);
        self.write(Backend::default(), &word, (&sent, count), &mut Vec::new(), &mut writer);
        writer.finish();
        bits::to_bytes(&chosen, out);
        Ok(())
    }

    /// Adds the LLRs of such bits to `soft`, which starts as zeros, and sets its fillers to a certain zero.
    /// Sums saturate.
    ///
    /// # Errors
    /// If a slice has the wrong length, or 5G lacks the version or the modulation.
    pub fn recover(
        &self,
        llrs: &[i8],
        version: usize,
        modulation: Modulation,
        soft: &mut [i8],
    ) -> Result<()> {
        let sent = checked(llrs.len(), modulation, version)?;
        check_length("soft buffer", soft.len(), 1, self.buffer_bits())?;
        self.add(Backend::default(), llrs, &sent, &mut Vec::new(), soft);
        Ok(())
    }

    /// The built-in code whose codeword is its buffer.
    #[cfg(feature = "cli")]
    pub(crate) fn code_name(&self) -> String {
        format!("5g-bg{}-z{}", self.base_graph(), self.lift)
    }

    pub(super) fn fillers(&self) -> Range<usize> {
        self.info_bits - 2 * self.lift..(self.graph.info_columns - 2) * self.lift
    }

    /// Where in the buffer some of the bits of a version lie, before they are interleaved.
    pub(super) fn runs(
        &self,
        version: usize,
        chosen: Range<usize>,
    ) -> impl Iterator<Item = Range<usize>> + use<> {
        let (fillers, length) = (self.fillers(), self.used - self.filler_bits());
        let first = STARTS[self.base_graph() - 1][version];
        let first = self.lift
            * if self.used == self.buffer_bits() { first } else { first * self.used / self.buffer_bits() };
        // These count the buffer's bits without its fillers.
        let first = first - (first.clamp(fillers.start, fillers.end) - fillers.start);
        let (mut place, mut left) = ((first + chosen.start) % length, chosen.len());
        std::iter::from_fn(move || {
            let (skipped, end) =
                if place < fillers.start { (0, fillers.start) } else { (fillers.len(), length) };
            let run = place + skipped..place + skipped + left.min(end - place);
            (place, left) =
                (if place + run.len() == length { 0 } else { place + run.len() }, left - run.len());
            (!run.is_empty()).then_some(run)
        })
    }

    /// [`Self::select`] on words. `rows` is working memory.
    pub(super) fn write(
        &self,
        backend: Backend,
        word: &[u64],
        (sent, count): (&Transmission, usize),
        rows: &mut Vec<u64>,
        out: &mut Writer,
    ) {
        let (height, columns) = (sent.modulation.bits(), count / sent.modulation.bits());
        rows.resize(height * interleaver::stride(columns), 0);
        backend.0.vectorise(
            #[inline(always)]
            || {
                for (nth, row) in rows.chunks_mut(interleaver::stride(columns)).enumerate() {
                    let mut writer = Writer::new(row);
                    for run in self.runs(sent.version, nth * columns..(nth + 1) * columns) {
                        writer.copy(word, run.start, run.len());
                    }
                    writer.finish();
                }
            },
        );
        if height == 1 {
            out.copy(rows, 0, count)
        } else {
            interleave(backend.0, rows, [height, columns], out)
        }
    }

    /// [`Self::recover`] into as much of a buffer as it reaches. `sorted` is working memory.
    pub(super) fn add(
        &self,
        backend: Backend,
        llrs: &[i8],
        sent: &Transmission,
        sorted: &mut Vec<i8>,
        soft: &mut [i8],
    ) {
        sorted.resize(llrs.len().max(sorted.len()), 0);
        let sorted = &mut sorted[..llrs.len()];
        match sent.modulation.bits() {
            1 => sorted.copy_from_slice(llrs),
            rows => deinterleave(backend.0, llrs, rows, sorted),
        }
        backend.0.vectorise(
            #[inline(always)]
            || {
                let mut rest = &*sorted;
                for run in self.runs(sent.version, 0..llrs.len()) {
                    let llrs = rest.split_off(..run.len()).unwrap_or_default();
                    for (sum, &llr) in soft[run].iter_mut().zip(llrs) {
                        *sum = sum.saturating_add(llr);
                    }
                }
            },
        );
        soft[self.fillers()].fill(i8::MAX);
    }

    /// The same in floats.
    #[inline(always)]
    pub(super) fn add_floats(&self, llrs: &[f32], sent: &Transmission, soft: &mut [f32]) {
        match sent.modulation.bits() {
            1 => self.add_rows::<1>(llrs, sent.version, soft),
            2 => self.add_rows::<2>(llrs, sent.version, soft),
            4 => self.add_rows::<4>(llrs, sent.version, soft),
            6 => self.add_rows::<6>(llrs, sent.version, soft),
            8 => self.add_rows::<8>(llrs, sent.version, soft),
            _ => self.add_rows::<10>(llrs, sent.version, soft),
        }
        soft[self.fillers()].fill(f32::MAX);
    }

    #[inline(always)]
    fn add_rows<const ROWS: usize>(&self, llrs: &[f32], version: usize, soft: &mut [f32]) {
        let columns = llrs.len() / ROWS;
        for row in 0..ROWS {
            let mut symbols = llrs.as_chunks::<ROWS>().0;
            for run in self.runs(version, row * columns..(row + 1) * columns) {
                let symbols = symbols.split_off(..run.len()).unwrap_or_default();
                for (sum, symbol) in soft[run].iter_mut().zip(symbols) {
                    *sum += symbol[row];
                }
            }
        }
    }
}

fn checked(count: usize, modulation: Modulation, version: usize) -> Result<Transmission> {
    let sent = Transmission::new(count, modulation).version(version);
    sent.check_symbols()?;
    ensure!(
        count.is_multiple_of(modulation.bits()),
        Length,
        "the {} bits of a {modulation} symbol do not divide the length {count}",
        modulation.bits()
    );
    Ok(sent)
}
