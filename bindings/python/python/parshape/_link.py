"""The whole chain, and its simulation."""

from __future__ import annotations

import math
import warnings
from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _arrays, _native
from ._arrays import Bits
from ._channel import Channel, as_channel
from ._code import Code
from ._counts import Counts, count_fields, limits
from ._decoder import (
    MAX_THREADS,
    Decoded,
    DecoderConfig,
    SoftReceived,
    as_config,
    first_advice,
    for_symbols,
    status_fields,
)
from ._native import Medium as NativeMedium
from ._native import ParshapeError
from ._native import Receiver as NativeReceiver
from ._objects import Native, checked
from ._parts import Mapping


@dataclass(frozen=True, kw_only=True)
class DecodedBytes:
    """The content. A failed frame keeps its place, and ``intact`` says that the checksum holds."""

    content: bytes
    failed_frames: list[int]
    intact: bool


@checked
class Link(Native):
    """All that both ends agree on. The arguments are those of the command's flags.

    Args:
        scheme: ``"uniform"``, ``"ts"``, ``"se"``, ``"sbe"``, ``"mc"``, ``"mapped"`` or ``"pas"``.
        rate: Data bits over n, such as ``"1/4"``, ``0.25`` or ``2 / 3``.
        modcod: A mode of DVB-S2 such as ``13`` or ``"8psk-2/3"``, in place of the code.
        randomiser: ``"ccsds"`` for the 255-bit pseudo-randomiser of CCSDS 131.0-B.

    Attributes:
        n: The bits of a codeword: those of the code, or with mapped parity the OOK slots.
        composition: With PAS, how often each amplitude occurs in a frame.
    """

    _native: _native.Link
    _receiver: tuple[DecoderConfig, NativeReceiver] | None = None

    def __init__(
        self,
        code: Code | str | None = None,
        *,
        scheme: str = "uniform",
        rate: str | float | Fraction | None = None,
        shaping_bits: int | None = None,
        shaping_positions: ArrayLike | None = None,
        tau: int = 5,
        costs: ArrayLike | None = None,
        modulation: str | None = None,
        bits_per_symbol: float | None = None,
        mapper: str | None = None,
        composition: ArrayLike | None = None,
        bit_mapper: ArrayLike | None = None,
        outer: str | None = None,
        outer_errors: int | None = None,
        modcod: int | str | None = None,
        short_frames: bool = False,
        randomiser: str | None = None,
    ) -> None:
        if modcod is None and (code is None or short_frames):
            raise ParshapeError("give a code, or else a modcod, which brings its own code and modulation")
        if rate is not None and bits_per_symbol is not None:
            raise ParshapeError("give a rate or the bits per symbol, not both")
        if isinstance(rate, float) and math.isfinite(rate):
            # 2 / 3 as a float is a little less than two thirds, and would cost a data bit.
            rate = Fraction(rate).limit_denominator(1 << 24)
        self._given: dict[str, object] = {
            "scheme": _arrays.text("scheme", scheme),
            "rate": None if rate is None else str(rate),
            "shaping_bits": None if shaping_bits is None else _arrays.count("shaping_bits", shaping_bits),
            "shaping_positions": _arrays.counts("a position", shaping_positions),
            "tau": None if tau == 5 else _arrays.count("tau", tau),
            "costs": _arrays.counts("a cost", costs, 255),
            "modulation": modulation,
            "bits_per_symbol": None if bits_per_symbol is None else float(bits_per_symbol),
            "mapper": mapper,
            "composition": _arrays.counts("a count", composition),
            "bit_mapper": _arrays.counts("a level", bit_mapper),
            "outer": outer or None,
            "modcod": None if modcod is None else _arrays.mode(modcod, short_frames),
            "randomiser": randomiser,
            "outer_errors": None if outer_errors is None else _arrays.count("outer_errors", outer_errors),
        }
        if code is not None:
            self.code = code if isinstance(code, Code) else Code(code)
        self._native = self._build()
        if code is None:
            self.code = Code.__new__(Code)._wrap(self._native.code())
        for key in self._native.idle_keys():
            warnings.warn(f"{key} has no effect on this link, whose scheme is {scheme!r}", stacklevel=3)
        self.n, self.bits_per_symbol = self._native.sizes()
        self.modulation, self.bit_mapper, self.composition = self._native.constellation()
        self.data_bits, self.ones_density, positions = self._native.describe()
        self.shaping_positions = np.array(positions, dtype=np.int64)

    def _build(self) -> Any:
        given = [(key, _arrays.text(key, value)) for key, value in self._given.items() if value is not None]
        return _native.Link(self.code._native if hasattr(self, "code") else None, given)

    def _receiver_for(self, config: DecoderConfig | str) -> NativeReceiver:
        config, receiver = as_config(config), self._receiver
        if receiver is None or receiver[0] != config:
            receiver = self._receiver = (config, _native.Receiver(self._native, config))
        return receiver[1]

    def _samples(self, symbols: ArrayLike) -> tuple[NDArray[np.float32], _arrays.Batch, int]:
        return _arrays.samples(symbols, self.modulation != "ook")

    def _medium(self, channel: Channel | str | None, point: float) -> NativeMedium:
        return NativeMedium(self._native, as_channel(channel), point)

    @property
    def mapping(self) -> Mapping:
        """The mapper and demapper, with this link's priors of the amplitudes and its power."""
        return Mapping.__new__(Mapping)._start(self)

    @property
    def priors(self) -> NDArray[np.float32]:
        """Shape (n,): the prior LLR of each bit sent. With PAS they are in the demapper, and 0 here."""
        return self._native.priors()

    def prepare(self, config: DecoderConfig | str = "accurate", frames: int = 1) -> None:
        """Plans and allocates ahead for encoding, and for decoding batches up to ``frames`` on one thread.

        It holds until a call has another ``config``.
        """
        self._native.prepare()
        self._receiver_for(config).prepare(_arrays.count("frames", frames))

    def decode_extrinsic(self, llrs: ArrayLike, config: DecoderConfig | str = "accurate") -> SoftReceived:
        """Like :meth:`decode`, with float32 extrinsics of the shape of ``llrs`` that include the priors.

        Args:
            llrs: Shape (n,) or (frames, n). An LLR of 1 is 1.0 in floats, 64 in int16 and 4 in int8.
        """
        flat, batch = _arrays.llrs(llrs, self.n)
        data, found, statuses = self._receiver_for(config).decode_extrinsic(flat, math.prod(batch), self.n)
        bits = _arrays.unpack(data, batch, self.data_bits)
        return SoftReceived(bits=bits, llrs=found.reshape(*batch, self.n), **status_fields(statuses, batch))

    def encode(self, data: ArrayLike) -> Bits:
        """Encodes ``data_bits`` bits into a codeword.

        Args:
            data: Shape (data_bits,) or (frames, data_bits), of 0 and 1 in any real dtype.
        """
        return _arrays.map_bits(self._native.encode, "data", data, (self.data_bits, self.n))

    def sigma(self, snr_db: float) -> float:
        """The standard deviation of the noise in one real part, at the levels of :attr:`mapping`."""
        return self._native.sigma(snr_db)

    def add_noise(
        self, codewords: ArrayLike, snr_db: float, *, seed: int = 0, channel: Channel | str | None = None
    ) -> NDArray[np.float32]:
        """Sends codewords over AWGN or another :class:`Channel`, and returns the channel's LLRs.

        Args:
            codewords: Shape (n,) or (frames, n), of 0 and 1 in any real dtype.
        """
        packed, batch = _arrays.pack("codewords", codewords, self.n)
        llrs = self._medium(channel, snr_db).add_noise(packed, _arrays.count("seed", seed, 2**64 - 1))
        return llrs.reshape(*batch, self.n)

    def decode(
        self, llrs: ArrayLike, config: DecoderConfig | str = "accurate", *, threads: int = 1
    ) -> Decoded:
        """Decodes the channel's LLRs to data. It adds the link's priors itself.

        Args:
            llrs: Shape (n,) or (frames, n). An LLR of 1 is 1.0 in floats, 64 in int16 and 4 in int8.
        """
        flat, batch = _arrays.llrs(llrs, self.n)
        threads = _arrays.count("threads", threads, MAX_THREADS)
        data, statuses = self._receiver_for(config).decode(flat, math.prod(batch), threads)
        return Decoded(bits=_arrays.unpack(data, batch, self.data_bits), **status_fields(statuses, batch))

    def advice(self, llrs: ArrayLike, config: DecoderConfig | str = "accurate") -> str | None:
        """For frames that failed or were rescaled: what seems wrong with the scale or sign of their LLRs.

        Args:
            llrs: Shape (n,) or (frames, n). An LLR of 1 is 1.0 in floats, 64 in int16 and 4 in int8.
        """
        return first_advice(self._receiver_for(config).advice, llrs, self.n)

    def send(
        self, codewords: ArrayLike, snr_db: float, *, seed: int = 0, channel: Channel | str | None = None
    ) -> NDArray[Any]:
        """Like :meth:`add_noise`, but it returns the noisy symbols or counts. It refuses fading.

        Args:
            codewords: Shape (n,) or (frames, n), of 0 and 1 in any real dtype.
        """
        packed, batch = _arrays.pack("codewords", codewords, self.n)
        samples = self._medium(channel, snr_db).send(packed, _arrays.count("seed", seed, 2**64 - 1))
        return self.mapping._symbols(samples, batch, self.n)

    def demap(
        self, symbols: ArrayLike, snr_db: float, *, channel: Channel | str | None = None
    ) -> NDArray[np.float32]:
        """Turns what :meth:`send` or a real detector gives into the channel's LLRs.

        Args:
            symbols: Shape (symbols,) or (frames, symbols), complex; or real, with I and then Q.
        """
        flat, batch, count = self._samples(symbols)
        if count != self._native.samples():
            raise ParshapeError(f"a frame has {self._native.samples()} real samples, not {count}")
        return self._medium(channel, snr_db).demap(flat).reshape(*batch, self.n)

    def decode_symbols(
        self,
        symbols: ArrayLike,
        config: DecoderConfig | str = "accurate",
        *,
        sigma: float | None = None,
        gain: float | str | None = None,
    ) -> Decoded:
        """Decodes symbols to data. Without ``sigma``, each frame's gain and noise are estimated.

        With ``gain="auto"``, the gain is found and ``sigma`` is that of :meth:`sigma`. Integers are I and
        then Q, and unsigned ones are centred: uint8 on 127.5, and uint16 on 32767.5.

        Args:
            symbols: Shape (symbols,) or (frames, symbols), complex; or real, with I and then Q.
            sigma: The deviation of the noise in one real part, at the level of the symbols.
        """
        flat, batch, _ = self._samples(symbols)
        receiver, signal = self._receiver_for(for_symbols(config)), _arrays.signal(sigma, gain)
        data, statuses = receiver.decode_symbols(flat, signal, math.prod(batch))
        return Decoded(bits=_arrays.unpack(data, batch, self.data_bits), **status_fields(statuses, batch))

    def symbol_advice(
        self,
        symbols: ArrayLike,
        config: DecoderConfig | str = "accurate",
        *,
        sigma: float | None = None,
        gain: float | str | None = None,
    ) -> str | None:
        """For frames that failed: what seems wrong, such as an offset, an inverted spectrum or the phase.

        Args:
            symbols: Shape (symbols,) or (frames, symbols), complex; or real, with I and then Q.
            sigma: The deviation of the noise in one real part, at the level of the symbols.
        """
        flat, _, count = self._samples(symbols)
        receiver, signal = self._receiver_for(config), _arrays.signal(sigma, gain)
        found = (receiver.symbol_advice(frame, signal) for frame in flat.reshape(-1, count)[:3])
        return next(filter(None, found), None)

    def encode_bytes(self, content: bytes | bytearray | memoryview) -> Bits:
        """Encodes bytes of any length, with that length and a checksum, into a batch of codewords."""
        return _arrays.unpack(self._native.encode_bytes(memoryview(content).tobytes()), (-1,), self.n)

    def decode_bytes(self, llrs: ArrayLike, config: DecoderConfig | str = "accurate") -> DecodedBytes:
        """Decodes what :meth:`encode_bytes` made.

        Args:
            llrs: Shape (n,) or (frames, n). An LLR of 1 is 1.0 in floats, 64 in int16 and 4 in int8.
        """
        content, failed, intact = self._native.decode_bytes(_arrays.llrs(llrs, self.n)[0], as_config(config))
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
        channel: Channel | str | None = None,
    ) -> Counts:
        """Sends random data until either limit is reached, like ``parshape sim``. Ctrl-C stops it."""
        found = self._native.simulate(
            snr_db, as_channel(channel), as_config(config), limits(frames, errors, seed, threads)
        )
        return Counts(**count_fields(found, self.data_bits))


