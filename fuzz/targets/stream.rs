//! The frames of a stream, and saved soft buffers.

#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| _ = parshape::fuzz::stream(bytes));
