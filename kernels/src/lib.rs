//! The hot loops of parshape, each written once and compiled for every instruction set.
//!
//! The crate takes slices and schedules, and knows nothing of files, standards or links. Its API
//! is safe, and internal: parshape pins the exact version.
//!
//! The decoder runs on a small vector trait. The other loops are plain Rust over arrays, which
//! [`Backend::vectorise`] compiles with the back end's instructions. Rust never fuses or reorders
//! floating-point operations, so every back end gives the same bits.

mod backend;
pub mod bits;
pub mod decoder;
pub mod encoder;
#[cfg(feature = "paths")]
pub mod paths;
pub mod remainder;
pub mod shaper;
pub mod signal;
mod vector;

pub use backend::Backend;
pub use vector::Element;
