//! The transport block of 5G NR, 3GPP TS 38.212: CRCs, code blocks and rate matching around the LDPC code.
//!
//! A [`TransportBlock`] holds what stays the same through HARQ, and a [`Transmission`] what may change. Both
//! are plain values. The encoder and the decoder belong to no size.

mod block;
mod combining;
mod crc;
mod decoder;
mod encoder;
mod grant;
mod graphs;
#[cfg(feature = "cli")]
mod harness;
mod limits;
mod mcs;
mod rate_matcher;
mod saved;
mod scrambler;
mod soft_buffer;
mod transmission;

pub use block::TransportBlock;
pub use decoder::{TransportDecoder, TransportStatus};
pub use encoder::TransportEncoder;
pub use grant::Grant;
pub use mcs::McsTable;
pub use rate_matcher::RateMatcher;
pub use soft_buffer::SoftBuffer;
pub use transmission::Transmission;
