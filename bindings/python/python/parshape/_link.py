"""The whole chain, and its simulation."""

from __future__ import annotations

import math
from dataclasses import dataclass
from fractions import Fraction

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _arrays, _native
from ._arrays import Bits
from ._code import Code
from ._decoder import MAX_THREADS, Decoded, DecoderConfig, as_config, status_fields


@dataclass(frozen=True, kw_only=True)
class DecodedBytes:
    """The content. A failed frame keeps its place, and ``intact`` says that the checksum holds."""

    content: bytes
    failed_frames: list[int]
    intact: bool


@dataclass(frozen=True, kw_only=True)
class Counts:
    """The result of a simulation at one SNR, with the exact 95% interval of the frame error rate."""

    frames: int
    frame_errors: int
    bit_errors: int
    undetected_errors: int
    few_bit_errors: int
    failed_frames: list[int]
    mean_iterations: float
    fer: float
    fer_low: float
    fer_high: float


class Link:
    """All that both ends agree on. The arguments are those of the command's flags.

    Args:
        scheme: ``"uniform"``, ``"ts"``, ``"se"``, ``"sbe"`` or ``"mc"``.
        rate: Data bits over n, such as ``"1/4"``, ``0.25`` or ``2 / 3``.
    """

    def __init__(
        self,
        code: Code | str,
        *,
        scheme: str = "uniform",
        rate: str | float | Fraction | None = None,
        shaping_bits: int | None = None,
        shaping_positions: ArrayLike | None = None,
        tau: int = 5,
        costs: ArrayLike | None = None,
        modulation: str = "ook",
    ) -> None:
        self.code = code if isinstance(code, Code) else Code(code)
        if isinstance(rate, float) and math.isfinite(rate):
            # 2 / 3 as a float is a little less than two thirds, and would cost a data bit.
            rate = Fraction(rate).limit_denominator(1 << 24)
        given: dict[str, object] = {
            "scheme": scheme,
            "rate": None if rate is None else str(rate),
            "shaping_bits": None if shaping_bits is None else _arrays.count("shaping_bits", shaping_bits),
            "shaping_positions": _arrays.counts("a position", shaping_positions),
            "tau": _arrays.count("tau", tau),
            "costs": _arrays.counts("a cost", costs, 255),
            "modulation": modulation,
        }
        self._native = _native.Link(self.code._native, given)
        self.data_bits, self.ones_density, positions = self._native.describe()
        self.shaping_positions = np.array(positions, dtype=np.int64)
        self._receiver: tuple[DecoderConfig, _native.Receiver] | None = None

    def encode(self, data: ArrayLike) -> Bits:
        """Encodes ``data_bits`` bits into a codeword."""
        return _arrays.map_bits(self._native.encode, "data", data, (self.data_bits, self.code.n))

    def sigma(self, snr_db: float) -> float:
        """The noise's standard deviation, for OOK levels 0 and 1 or BPSK levels +1 and -1."""
        return self._native.sigma(snr_db)

    def add_noise(self, codewords: ArrayLike, snr_db: float, *, seed: int = 0) -> NDArray[np.float32]:
        """Sends codewords over the channel, and returns the channel's LLRs."""
        packed, batch = _arrays.pack("codewords", codewords, self.code.n)
        llrs = self._native.add_noise(packed, snr_db, _arrays.count("seed", seed, 2**64 - 1))
        return llrs.reshape(*batch, self.code.n)

    def decode(
        self, llrs: ArrayLike, config: DecoderConfig | str = "accurate", *, threads: int = 1
    ) -> Decoded:
        """Decodes the channel's LLRs to data. It adds the link's priors itself."""
        config, receiver = as_config(config), self._receiver
        if receiver is None or receiver[0] != config:
            receiver = self._receiver = (config, _native.Receiver(self._native, config))
        flat, batch = _arrays.llrs(llrs, self.code.n)
        data, statuses = receiver[1].decode(
            flat, math.prod(batch), _arrays.count("threads", threads, MAX_THREADS)
        )
        return Decoded(bits=_arrays.unpack(data, batch, self.data_bits), **status_fields(statuses, batch))

    def encode_bytes(self, content: bytes | bytearray | memoryview) -> Bits:
        """Encodes bytes of any length, with that length and a checksum, into a batch of codewords."""
        return _arrays.unpack(self._native.encode_bytes(memoryview(content).tobytes()), (-1,), self.code.n)

    def decode_bytes(self, llrs: ArrayLike, config: DecoderConfig | str = "accurate") -> DecodedBytes:
        """Decodes what :meth:`encode_bytes` made."""
        content, failed, intact = self._native.decode_bytes(
            _arrays.llrs(llrs, self.code.n)[0], as_config(config)
        )
        return DecodedBytes(content=content, failed_frames=failed, intact=intact)

    def simulate(
        self,
        snr_db: float,
        config: DecoderConfig | str = "accurate",
        *,
        frames: float = 10_000,
        errors: int = 100,
        seed: int = 0,
        threads: int = 0,
    ) -> Counts:
        """Sends random data until either limit is reached, like ``parshape sim``. Ctrl-C stops it."""
        given = {"frames": frames, "errors": errors, "seed": seed}
        limits = [_arrays.count(name, value, 2**64 - 1) for name, value in given.items()]
        threads = _arrays.count("threads", threads, MAX_THREADS)
        totals, failed, (low, high) = self._native.simulate(snr_db, as_config(config), limits, threads)
        sent, frame_errors, bit_errors, undetected, few_bit, iterations = totals
        return Counts(
            frames=sent,
            frame_errors=frame_errors,
            bit_errors=bit_errors,
            undetected_errors=undetected,
            few_bit_errors=few_bit,
            failed_frames=failed,
            mean_iterations=iterations / max(sent, 1),
            fer=frame_errors / max(sent, 1),
            fer_low=low,
            fer_high=high,
        )
