"""A SIMD encoder and decoder for LDPC codes, with probabilistic parity shaping.

Bits go in as 0 and 1 in any real dtype, and come out as uint8. LLRs come out as float32, where 1.0
is an LLR of 1. An LLR is ln P(0)/P(1), so positive means 0. An array is one frame, or
a batch with one frame in each row, and the result has the same form.
"""

from ._channel import Channel
from ._code import Code, Matcher, Shaper
from ._counts import Counts
from ._decoder import Decoded, Decoder, DecoderConfig, SoftDecoded, SoftReceived
from ._floor import Family, Floor, Prediction
from ._link import AcmReceiver, DecodedBytes, Link
from ._native import ParshapeError, backends
from ._parts import AmplitudeMatcher, Bch, Mapping
from ._profile import Profile
from ._scheduling import Grant, TransportCodec, scrambler_start
from ._transport import DecodedBlock, HarqCounts, RateMatcher, SoftBuffer, Transmission, TransportBlock

__all__ = [
    "AcmReceiver",
    "AmplitudeMatcher",
    "Bch",
    "Channel",
    "Code",
    "Counts",
    "Decoded",
    "DecodedBlock",
    "DecodedBytes",
    "Decoder",
    "DecoderConfig",
    "Family",
    "Floor",
    "Grant",
    "HarqCounts",
    "Link",
    "Mapping",
    "Matcher",
    "ParshapeError",
    "Prediction",
    "Profile",
    "RateMatcher",
    "Shaper",
    "SoftBuffer",
    "SoftDecoded",
    "SoftReceived",
    "Transmission",
    "TransportBlock",
    "TransportCodec",
    "backends",
    "scrambler_start",
]
