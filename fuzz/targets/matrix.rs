//! Code files of every format.

#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    if let Ok(code) = parshape::Code::parse(bytes) {
        code.warnings();
    }
});
