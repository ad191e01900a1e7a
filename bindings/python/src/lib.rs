//! The native part of the Python package. It takes flat, contiguous arrays and packed bits; the
//! Python modules beside it make those from whatever the user has.

#![forbid(unsafe_code)]

mod channel;
mod code;
mod convert;
mod decoder;
mod floor;
mod link;
mod model;
mod parts;
mod profile;
mod scheduling;
mod simulation;
mod transport;
mod words;

#[pyo3::pymodule]
mod _native {
    #[pymodule_export]
    use super::channel::Medium;
    #[pymodule_export]
    use super::code::{Code, Matcher, Shaper};
    #[pymodule_export]
    use super::convert::ParshapeError;
    #[pymodule_export]
    use super::decoder::Decoder;
    #[pymodule_export]
    use super::floor::Floor;
    #[pymodule_export]
    use super::link::{AcmReceiver, Link, Receiver};
    #[pymodule_export]
    use super::parts::{AmplitudeMatcher, Bch, Mapping};
    #[pymodule_export]
    use super::profile::{parse_profile, profiles};
    #[pymodule_export]
    use super::scheduling::{grant_block, grant_scheme, scrambler_start};
    #[pymodule_export]
    use super::transport::{BlockDecoder, RateMatcher, SoftBuffer, TransportBlock};

    /// The back ends of this CPU, fastest first.
    #[pyo3::pyfunction]
    fn backends() -> Vec<&'static str> {
        parshape::Backend::available().into_iter().map(parshape::Backend::name).collect()
    }
}
