//! A soft buffer as bytes. docs/formats.md describes them.

use super::graphs::Rows;
use super::{SoftBuffer, TransportBlock};
use crate::error::{Result, ensure, error};

const MAGIC: &[u8; 3] = b"PSB";
const VERSION: u8 = 1;

impl SoftBuffer {
    /// All that it holds, for another process or a later one.
    pub fn to_bytes(&self) -> Vec<u8> {
        let mut bytes = [&MAGIC[..], &[VERSION]].concat();
        if let Some(block) = self.block {
            let matcher = block.rate_matcher();
            let sizes = [
                block.data_bits(),
                matcher.base_graph(),
                matcher.used_bits(),
                self.indicator.map_or(2, usize::from),
            ];
            bytes.extend(sizes.iter().flat_map(|&size| (size as u64).to_le_bytes()));
            for part in &self.parts[..block.code_blocks()] {
                let (rounded, exact) = (&part.sums.rounded, &part.sums.exact);
                let head =
                    [part.rows.mask(), part.received as u64, part.has_passed.into(), exact.len() as u64];
                bytes.extend(head.iter().chain(&part.words).flat_map(|word| word.to_le_bytes()));
                bytes.extend(rounded.iter().map(|&llr| llr as u8));
                bytes.extend(exact.iter().flat_map(|llr| llr.to_le_bytes()));
            }
        }
        bytes.extend(crc32fast::hash(&bytes).to_le_bytes());
        bytes
    }

    /// The buffer that [`Self::to_bytes`] was called on.
    ///
    /// # Errors
    /// If the bytes are damaged, or of a later version.
    pub fn from_bytes(bytes: &[u8]) -> Result<Self> {
        let damaged = || error!(Data, "these bytes are no soft buffer, or a damaged one");
        let (content, checksum) = bytes.split_last_chunk().ok_or_else(damaged)?;
        let (&version, rest) =
            content.strip_prefix(MAGIC).and_then(<[u8]>::split_first).ok_or_else(damaged)?;
        ensure!(version == VERSION, Unsupported, "soft buffer version {version} needs a newer parshape");
        let is_whole = crc32fast::hash(content) == u32::from_le_bytes(*checksum);
        is_whole.then(|| read(Reader(rest))).flatten().ok_or_else(damaged)
    }
}

struct Reader<'a>(&'a [u8]);

impl<'a> Reader<'a> {
    fn items<const N: usize>(&mut self, count: usize) -> Option<&'a [[u8; N]]> {
        Some(self.0.split_off(..count.checked_mul(N)?)?.as_chunks().0)
    }

    fn word(&mut self) -> Option<u64> {
        Some(u64::from_le_bytes(self.items(1)?[0]))
    }

    fn size(&mut self) -> Option<usize> {
        self.word()?.try_into().ok()
    }
}

fn read(mut from: Reader) -> Option<SoftBuffer> {
    let mut soft = SoftBuffer::new();
    if from.0.is_empty() {
        return Some(soft);
    }
    let (bits, base_graph, used) = (from.size()?, from.size()?, from.size()?);
    soft.indicator = *[Some(false), Some(true), None].get(from.size()?)?;
    let block = TransportBlock::new(bits, if base_graph == 1 { 1.0 } else { 0.2 }).ok()?;
    let block =
        block.with_buffer_limit(used).ok().filter(|block| block.rate_matcher().base_graph() == base_graph)?;
    for part in soft.parts(&block) {
        part.rows = Rows::from_mask(&block.rate_matcher(), from.word()?)?;
        part.received = from.size()?;
        part.has_passed = from.word()? != 0;
        let length = if part.received == 0 { 0 } else { part.rows.buffer_bits() };
        let exact = from.size().filter(|&count| count == 0 || count == length)?;
        for word in &mut part.words {
            *word = from.word()?;
        }
        part.sums.rounded.extend(from.items(length)?.iter().map(|&[byte]| byte as i8));
        part.sums.exact.extend(from.items(exact)?.iter().map(|&bytes| f32::from_le_bytes(bytes)));
    }
    from.0.is_empty().then_some(soft)
}
