//! From information bits to parity bits, for each kind of code.

pub mod accumulator;
pub mod block_rows;
pub mod dense;
pub mod whole_bytes;
