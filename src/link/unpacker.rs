//! From the decoder's decisions to data: the outer code, and then the matcher.

use parshape_kernels::bits;

use super::matching::Matching;
use super::{Coder, Inner, Link};
use crate::decoder::{Caution, Offer, Posteriors, Status};

/// Someone who knows what was sent.
pub(crate) trait Witness {
    /// Sees a frame's decisions, by column of H.
    fn see(&mut self, _frame: usize, _word: &[u64]) {}

    /// The frame's data, if this is the message that was sent. That saves the dematcher.
    fn data_of(&mut self, _frame: usize, _message: &[u64]) -> Option<&[u8]> {
        None
    }
}

impl Witness for () {}

#[derive(Clone)]
pub(super) struct Unpacker {
    matching: Option<Matching>,
    /// The decisions of so many columns are wanted.
    pub columns: usize,
    word: Vec<u64>,
    message: Vec<u64>,
    /// With an outer code: what encodes a corrected message again, and that as bytes.
    coder: Option<(Coder, Vec<u8>)>,
}

impl Unpacker {
    pub fn new(link: &Link, columns: usize) -> Self {
        Self {
            matching: link.0.matching.clone(),
            columns,
            word: bits::zeroed(columns),
            message: bits::zeroed(link.0.coder.columns().len()),
            coder: link.outer().map(|outer| (link.0.coder.clone(), vec![0; outer.length().div_ceil(8)])),
        }
    }

    /// Takes the matcher and the encoder through their first frame.
    pub fn prepare(&mut self, link: &Link) {
        if let Some(matching) = &mut self.matching {
            let (mut data, mut message) = (vec![0; link.data_bytes()], Vec::new());
            matching.encode(&data, &mut self.message, |found: &mut [u64]| message = found.to_vec());
            matching.decode(&message, &mut data);
        }
        if let Some((coder, bytes)) = &mut self.coder {
            coder.word(bytes);
        }
    }

    /// Writes a frame's data and status among those of all frames. Returns whether it accepts the frame.
    pub fn finish(
        &mut self,
        link: &Inner,
        Offer { frame, posteriors, mut status, outer_errors, caution }: Offer,
        (data, statuses): (&mut [u8], &mut [Status]),
        witness: &mut dyn Witness,
    ) -> bool {
        posteriors.decide(link.backend, &mut self.word);
        witness.see(frame, &self.word);
        link.backend.0.vectorise(
            #[inline(always)]
            || link.coder.gather(&self.word, &mut self.message),
        );
        if let Some(outer) = &link.outer {
            let corrected = if let Posteriors::Early(_, weak) = posteriors {
                let suspects = weak.iter().filter_map(|&column| link.coder.place_of(column));
                if outer.correct(&mut self.message, outer_errors, suspects).is_none() {
                    return false;
                }
                // The next iterations would have corrected these, so they say nothing of a link's margin.
                Some(0)
            } else {
                status
                    .ok
                    .then(|| outer.correct(&mut self.message, outer_errors, std::iter::empty()))
                    .flatten()
            };
            (status.ok, status.corrected) = (corrected.is_some(), corrected.unwrap_or(0));
            if let (Some(Caution { safe_errors, confirms }), Some((coder, bytes))) =
                (caution, &mut self.coder)
                && corrected > safe_errors
            {
                bits::to_bytes(&self.message, bytes);
                status.ok = confirms(coder.word(bytes));
            }
        }
        let data = &mut data[frame * link.data_bytes()..][..link.data_bytes()];
        if let Some(matching) = &mut self.matching {
            match witness.data_of(frame, &self.message) {
                Some(known) => data.copy_from_slice(known),
                None => status.ok &= matching.decode(&self.message, data),
            }
        } else {
            self.message[link.data_bits / 64] &= bits::leading(link.data_bits % 64);
            link.backend.0.vectorise(
                #[inline(always)]
                || bits::to_bytes(&self.message, data),
            );
        }
        statuses[frame] = status;
        status.ok
    }
}
