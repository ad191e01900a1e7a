//! Codes and their plain encoder.

use std::ffi::{CString, c_char};
use std::mem::MaybeUninit;
use std::sync::OnceLock;

use parshape::{Code, Encoder};

use crate::boundary::{Arrays, Failure, Status, create, guarded, in_and_out, required, text};
use crate::options::Options;

/// An LDPC code.
pub struct CodeHandle(pub(crate) Code, OnceLock<CString>);

impl From<Code> for CodeHandle {
    fn from(code: Code) -> Self {
        Self(code, OnceLock::new())
    }
}

/// A systematic encoder for one code.
pub struct EncoderHandle(pub(crate) Encoder);

/// A built-in code such as "dvbs2-3/5", or else the file at this path.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn parshape_code_load(
    name: *const c_char,
    out: Option<&mut MaybeUninit<Option<Box<CodeHandle>>>>,
) -> Status {
    // SAFETY: the header asks for a C string.
    create(out, || Ok(Code::load(unsafe { text("name", name)? })?.into()))
}

/// The same with the options lift, transpose and code_format.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn parshape_code_load_with(
    name: *const c_char,
    options: Option<&Options>,
    out: Option<&mut MaybeUninit<Option<Box<CodeHandle>>>>,
) -> Status {
    let reader = options.map(|options| options.reader).unwrap_or_default();
    // SAFETY: the header asks for a C string.
    create(out, || Ok(reader.load(unsafe { text("name", name)? })?.into()))
}

/// What was guessed in reading the code, and any reason why it cannot work, a line for each. It is
/// usually empty, and valid as long as the code.
#[unsafe(no_mangle)]
pub extern "C" fn parshape_code_warnings(code: Option<&CodeHandle>) -> *const c_char {
    code.map_or(c"", |CodeHandle(code, text)| {
        text.get_or_init(|| CString::new(code.warnings().join("\n")).unwrap_or_default())
    })
    .as_ptr()
}

/// A code from a sparse matrix with `n` columns. Row r has its ones in the columns from
/// `columns[row_starts[r]]` to before `columns[row_starts[r + 1]]`, counted from 0.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn parshape_code_from_rows(
    n: usize,
    row_starts: *const usize,
    row_starts_len: usize,
    columns: *const usize,
    columns_len: usize,
    out: Option<&mut MaybeUninit<Option<Box<CodeHandle>>>>,
) -> Status {
    create(out, || {
        let mut arrays = Arrays::default();
        // SAFETY: the header's rule for arrays.
        let (starts, columns) = unsafe {
            (
                arrays.input("row_starts", row_starts, row_starts_len)?,
                arrays.input("columns", columns, columns_len)?,
            )
        };
        if !starts.is_sorted() || starts.first() != Some(&0) || starts.last() != Some(&columns.len()) {
            return Err(Failure(Status::Length, "row_starts must ascend from 0 to columns_len".to_owned()));
        }
        Ok(CodeHandle::from(Code::from_checks(
            n,
            starts.windows(2).map(|row| columns[row[0]..row[1]].iter().copied()),
        )?))
    })
}

/// The bits of a codeword, or 0 for null.
#[unsafe(no_mangle)]
pub extern "C" fn parshape_code_n(code: Option<&CodeHandle>) -> usize {
    code.map_or(0, |code| code.0.n())
}

/// The information bits, or 0 for null.
#[unsafe(no_mangle)]
pub extern "C" fn parshape_code_k(code: Option<&CodeHandle>) -> usize {
    code.map_or(0, |code| code.0.k())
}

#[unsafe(no_mangle)]
pub extern "C" fn parshape_code_free(code: Option<Box<CodeHandle>>) {
    drop(code);
}

/// Of the options, it uses the back end.
#[unsafe(no_mangle)]
pub extern "C" fn parshape_encoder_new(
    code: Option<&CodeHandle>,
    options: Option<&Options>,
    out: Option<&mut MaybeUninit<Option<Box<EncoderHandle>>>>,
) -> Status {
    let backend = options.map(|options| options.backend).unwrap_or_default();
    create(out, || Ok(EncoderHandle(Encoder::new(&required("code", code)?.0).with_backend(backend))))
}

/// Encodes one frame: k packed bits into n.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn parshape_encoder_encode(
    encoder: Option<&mut EncoderHandle>,
    info: *const u8,
    info_len: usize,
    codeword: *mut u8,
    codeword_len: usize,
) -> Status {
    guarded(|| {
        // SAFETY: the header's rule for arrays.
        let (info, codeword) =
            unsafe { in_and_out(("info", info, info_len), ("codeword", codeword, codeword_len))? };
        Ok(required("encoder", encoder)?.0.encode(info, codeword)?)
    })
}

#[unsafe(no_mangle)]
pub extern "C" fn parshape_encoder_free(encoder: Option<Box<EncoderHandle>>) {
    drop(encoder);
}
