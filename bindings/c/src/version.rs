//! Which library this is.

use std::ffi::c_char;

/// The version of the library that is linked, such as "0.1.0".
#[unsafe(no_mangle)]
pub extern "C" fn parshape_version() -> *const c_char {
    concat!(env!("CARGO_PKG_VERSION"), "\0").as_ptr().cast()
}

/// The same as 1000000 major + 1000 minor + patch.
#[unsafe(no_mangle)]
pub extern "C" fn parshape_version_number() -> u32 {
    let parts =
        [env!("CARGO_PKG_VERSION_MAJOR"), env!("CARGO_PKG_VERSION_MINOR"), env!("CARGO_PKG_VERSION_PATCH")];
    parts.iter().fold(0, |number, part| 1000 * number + part.parse().unwrap_or(0))
}
