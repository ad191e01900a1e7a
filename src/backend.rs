//! The instruction set that runs the hot loops.

use parshape_kernels as kernels;

use crate::error::{Error, Result, error};
use crate::names;

/// An instruction set that this CPU has. All back ends give the same bits.
///
/// The default is the fastest. Parse `auto`, `avx512`, `avx2`, `neon` or `portable` for another.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Backend(pub(crate) kernels::Backend);

impl Backend {
    /// The back ends of this CPU, fastest first.
    pub fn available() -> Vec<Self> {
        kernels::Backend::available().map(Self).collect()
    }

    /// The name that parses to this back end.
    pub fn name(self) -> &'static str {
        self.0.name()
    }
}

impl Default for Backend {
    fn default() -> Self {
        Self(kernels::Backend::best())
    }
}

impl std::fmt::Display for Backend {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.pad(self.name())
    }
}

impl std::str::FromStr for Backend {
    type Err = Error;

    fn from_str(typed: &str) -> Result<Self> {
        let name = names::normalise(typed).replace('-', "");
        if name == "auto" {
            return Ok(Self::default());
        }
        if !kernels::Backend::NAMES.contains(&name.as_str()) {
            return Err(names::unknown(
                "back end",
                typed,
                ["auto"].into_iter().chain(kernels::Backend::NAMES),
            ));
        }
        kernels::Backend::named(&name).map(Self).ok_or_else(|| {
            let available: Vec<_> = Self::available().into_iter().map(Self::name).collect();
            error!(Unsupported, "this CPU lacks the {name} back end; it has {}", available.join(", "))
        })
    }
}
