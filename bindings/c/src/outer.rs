//! The BCH code, alone.

use std::mem::MaybeUninit;

use parshape::Bch;

use crate::boundary::{Status, create, guarded, in_and_out, required};
use crate::code::CodeHandle;

/// A BCH code with its working memory. A word is the data and then the parity.
pub struct BchHandle(Bch);

/// The code of words of `length` bits that corrects so many errors.
#[unsafe(no_mangle)]
pub extern "C" fn parshape_bch_new(
    length: usize,
    errors: usize,
    out: Option<&mut MaybeUninit<Option<Box<BchHandle>>>>,
) -> Status {
    create(out, || Ok(BchHandle(Bch::new(length, errors)?)))
}

/// The code that fills an LDPC code's information bits: with a DVB code, the standard's.
#[unsafe(no_mangle)]
pub extern "C" fn parshape_bch_for_code(
    code: Option<&CodeHandle>,
    out: Option<&mut MaybeUninit<Option<Box<BchHandle>>>>,
) -> Status {
    create(out, || Ok(BchHandle(Bch::for_code(&required("code", code)?.0)?)))
}

/// The bits of a word, or 0 for null.
#[unsafe(no_mangle)]
pub extern "C" fn parshape_bch_length(bch: Option<&BchHandle>) -> usize {
    bch.map_or(0, |bch| bch.0.length())
}

/// The data bits of a word, or 0 for null.
#[unsafe(no_mangle)]
pub extern "C" fn parshape_bch_data_bits(bch: Option<&BchHandle>) -> usize {
    bch.map_or(0, |bch| bch.0.data_bits())
}

/// Encodes one frame.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn parshape_bch_encode(
    bch: Option<&mut BchHandle>,
    data: *const u8,
    data_len: usize,
    word: *mut u8,
    word_len: usize,
) -> Status {
    guarded(|| {
        // SAFETY: the header's rule for arrays.
        let (data, word) = unsafe { in_and_out(("data", data, data_len), ("word", word, word_len))? };
        Ok(required("bch", bch)?.0.encode(data, word)?)
    })
}

/// Decodes one word. `corrected` gets the number of bits corrected, or -1 for a word beyond repair.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn parshape_bch_decode(
    bch: Option<&mut BchHandle>,
    word: *const u8,
    word_len: usize,
    data: *mut u8,
    data_len: usize,
    corrected: Option<&mut MaybeUninit<i32>>,
) -> Status {
    guarded(|| {
        // SAFETY: the header's rule for arrays.
        let (word, data) = unsafe { in_and_out(("word", word, word_len), ("data", data, data_len))? };
        let count = required("bch", bch)?.0.decode(word, data)?;
        required("corrected", corrected)?.write(count.map_or(-1, |count| count as i32));
        Ok(())
    })
}

#[unsafe(no_mangle)]
pub extern "C" fn parshape_bch_free(bch: Option<Box<BchHandle>>) {
    drop(bch);
}
