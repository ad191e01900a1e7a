//! Syndrome distribution matchers (SDM): they spend ℓ information bits on making the parity cheap.

mod blocks;
mod selection;
mod sequential;
mod sliced;

use std::sync::{Arc, OnceLock};

use parshape_kernels::bits;
use parshape_kernels::bits::subset::Subset;
use parshape_kernels::shaper::any_block::Searches;
use parshape_kernels::shaper::batch;

use crate::Backend;
use crate::code::Code;
use crate::encoder::Encoder;
use crate::error::{Result, check_length, ensure};
use blocks::merged_sections;
use sequential::Sequential;
use sliced::Sliced;

/// Encodes a message, and chooses the shaping bits for a codeword of low cost. Clones share the plan.
///
/// Among candidates of equal cost it takes the one with the fewest ones, and then the lowest value,
/// with the first shaping bit least significant.
///
/// ```
/// let code = parshape::Code::builtin("dvbs2-short-3/5")?;
/// let mut shaper = parshape::Shaper::builder().shaping_bits(600).build(&code)?;
/// let (mut message, mut codeword) = (vec![0; shaper.message_bits().div_ceil(8)], vec![0; code.n() / 8]);
/// message.iter_mut().step_by(3).for_each(|byte| *byte = 0x80);
/// shaper.encode(&message, &mut codeword)?;
/// let parity_ones: u32 = codeword[code.k() / 8..].iter().map(|byte| byte.count_ones()).sum();
/// assert!((parity_ones as usize) < (code.n() - code.k()) * 2 / 5);
/// # Ok::<(), parshape::Error>(())
/// ```
#[derive(Clone)]
pub struct Shaper {
    plan: Arc<Plan>,
    encoder: Encoder,
    block: Vec<u64>,
    parity: Vec<u64>,
    soft: Vec<f32>,
    lanes: batch::Scratch,
}

struct Plan {
    positions: Vec<usize>,
    /// The information columns that are not shaping bits.
    message: Subset,
    method: Method,
    /// The most bits that are chosen together.
    joint_bits: usize,
}

enum Method {
    /// The plan for frames side by side waits for the first batch.
    Sequential {
        single: Box<Sequential>,
        sliced: Box<OnceLock<Option<Sliced>>>,
        tau: usize,
        costs: Vec<u8>,
    },
    /// One search over the whole word, whose patterns include the shaping bits themselves.
    Exhaustive(Searches),
    External(Box<dyn Chooser>),
}

/// A way to choose shaping bits from outside the engine.
pub(crate) trait Chooser: Send + Sync {
    /// Given the codeword for shaping bits of zero, changes it to the chosen codeword.
    fn choose(&self, word: &mut [u64], scratch: &mut Vec<f32>);
}

/// Describes a [`Shaper`]. Without further settings it is SE-SDM, with the Hamming weight as its
/// cost and a target of one shaping bit for every ten checks.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct ShaperBuilder {
    target: Option<usize>,
    positions: Option<Vec<usize>>,
    tau: Option<usize>,
    exhaustive: bool,
    costs: Option<Vec<u8>>,
}

impl ShaperBuilder {
    /// The target for ℓ. The paper's selection may find fewer shaping bits.
    pub fn shaping_bits(self, target: usize) -> Self {
        Self { target: Some(target), positions: None, ..self }
    }

    /// The shaping bits, as columns of H counted from 0. Those that share a pivot are chosen jointly.
    pub fn positions(self, positions: impl Into<Vec<usize>>) -> Self {
        Self { positions: Some(positions.into()), ..self }
    }

    /// τ, the pivots in one block: 1 is SE-SDM, and more is SBE-SDM.
    pub fn tau(self, tau: usize) -> Self {
        Self { tau: Some(tau), exhaustive: false, ..self }
    }

    /// The minimum-cost SDM, which tries all 2^ℓ candidates and works on any code.
    pub fn minimum_cost(self) -> Self {
        Self { exhaustive: true, ..self }
    }

    /// The cost of a one in each column of H. By default it is 1, and 0 where a bit is not sent.
    pub fn costs(self, costs: impl Into<Vec<u8>>) -> Self {
        Self { costs: Some(costs.into()), ..self }
    }

