//! The matcher of PAS, alone.

use std::mem::MaybeUninit;

use parshape::AmplitudeMatcher;

use crate::boundary::{Arrays, Failure, Status, create, guarded, in_and_out, required};

/// A constant-composition matcher. A word has a byte for each symbol: 0 for the amplitude 1, 1 for 3, and so on.
pub struct AmplitudeMatcherHandle(AmplitudeMatcher);

/// For words with these counts of the amplitudes.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn parshape_amplitude_matcher_new(
    composition: *const usize,
    composition_len: usize,
    out: Option<&mut MaybeUninit<Option<Box<AmplitudeMatcherHandle>>>>,
) -> Status {
    create(out, || {
        // SAFETY: the header's rule for arrays.
        let composition = unsafe { Arrays::default().input("composition", composition, composition_len)? };
        Ok(AmplitudeMatcherHandle(AmplitudeMatcher::new(composition)?))
    })
}

/// Carries `data_bits` in `length` symbols, with the Maxwell-Boltzmann composition of the least power.
#[unsafe(no_mangle)]
pub extern "C" fn parshape_amplitude_matcher_maxwell_boltzmann(
    amplitudes: usize,
    length: usize,
    data_bits: usize,
    out: Option<&mut MaybeUninit<Option<Box<AmplitudeMatcherHandle>>>>,
) -> Status {
    create(out, || {
        Ok(AmplitudeMatcherHandle(AmplitudeMatcher::maxwell_boltzmann(amplitudes, length, data_bits)?))
    })
}

/// The symbols of a word, or 0 for null.
#[unsafe(no_mangle)]
pub extern "C" fn parshape_amplitude_matcher_length(matcher: Option<&AmplitudeMatcherHandle>) -> usize {
    matcher.map_or(0, |matcher| matcher.0.length())
}

/// The data bits of a word, or 0 for null.
#[unsafe(no_mangle)]
pub extern "C" fn parshape_amplitude_matcher_data_bits(matcher: Option<&AmplitudeMatcherHandle>) -> usize {
    matcher.map_or(0, |matcher| matcher.0.data_bits())
}

/// Writes the count of each amplitude.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn parshape_amplitude_matcher_composition(
    matcher: Option<&AmplitudeMatcherHandle>,
    counts: *mut usize,
    counts_len: usize,
) -> Status {
    guarded(|| {
        // SAFETY: the header's rule for arrays.
        let counts = unsafe { Arrays::default().output("counts", counts, counts_len)? };
        let own = required("matcher", matcher)?.0.composition();
        if own.len() != counts.len() {
            return Err(Failure(
                Status::Length,
                format!("there are {} amplitudes, not {counts_len}", own.len()),
            ));
        }
        counts.copy_from_slice(own);
        Ok(())
    })
}

/// Maps whole frames of packed data to words.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn parshape_amplitude_matcher_encode(
    matcher: Option<&mut AmplitudeMatcherHandle>,
    data: *const u8,
    data_len: usize,
    words: *mut u8,
    words_len: usize,
) -> Status {
    guarded(|| {
        // SAFETY: the header's rule for arrays.
        let (data, words) = unsafe { in_and_out(("data", data, data_len), ("words", words, words_len))? };
        Ok(required("matcher", matcher)?.0.encode(data, words)?)
    })
}

/// Maps one word back to its data. `valid` gets 0, and the data zeros, if no data gives this word.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn parshape_amplitude_matcher_decode(
    matcher: Option<&mut AmplitudeMatcherHandle>,
    word: *const u8,
    word_len: usize,
    data: *mut u8,
    data_len: usize,
    valid: Option<&mut MaybeUninit<u8>>,
) -> Status {
    guarded(|| {
        // SAFETY: the header's rule for arrays.
        let (word, data) = unsafe { in_and_out(("word", word, word_len), ("data", data, data_len))? };
        let is_valid = required("matcher", matcher)?.0.decode(word, data)?;
        required("valid", valid)?.write(is_valid.into());
        Ok(())
    })
}

#[unsafe(no_mangle)]
pub extern "C" fn parshape_amplitude_matcher_free(matcher: Option<Box<AmplitudeMatcherHandle>>) {
    drop(matcher);
}
