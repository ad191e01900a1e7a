//! Channels. Each makes samples from what was sent, and knows their likelihoods.

mod apd;
mod awgn;
mod binary;
mod fading;
mod gains;
mod medium;
mod model;
#[cfg(feature = "cli")]
mod outputs;
mod poisson;
mod slots;
#[cfg(test)]
mod tests;

pub use awgn::Channel;
pub(crate) use awgn::check_snr;
pub use gains::Fading;
pub use medium::Medium;
pub use model::{ChannelKind, ChannelModel};
#[cfg(feature = "cli")]
pub(crate) use outputs::{Outputs, Spread};
