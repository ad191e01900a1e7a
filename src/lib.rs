//! A SIMD encoder and decoder for LDPC codes, with probabilistic shaping.
//!
//! It has the codes of DVB-S2, S2X, T2, 5G NR, CCSDS, Wi-Fi and WiMAX, and takes any parity-check matrix. The
//! instruction set is chosen at run time, and every one gives the same bits.
//!
//! ```
//! use parshape::{Code, DecoderConfig, Link, Scheme};
//!
//! let code = Code::builtin("dvbs2-3/5")?;
//! let link = Link::builder(&code).scheme(Scheme::Sbe).rate("1/4".parse()?).build()?;
//! let llrs = link.add_noise(&link.encode(b"any bytes"), -0.5, 1)?;
//! assert_eq!(link.decode(&llrs, DecoderConfig::default())?.bytes, b"any bytes");
//! # Ok::<(), parshape::Error>(())
//! ```
//!
//! | to | start with |
//! |---|---|
//! | Encode and decode one code | [`Code`], [`Encoder`], [`Decoder`], [`DecoderConfig`] |
//! | Run a whole chain, with shaping, an outer code and a constellation | [`Link`], [`Transmitter`], [`Receiver`] |
//! | Receive DVB-S2 | [`AcmReceiver`], [`Modcod`] |
//! | Send and receive 5G transport blocks with HARQ | [`Grant`], [`TransportEncoder`], [`TransportDecoder`] |
//! | Use one block alone | [`Mapping`], [`Bch`], [`Matcher`], [`Shaper`], [`Medium`] |
//! | Measure error rates and floors | The module `sim` |
//!
//! An LLR is ln P(0)/P(1), so positive means 0. An LLR of 1 is 1.0 as `f32`, 64 as `i16` and 4 as `i8`. Bits pack
//! most significant first, and each frame starts on a byte. A frame that does not decode is no [`Error`]: look at
//! [`Status::ok`].
//!
//! The feature `parallel` adds `Batch` and `sim`, on rayon. The default feature `cli` adds the command, so a
//! library wants `default-features = false`. The manual is in the package's folder `docs`.

#![forbid(unsafe_code)]
#![warn(missing_debug_implementations, clippy::missing_errors_doc)]

/// The examples of the README are tests.
#[cfg(doctest)]
#[doc = include_str!("../README.md")]
struct Readme;

mod backend;
#[cfg(feature = "parallel")]
mod batch;
mod channel;
#[cfg(feature = "cli")]
mod cli;
mod code;
mod debug;
mod decoder;
mod encoder;
mod error;
#[cfg(feature = "cli")]
mod lab;
mod link;
mod mapping;
mod matcher;
mod memory;
mod names;
mod numbers;
mod outer;
mod profiles;
mod random;
mod shaper;
#[cfg(feature = "parallel")]
pub mod sim;
mod text;
mod transport;

pub use backend::Backend;
#[cfg(feature = "parallel")]
pub use batch::Batch;
pub use channel::{Channel, ChannelKind, ChannelModel, Fading, Medium};
#[cfg(all(fuzzing, feature = "cli"))]
pub use cli::fuzz;
#[cfg(feature = "cli")]
#[doc(hidden)]
pub use cli::run_command_line;
pub use code::{Code, CodeFormat, CodeReader};
pub use decoder::{
    Decoder, DecoderConfig, Diagnosis, Llr, Preset, Remedy, Rule, Schedule, Status, Width, quantise_llrs,
};
pub use encoder::Encoder;
pub use error::{Error, ErrorKind, Result};
pub use link::{
    AcmReceiver, Decoded, Link, LinkBuilder, LinkOptions, ParityMapper, Randomiser, Rate, Receiver, Scheme,
    Transmitter,
};
pub use mapping::{Mapping, Modcod, Modulation, SampleFormat, Signal};
pub use matcher::{AmplitudeMatcher, Matcher};
pub use outer::{Bch, Outer};
pub use profiles::PROFILES;
pub use shaper::{Shaper, ShaperBuilder};
pub use transport::{
    Grant, McsTable, RateMatcher, SoftBuffer, Transmission, TransportBlock, TransportDecoder,
    TransportEncoder, TransportStatus,
};