@checked
class AcmReceiver(Native):
    """Takes frames of DVB-S2 from symbols to scrambled BBFRAMEs, with another mode in every call."""

    def __init__(self, config: DecoderConfig | str = "accurate") -> None:
        self._config = for_symbols(config)
        self._native = self._build()

    def _build(self) -> Any:
        return _native.AcmReceiver(self._config)

    def prepare(self, modes: Iterable[int | str] | None = None) -> None:
        """Sets up modes such as ``13`` or ``"8psk-2/3-short"``, by default all. Others are then an error."""
        self._native.prepare(None if modes is None else [str(mode) for mode in modes])

    def decode_symbols(
        self,
        modcod: int | str,
        symbols: ArrayLike,
        *,
        short_frames: bool = False,
        sigma: float | None = None,
        gain: float | str | None = None,
    ) -> Decoded:
        """Decodes one frame. Without ``sigma``, its gain and noise are estimated.

        Args:
            symbols: Shape (symbols,) or (frames, symbols), complex; or real, with I and then Q.
            sigma: The deviation of the noise in one real part, at the level of the symbols.
        """
        mode, signal = _arrays.mode(modcod, short_frames), _arrays.signal(sigma, gain)
        data, status = self._native.decode_symbols(mode, _arrays.samples(symbols)[0], signal)
        return Decoded(bits=np.unpackbits(data), **status_fields(status, ()))