    /// Plans the shaper for a code.
    ///
    /// # Errors
    /// If the code does not suit the scheme, or a position, a cost or τ is out of range.
    pub fn build(&self, code: &Code) -> Result<Shaper> {
        const MAX: usize = Shaper::MAX_JOINT_BITS;
        let tau = self.tau.unwrap_or(1);
        check_tau(tau)?;
        ensure!(
            self.exhaustive || code.is_sequential(),
            Unsupported,
            "SE-SDM and SBE-SDM need a lower-triangular parity part, and the last {} columns of {} are not: a \
             shaping bit would flip parity bits already decided; use the scheme ts or mc, or an IRA code",
            code.matrix().rows.len().min(code.columns()),
            code.name()
        );
        let positions = self.select(code)?;
        let hamming = || (0..code.columns()).map(|column| u8::from(code.sent().contains(column))).collect();
        let costs = self.costs.clone().unwrap_or_else(hamming);
        ensure!(
            costs.len() == code.columns(),
            Length,
            "{} costs for {} columns",
            costs.len(),
            code.columns()
        );

        if self.exhaustive {
            let count = positions.len();
            ensure!(
                count <= MAX,
                Parameter,
                "the minimum-cost SDM takes at most {MAX} shaping bits, not {count}"
            );
            let mut searches = Searches::default();
            searches.push(&vec![0; count], &generator_rows(code, &positions).collect::<Vec<_>>(), &costs);
            return Ok(Shaper::new(code, positions, Method::Exhaustive(searches), count));
        }
        let joint_bits =
            merged_sections(code, &positions, tau).iter().map(|(_, bits)| bits.len()).max().unwrap_or(0);
        ensure!(
            joint_bits <= MAX,
            Parameter,
            "shared pivots put {joint_bits} shaping bits in one block, and the limit is {MAX}; lower tau"
        );
        let single = Box::new(Sequential::new(code, &positions, tau, &costs));
        let method = Method::Sequential { single, sliced: Box::default(), tau, costs };
        Ok(Shaper::new(code, positions, method, joint_bits))
    }

    /// The shaping positions, in pivot order if the code has one.
    pub(crate) fn select(&self, code: &Code) -> Result<Vec<usize>> {
        let default = if self.exhaustive { 10 } else { code.matrix().rows.len().div_ceil(10) };
        let mut positions = match (&self.positions, self.target.unwrap_or(default)) {
            (Some(positions), _) => positions.clone(),
            (None, 0) => Vec::new(),
            (None, target) if code.is_sequential() => selection::by_pivot(code, target),
            (None, target) => selection::evenly(code, target),
        };
        ensure!(
            !positions.is_empty(),
            Parameter,
            "shaping needs at least one shaping bit; without any, use the scheme ts"
        );
        for &column in &positions {
            ensure!(
                code.info().contains(column),
                Parameter,
                "shaping position {column} is not an information bit"
            );
            ensure!(
                selection::pivot(code, column).is_some(),
                Parameter,
                "shaping position {column} is in no check"
            );
        }
        positions
            .sort_by_key(|&column| (selection::pivot(code, column).filter(|_| code.is_sequential()), column));
        let twice = positions.windows(2).find(|pair| pair[0] == pair[1]);
        ensure!(
            twice.is_none(),
            Parameter,
            "shaping position {} is given twice",
            twice.map_or(0, |pair| pair[0])
        );
        ensure!(
            positions.len() < code.k(),
            Parameter,
            "{} shaping bits leave no bit for the message",
            positions.len()
        );
        Ok(positions)
    }
}

pub(crate) fn check_tau(tau: usize) -> Result<()> {
    const MAX: usize = Shaper::MAX_JOINT_BITS;
    ensure!((1..=MAX).contains(&tau), Parameter, "tau must be from 1 to {MAX}, not {tau}");
    Ok(())
}

/// For each column, the word of H's length whose only information bit is in that column.
pub(crate) fn generator_rows(code: &Code, columns: &[usize]) -> impl Iterator<Item = Vec<u64>> {
    let mut encoder = Encoder::new(code);
    columns.iter().map(move |&column| {
        encoder.word().fill(0);
        bits::add(encoder.word(), column, true);
        encoder.complete();
        encoder.word().to_vec()
    })
}

crate::debug::debug_as!(Shaper, "shaping_bits" => |this| this.positions().len());

impl Shaper {
    /// The most shaping bits that are chosen together: the limit of τ, and of ℓ for minimum cost.
    pub const MAX_JOINT_BITS: usize = 20;

