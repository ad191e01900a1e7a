//! Bytes of any length in whole frames. docs/formats.md describes the stream.
//!
//! The marks travel inside the data, so the code protects them and any channel carries them.

use crate::error::{Result, ensure};

/// Three letters and the version. They open the stream and close its trailer.
const MAGIC: [u8; 4] = *b"PSH\x01";
/// The length as a little-endian `u64`, the CRC-32 of the content, and [`MAGIC`].
const TRAILER: usize = 16;

/// Bits, first in and first out.
#[derive(Default)]
struct BitQueue {
    bytes: Vec<u8>,
    /// The bits already taken.
    start: usize,
    end: usize,
}

impl BitQueue {
    fn len(&self) -> usize {
        self.end - self.start
    }

    /// Appends the first `count` bits of bytes whose other bits are zero.
    fn push(&mut self, bytes: &[u8], count: usize) {
        self.bytes.drain(..self.start / 8);
        (self.start, self.end) = (self.start % 8, self.end - self.start / 8 * 8);
        match self.end % 8 {
            0 => self.bytes.extend(bytes),
            used => {
                for &byte in bytes {
                    let last = self.bytes.len() - 1;
                    self.bytes[last] |= byte >> used;
                    self.bytes.push(byte << (8 - used));
                }
            }
        }
        self.end += count;
        self.bytes.truncate(self.end.div_ceil(8));
    }

    /// Moves `count` bits to whole bytes at the end of `out`. Spare bits are not cleared.
    fn pop(&mut self, count: usize, out: &mut Vec<u8>) {
        let (bytes, shift) = (&self.bytes[self.start / 8..], self.start % 8);
        let byte = |i: usize| u16::from(bytes.get(i).copied().unwrap_or(0));
        out.extend((0..count.div_ceil(8)).map(|i| ((byte(i) << 8 | byte(i + 1)) >> (8 - shift)) as u8));
        self.start += count;
    }
}

/// The frames that carry `length` bytes of content.
fn frames_for(length: u64, data_bits: usize) -> u128 {
    ((u128::from(length) + (MAGIC.len() + TRAILER) as u128) * 8).div_ceil(data_bits as u128)
}

/// Cuts content into the data of frames.
pub(crate) struct Framer {
    data_bits: usize,
    queue: BitQueue,
    length: u64,
    crc: crc32fast::Hasher,
}

impl Framer {
    pub fn new(data_bits: usize) -> Self {
        let mut queue = BitQueue::default();
        queue.push(&MAGIC, 8 * MAGIC.len());
        Self { data_bits, queue, length: 0, crc: crc32fast::Hasher::new() }
    }

    /// Takes more content, and appends the frames that are complete to `frames`.
    pub fn push(&mut self, content: &[u8], frames: &mut Vec<u8>) {
        self.length += content.len() as u64;
        self.crc.update(content);
        self.queue.push(content, 8 * content.len());
        self.drain(frames);
    }

    /// Appends the last frames.
    pub fn finish(mut self, frames: &mut Vec<u8>) {
        let bits = frames_for(self.length, self.data_bits) * self.data_bits as u128;
        let padding = (bits / 8 - u128::from(self.length)) as usize - MAGIC.len() - TRAILER;
        let crc = self.crc.clone().finalize();
        let tail =
            [&vec![0; padding][..], &self.length.to_le_bytes(), &crc.to_le_bytes(), &MAGIC, &[0]].concat();
        self.queue.push(&tail, 8 * (padding + TRAILER) + (bits % 8) as usize);
        self.drain(frames);
    }

    fn drain(&mut self, frames: &mut Vec<u8>) {
        while self.queue.len() >= self.data_bits {
            self.queue.pop(self.data_bits, frames);
        }
    }
}

/// Puts the content together again.
pub(crate) struct Deframer {
    data_bits: usize,
    queue: BitQueue,
    frames: u64,
    last_failed: Option<u64>,
    /// The bytes handed out, once the opening mark has passed.
    length: Option<u64>,
    crc: crc32fast::Hasher,
}

impl Deframer {
    pub fn new(data_bits: usize) -> Self {
        let (queue, frames, last_failed, length, crc) = Default::default();
        Self { data_bits, queue, frames, last_failed, length, crc }
    }

    /// Takes the data of one frame, and appends to `content` what cannot be padding or trailer.
    pub fn push(&mut self, frame: &[u8], ok: bool, content: &mut Vec<u8>) -> Result<()> {
        self.queue.push(frame, self.data_bits);
        self.last_failed = if ok { self.last_failed } else { Some(self.frames) };
        self.frames += 1;
        if self.length.is_none() && self.queue.len() >= 8 * MAGIC.len() {
            let mut mark = Vec::new();
            self.queue.pop(8 * MAGIC.len(), &mut mark);
            if self.last_failed.is_none() {
                ensure!(
                    mark[..3] == MAGIC[..3],
                    Data,
                    "the first frame does not open a parshape stream: the link differs, or the frames are raw, which needs --raw"
                );
                ensure!(
                    mark[3] == MAGIC[3],
                    Unsupported,
                    "stream version {} needs a newer parshape",
                    mark[3]
                );
            }
            self.length = Some(0);
        }
        if self.length.is_some() {
            self.release((self.queue.len() / 8).saturating_sub(self.data_bits / 8 + 1 + TRAILER), content);
        }
        Ok(())
    }

    fn release(&mut self, count: usize, content: &mut Vec<u8>) {
        self.queue.pop(8 * count, content);
        self.crc.update(&content[content.len() - count..]);
        self.length = self.length.map(|length| length + count as u64);
    }

    /// Appends the rest, and returns whether the content matches its checksum. If the trailer is
    /// lost, the rest includes the padding; that is an error unless a failed frame explains it.
    pub fn finish(mut self, content: &mut Vec<u8>) -> Result<bool> {
        let (released, mut rest) = (self.length.unwrap_or(0), Vec::new());
        self.queue.pop(self.queue.len() / 8 * 8, &mut rest);
        if let Some((body, trailer)) = rest.split_last_chunk::<TRAILER>() {
            let length = u64::from_le_bytes(std::array::from_fn(|i| trailer[i]));
            if trailer[12..] == MAGIC {
                let expected = frames_for(length, self.data_bits);
                if expected == self.frames.into() {
                    let body = &body[..(length - released) as usize];
                    self.crc.update(body);
                    content.extend(body);
                    return Ok(trailer[8..12] == self.crc.finalize().to_le_bytes());
                }
            }
        }
        let trailer_frames = (8 * TRAILER + 7).div_ceil(self.data_bits) as u64;
        let explained = self.last_failed.is_some_and(|frame| frame + trailer_frames >= self.frames);
        content.extend(&rest[..if explained { rest.len().saturating_sub(TRAILER) } else { rest.len() }]);
        ensure!(
            explained,
            Data,
            "the stream is truncated: its {} frames do not end with their trailer",
            self.frames
        );
        Ok(false)
    }
}
