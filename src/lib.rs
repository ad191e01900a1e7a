#![doc = include_str!("../README.md")]
#![forbid(unsafe_code)]

mod backend;
#[cfg(feature = "parallel")]
mod batch;
mod channel;
#[cfg(feature = "cli")]
mod cli;
mod code;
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
