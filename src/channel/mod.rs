//! Channels. Each makes samples from what was sent, and knows their likelihoods.

mod awgn;

pub use awgn::Channel;
pub(crate) use awgn::check_snr;