    /// Starts the description of a shaper.
    pub fn builder() -> ShaperBuilder {
        ShaperBuilder::default()
    }

    /// The most shaping bits that the selection can find for SE-SDM and SBE-SDM: one for each pivot.
    /// It is 0 if the parity part is not lower triangular.
    pub fn distinct_pivots(code: &Code) -> usize {
        if code.is_sequential() { selection::by_pivot(code, code.matrix().rows.len()).len() } else { 0 }
    }

    fn new(code: &Code, positions: Vec<usize>, method: Method, joint_bits: usize) -> Self {
        let mut is_shaping = vec![false; code.columns()];
        positions.iter().for_each(|&column| is_shaping[column] = true);
        let message = Subset::new(code.info().iter().filter(|&column| !is_shaping[column]));
        Self {
            encoder: Encoder::new(code),
            block: vec![0; if let Method::Sequential { single, .. } = &method { single.words } else { 0 }],
            parity: bits::zeroed(code.matrix().rows.len()),
            soft: Vec::new(),
            lanes: batch::Scratch::default(),
            plan: Arc::new(Plan { positions, message, method, joint_bits }),
        }
    }

    pub(crate) fn external(code: &Code, chooser: Box<dyn Chooser>, positions: Vec<usize>) -> Self {
        Self::new(code, positions, Method::External(chooser), 1)
    }

    /// The same shaper on another back end.
    #[must_use]
    pub fn with_backend(self, backend: Backend) -> Self {
        Self { encoder: self.encoder.with_backend(backend), ..self }
    }

    /// The columns of the shaping bits, in the order of their pivots.
    pub fn positions(&self) -> &[usize] {
        &self.plan.positions
    }

    /// k − ℓ: the information bits that are left for the message.
    pub fn message_bits(&self) -> usize {
        self.plan.message.len()
    }

    /// Encodes [`Self::message_bits`] packed bits into a codeword of [`Code::n`] bits. The message
    /// fills the information positions that are not shaping bits, in order.
    ///
    /// # Errors
    /// If a slice has the wrong length.
    pub fn encode(&mut self, message: &[u8], codeword: &mut [u8]) -> Result<()> {
        check_length("message bytes", message.len(), 1, self.message_bits().div_ceil(8))?;
        check_length("codeword bytes", codeword.len(), 1, self.encoder.code().n().div_ceil(8))?;
        self.encoder.place(message, std::slice::from_ref(&self.plan.message));
        self.complete();
        self.encoder.write(codeword);
        Ok(())
    }

    pub(crate) fn joint_bits(&self) -> usize {
        self.plan.joint_bits
    }

    pub(crate) fn encoder(&mut self) -> &mut Encoder {
        &mut self.encoder
    }

    /// Fills in the shaping and parity bits of the encoder's word, in which they are zero.
    pub(crate) fn complete(&mut self) {
        let encoder = &mut self.encoder;
        match &self.plan.method {
            Method::Sequential { single, .. } => {
                single.shape(encoder.unfinished(), &mut self.block, &mut self.parity)
            }
            Method::Exhaustive(searches) => {
                encoder.complete();
                let (backend, words) = (encoder.backend(), encoder.code().columns().div_ceil(64));
                backend.0.vectorise_with_popcount(
                    #[inline(always)]
                    || searches.run(0, &mut encoder.word()[..words]),
                );
            }
            Method::External(chooser) => {
                encoder.complete();
                chooser.choose(encoder.word(), &mut self.soft);
            }
        }
    }

    /// Whether [`Self::complete_sliced`] works. Searches that are wider fill the lanes from one frame.
    pub(crate) fn can_slice(&self) -> bool {
        self.plan.sliced(self.encoder.code()).is_some()
    }

    /// [`Self::complete`] for frames side by side.
    pub(crate) fn complete_sliced(&mut self, slices: &mut Vec<u64>) {
        if let Some(sliced) = self.plan.sliced(self.encoder.code()) {
            sliced.shape(self.encoder.code(), self.encoder.backend().0, slices, &mut self.lanes);
        }
    }
}

impl Plan {
    fn sliced(&self, code: &Code) -> Option<&Sliced> {
        let Method::Sequential { sliced, tau, costs, .. } = &self.method else { return None };
        sliced.get_or_init(|| Sliced::new(code, &self.positions, *tau, costs)).as_ref()
    }
}
