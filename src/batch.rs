//! Many frames at once, on the threads of rayon.

use std::sync::Mutex;

use rayon::prelude::*;

use crate::Backend;
use crate::code::Code;
use crate::decoder::{Decoder, Llr, Status, refuse_nan};
use crate::error::{Result, check_length, whole_frames};
use crate::link::{Receiver, Transmitter};
use crate::mapping::Signal;
use crate::transport::{SoftBuffer, Transmission, TransportBlock, TransportDecoder, TransportStatus};

/// A [`Decoder`], [`Transmitter`], [`Receiver`] or [`TransportDecoder`] for each thread of the current rayon
/// pool. Its methods give the same results as theirs.
///
/// ```
/// use parshape::{Code, DecoderConfig, Link, Status};
///
/// let link = Link::builder(&Code::builtin("wimax-576-1/2")?).build()?;
/// let llrs = link.add_noise(&[0; 2 * 72], 8.0, 1)?;
/// let (mut data, mut statuses) = ([0xff; 2 * 36], [Status::default(); 2]);
/// let mut batch = parshape::Batch::new(link.receiver(DecoderConfig::default())?);
/// batch.decode(&llrs, &mut data, &mut statuses)?;
/// assert!(statuses[1].ok && data == [0; 72]);
/// # Ok::<(), parshape::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Batch<W> {
    workers: Vec<W>,
}

impl<W: Clone + Send> Batch<W> {
    /// Clones `worker` as the threads need it.
    pub fn new(worker: W) -> Self {
        Self { workers: vec![worker] }
    }

    /// Makes a worker for each thread of the current pool, and has `prepare` prepare each. Sharing the work out
    /// still takes locks.
    ///
    /// # Errors
    /// Those of `prepare`.
    pub fn prepare(&mut self, mut prepare: impl FnMut(&mut W) -> Result<()>) -> Result<()> {
        let count = rayon::current_num_threads().max(self.workers.len());
        // The clones share the plans that the first has made.
        prepare(&mut self.workers[0])?;
        self.workers.resize(count, self.workers[0].clone());
        self.workers[1..].iter_mut().try_for_each(prepare)
    }

    /// Hands out the items to the workers as they become free.
    fn share<T>(
        &mut self,
        items: impl ExactSizeIterator<Item = T> + Send,
        work: impl Fn(&mut W, T) -> Result<()> + Sync,
    ) -> Result<()> {
        let threads = rayon::current_num_threads().min(items.len()).max(1);
        while self.workers.len() < threads {
            self.workers.push(self.workers[0].clone());
        }
        let items = Mutex::new(items);
        let next = || items.lock().ok().and_then(|mut items| items.next());
        let run = |worker: &mut W| std::iter::from_fn(next).try_for_each(|item| work(worker, item));
        match &mut self.workers[..threads] {
            [only] => run(only),
            workers => workers.par_iter_mut().try_for_each(run),
        }
    }

    /// Shares out frames of `code` with `n` LLRs that decode to `bytes` bytes each.
    fn share_decoding<L: Llr>(
        &mut self,
        (code, n, bytes): (&Code, usize, usize),
        (llrs, out, statuses): (&[L], &mut [u8], &mut [Status]),
        decode: impl Fn(&mut W, &[L], &mut [u8], &mut [Status]) -> Result<()> + Sync,
    ) -> Result<()> {
        check_length("LLRs", llrs.len(), statuses.len(), n)?;
        check_length("output bytes", out.len(), statuses.len(), bytes)?;
        let frames =
            code.frames_per_batch().min(statuses.len().div_ceil(rayon::current_num_threads())).max(1);
        let items =
            llrs.chunks(frames * n).zip(out.chunks_mut(frames * bytes)).zip(statuses.chunks_mut(frames));
        // A worker only knows the place of a NaN within its own share.
        self.share(items, |worker, ((llrs, out), statuses)| decode(worker, llrs, out, statuses))
            .map_err(|error| refuse_nan(llrs, n, Backend::default()).err().unwrap_or(error))
    }
}

impl Batch<Decoder> {
    /// See [`Decoder::decode_frames`].
    ///
    /// # Errors
    /// If the worker's own method fails.
    pub fn decode<L: Llr>(
        &mut self,
        code: &Code,
        llrs: &[L],
        info: &mut [u8],
        statuses: &mut [Status],
    ) -> Result<()> {
        self.share_decoding(
            (code, code.n(), code.k().div_ceil(8)),
            (llrs, info, statuses),
            |decoder, llrs, info, statuses| decoder.decode_frames(code, llrs, info, statuses),
        )
    }
}

impl Batch<Receiver> {
    /// See [`Receiver::decode`].
    ///
    /// # Errors
    /// If the worker's own method fails.
    pub fn decode<L: Llr>(&mut self, llrs: &[L], data: &mut [u8], statuses: &mut [Status]) -> Result<()> {
        let link = self.workers[0].link.clone();
        self.share_decoding(
            (link.code(), link.n(), link.data_bytes()),
            (llrs, data, statuses),
            Receiver::decode,
        )
    }

    /// See [`Receiver::decode_symbols`].
    ///
    /// # Errors
    /// If the worker's own method fails.
    pub fn decode_symbols(
        &mut self,
        samples: &[f32],
        signal: Option<Signal>,
        data: &mut [u8],
        statuses: &mut [Status],
    ) -> Result<()> {
        let link = self.workers[0].link.clone();
        self.share_decoding(
            (link.code(), link.samples(), link.data_bytes()),
            (samples, data, statuses),
            |receiver, samples, data, statuses| receiver.decode_symbols(samples, signal, data, statuses),
        )
    }
}

impl Batch<TransportDecoder> {
    /// See [`TransportDecoder::decode`]. The threads share out the code blocks.
    ///
    /// # Errors
    /// If the worker's own method fails.
    pub fn decode<L: Llr>(
        &mut self,
        block: &TransportBlock,
        sent: &Transmission,
        llrs: &[L],
        soft: &mut SoftBuffer,
        data: &mut [u8],
    ) -> Result<TransportStatus> {
        let (arrival, parts) = self.workers[0].begin(block, sent, llrs, soft, data)?;
        self.share(parts.iter_mut().enumerate(), |decoder, (index, part)| {
            decoder.advance(arrival, index, part);
            Ok(())
        })?;
        Ok(self.workers[0].finish(block, parts, data))
    }
}

impl Batch<Transmitter> {
    /// See [`Transmitter::encode`].
    ///
    /// # Errors
    /// If a slice has the wrong length.
    pub fn encode(&mut self, data: &[u8], codewords: &mut [u8]) -> Result<()> {
        let link = self.workers[0].link.clone();
        let frames = whole_frames("data bytes", data.len(), link.data_bytes())?;
        check_length("codeword bytes", codewords.len(), frames, link.codeword_bytes())?;
        let frames = link.code().frames_per_batch();
        let items =
            data.chunks(frames * link.data_bytes()).zip(codewords.chunks_mut(frames * link.codeword_bytes()));
        self.share(items, |transmitter, (data, codewords)| transmitter.encode(data, codewords))
    }
}
