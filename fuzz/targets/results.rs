//! Result files.

#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| drop(parshape::fuzz::results(bytes)));
