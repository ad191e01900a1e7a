//! The exhaustive search for the shaping bits: for one frame, and for a batch.

pub mod any_block;
pub mod batch;
pub mod short_block;
