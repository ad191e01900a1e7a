//! The frames of a stream, and saved soft buffers.

#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| drop(parshape::fuzz::stream(bytes)));
