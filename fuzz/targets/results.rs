//! Result files.

#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| _ = parshape::fuzz::results(bytes));
