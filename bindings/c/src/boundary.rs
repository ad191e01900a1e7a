//! What every call needs at the boundary: checked pointers, and errors in place of panics.

use std::cell::RefCell;
use std::ffi::{CStr, CString, c_char};
use std::panic::{AssertUnwindSafe, catch_unwind};

use parshape::ErrorKind;

/// How a call ended. After any but `OK`, `parshape_last_error` names the cause.
#[repr(C)]
#[derive(Clone, Copy)]
pub enum Status {
    /// The call worked. Whether each frame decoded is in its `parshape_frame_status`.
    Ok = 0,
    /// A pointer is null or misaligned, or arrays overlap.
    Pointer = 1,
    /// A name is unknown, or a value is out of range.
    Parameter = 2,
    /// An array has the wrong length.
    Length = 3,
    /// A file or an LLR is malformed.
    Data = 4,
    /// The CPU, the code or a limit does not allow it.
    Unsupported = 5,
    /// A file could not be read.
    Io = 6,
    /// A fault in parshape. Free the handles of this call.
    Internal = 7,
}

pub struct Failure(pub Status, pub String);

pub type Result<T> = std::result::Result<T, Failure>;

impl From<parshape::Error> for Failure {
    fn from(error: parshape::Error) -> Self {
        let status = match error.kind() {
            ErrorKind::Length => Status::Length,
            ErrorKind::Data => Status::Data,
            ErrorKind::Unsupported => Status::Unsupported,
            ErrorKind::Io => Status::Io,
            _ => Status::Parameter,
        };
        Self(status, error.to_string())
    }
}

thread_local! {
    static LAST_ERROR: RefCell<CString> = RefCell::default();
}

/// The message of this thread's last failed call. It is valid until the thread's next failure.
#[unsafe(no_mangle)]
pub extern "C" fn parshape_last_error() -> *const c_char {
    LAST_ERROR.try_with(|message| message.borrow().as_ptr()).unwrap_or(c"".as_ptr())
}

pub fn guarded(call: impl FnOnce() -> Result<()>) -> Status {
    let panicked = |_| Err(Failure(Status::Internal, "a fault in parshape; please report it".to_owned()));
    let Err(Failure(status, message)) = catch_unwind(AssertUnwindSafe(call)).unwrap_or_else(panicked) else {
        return Status::Ok;
    };
    let _ = LAST_ERROR
        .try_with(|last| last.replace(CString::new(message.replace('\0', " ")).unwrap_or_default()));
    status
}

pub fn required<T>(name: &str, pointer: Option<T>) -> Result<T> {
    pointer.ok_or_else(|| Failure(Status::Pointer, format!("{name} is null")))
}

/// Hands a new object to the caller, or null after an error.
pub fn create<T>(
    out: Option<&mut std::mem::MaybeUninit<Option<Box<T>>>>,
    make: impl FnOnce() -> Result<T>,
) -> Status {
    guarded(|| {
        let out = required("out", out)?.write(None);
        *out = Some(Box::new(make()?));
        Ok(())
    })
}

/// # Safety
/// `pointer` is null, or a string that ends in a zero and outlives the call.
pub unsafe fn text<'a>(name: &str, pointer: *const c_char) -> Result<&'a str> {
    required(name, (!pointer.is_null()).then_some(()))?;
    // SAFETY: the caller's promise.
    let bytes = unsafe { CStr::from_ptr(pointer) };
    bytes.to_str().map_err(|_| Failure(Status::Parameter, format!("{name} is not UTF-8")))
}

/// The arrays of one call, so that none that is written overlaps another.
#[derive(Default)]
pub struct Arrays {
    seen: [(usize, usize, bool); 3],
    count: usize,
}

impl Arrays {
    fn check<T>(&mut self, name: &str, pointer: *const T, len: usize, written: bool) -> Result<()> {
        required(name, (!pointer.is_null()).then_some(()))?;
        let bytes = len.checked_mul(size_of::<T>()).filter(|&bytes| bytes <= isize::MAX as usize);
        let (start, end) = (pointer.addr(), bytes.and_then(|bytes| pointer.addr().checked_add(bytes)));
        let end = end.ok_or_else(|| Failure(Status::Length, format!("{name} cannot have {len} elements")))?;
        let clashes =
            |&(from, to, other): &(usize, usize, bool)| start < to && from < end && (written || other);
        if !pointer.is_aligned() || self.seen[..self.count].iter().any(clashes) {
            return Err(Failure(Status::Pointer, format!("{name} is misaligned, or overlaps another array")));
        }
        self.seen[self.count] = (start, end, written);
        self.count += 1;
        Ok(())
    }

    /// # Safety
    /// `pointer` is null, or valid for `len` elements during the call.
    pub unsafe fn input<'a, T>(&mut self, name: &str, pointer: *const T, len: usize) -> Result<&'a [T]> {
        self.check(name, pointer, len, false)?;
        // SAFETY: the caller's promise, and the checks above.
        Ok(unsafe { std::slice::from_raw_parts(pointer, len) })
    }

    /// # Safety
    /// As for [`Self::input`], and any bits must be a valid `T`.
    pub unsafe fn output<'a, T>(&mut self, name: &str, pointer: *mut T, len: usize) -> Result<&'a mut [T]> {
        self.check(name, pointer, len, true)?;
        // SAFETY: the caller's promise, and the checks above.
        Ok(unsafe { std::slice::from_raw_parts_mut(pointer, len) })
    }
}

/// The input and the output of a call.
///
/// # Safety
/// The header's rule for arrays.
pub unsafe fn in_and_out<'a, I, O>(
    input: (&str, *const I, usize),
    output: (&str, *mut O, usize),
) -> Result<(&'a [I], &'a mut [O])> {
    let mut arrays = Arrays::default();
    // SAFETY: the caller's promise.
    unsafe { Ok((arrays.input(input.0, input.1, input.2)?, arrays.output(output.0, output.1, output.2)?)) }
}

/// Hands over what a call gave as a vector.
pub fn deliver(name: &str, values: &[f32], out: &mut [f32]) -> Result<()> {
    if values.len() != out.len() {
        return Err(Failure(
            Status::Length,
            format!("{name}: the length is {}, but the frames have {}", out.len(), values.len()),
        ));
    }
    out.copy_from_slice(values);
    Ok(())
}
