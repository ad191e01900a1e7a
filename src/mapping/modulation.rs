//! The constellations, by name.

use crate::error::{Result, ensure};
use crate::names::named;

/// A constellation. ASK has the levels ±1, ±3, …, and a QAM symbol is two ASK symbols. Those of DVB-S2
/// have a mean energy of 1.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
#[allow(missing_docs)]
pub enum Modulation {
    /// On-off keying: 0 and 1.
    #[default]
    Ook,
    /// +1 for a zero and −1 for a one.
    Bpsk,
    Qpsk,
    Psk8,
    Apsk16,
    Apsk32,
    Ask4,
    Ask8,
    Ask16,
    Ask32,
    Ask64,
    Qam16,
    Qam64,
    Qam256,
    Qam1024,
    Qam4096,
    /// The π/2-BPSK of 5G, for transport blocks. Every second symbol is turned by a quarter.
    Pi2Bpsk,
}

named!(
    Modulation,
    "modulation",
    Ook = "ook",
    Bpsk = "bpsk",
    Qpsk = "qpsk" | "4psk" | "psk4" | "4qam" | "qam4",
    Psk8 = "8psk" | "psk8",
    Apsk16 = "16apsk" | "apsk16",
    Apsk32 = "32apsk" | "apsk32",
    Ask4 = "ask4" | "4ask" | "pam4" | "4pam",
    Ask8 = "ask8" | "8ask" | "pam8" | "8pam",
    Ask16 = "ask16" | "16ask" | "pam16" | "16pam",
    Ask32 = "ask32" | "32ask" | "pam32" | "32pam",
    Ask64 = "ask64" | "64ask" | "pam64" | "64pam",
    Qam16 = "qam16" | "16qam",
    Qam64 = "qam64" | "64qam",
    Qam256 = "qam256" | "256qam",
    Qam1024 = "qam1024" | "1024qam",
    Qam4096 = "qam4096" | "4096qam",
    Pi2Bpsk = "pi2-bpsk" | "pi2bpsk" | "pi/2-bpsk",
);

impl Modulation {
    /// The bits of a symbol.
    pub fn bits(self) -> usize {
        match self {
            Self::Ook | Self::Bpsk | Self::Pi2Bpsk => 1,
            Self::Qpsk | Self::Ask4 => 2,
            Self::Psk8 | Self::Ask8 => 3,
            Self::Apsk16 | Self::Ask16 | Self::Qam16 => 4,
            Self::Apsk32 | Self::Ask32 => 5,
            Self::Ask64 | Self::Qam64 => 6,
            Self::Qam256 => 8,
            Self::Qam1024 => 10,
            Self::Qam4096 => 12,
        }
    }

    /// The real samples of a symbol: 1, or 2 for I and then Q.
    pub fn dimensions(self) -> usize {
        let is_qam = matches!(self, Self::Qam16 | Self::Qam64 | Self::Qam256 | Self::Qam1024 | Self::Qam4096);
        1 + usize::from(is_qam || self.is_dvb() || self == Self::Pi2Bpsk)
    }

    /// Whether it is one of DVB-S2's four.
    pub(crate) fn is_dvb(self) -> bool {
        matches!(self, Self::Qpsk | Self::Psk8 | Self::Apsk16 | Self::Apsk32)
    }

    /// Fails unless 5G has it.
    pub(crate) fn check_nr(self) -> Result<()> {
        let is_known = matches!(
            self,
            Self::Pi2Bpsk | Self::Qpsk | Self::Qam16 | Self::Qam64 | Self::Qam256 | Self::Qam1024
        );
        ensure!(is_known, Parameter, "5G has pi2-bpsk, qpsk, qam16, qam64, qam256 and qam1024, not {self}");
        Ok(())
    }

    /// For ASK and QAM, the bits of a real sample.
    pub(crate) fn ask_bits(self) -> Option<usize> {
        (self.bits() > 1 && !self.is_dvb()).then(|| self.bits() / self.dimensions())
    }
}
