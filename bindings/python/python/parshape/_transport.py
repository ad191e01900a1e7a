"""The transport blocks of 5G NR, with HARQ."""

from __future__ import annotations

import functools
import math
import operator
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, field
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _arrays, _native
from ._arrays import Bits
from ._channel import Channel, as_channel
from ._counts import Counts, count_fields, limits
from ._decoder import MAX_THREADS, DecoderConfig, as_config, first_advice
from ._native import BlockDecoder, ParshapeError
from ._objects import Native, checked
from ._parts import Mapping


@checked
@dataclass(frozen=True)
class Transmission:
    """How a transport block is sent this time.

    Attributes:
        coded_bits: G.
        modulation: ``"pi2-bpsk"``, ``"qpsk"``, or ``"qam16"`` to ``"qam1024"``.
        rv: The redundancy version.
        scrambling: c_init of the Gold sequence, if the bits are scrambled: see :func:`scrambler_start`.
        ndi: The new-data indicator, 0 or 1. When it toggles, the soft buffer forgets its block.
        groups: The most code block groups, up to 8, if only some are sent.
        group_mask: Bit i, from the least significant, schedules group i.
        flush: Whether what came before of the scheduled code blocks is dropped.
    """

    coded_bits: int
    modulation: str = "qpsk"
    _: KW_ONLY
    layers: int = 1
    rv: int = 0
    scrambling: int | None = None
    ndi: int | None = None
    groups: int | None = None
    group_mask: int = 0xFF
    flush: bool = False

    @property
    def mapping(self) -> Mapping:
        """The mapper and demapper of its constellation."""
        return Mapping.nr(self.modulation)

    def add_noise(self, bits: ArrayLike, snr_db: float, *, seed: int | None = None) -> NDArray[np.float32]:
        """Sends coded bits through NumPy's Gaussian noise at this Es/N0, and returns their LLRs.

        Args:
            bits: Shape (coded_bits,) or (frames, coded_bits), of 0 and 1 in any real dtype.
        """
        mapping, sigma = self.mapping, math.sqrt(0.5 * 10 ** (-snr_db / 10))
        samples = mapping.map(_arrays.frames("bits", bits, self.coded_bits)).view("f4")
        return mapping.demap(samples + np.random.default_rng(seed).normal(0, sigma, samples.shape), sigma)


@checked
class SoftBuffer:
    """The memory of one HARQ process, or of one for each block of a batch."""

    def __init__(self) -> None:
        self._native = _native.SoftBuffer()

    def __getstate__(self) -> tuple[int | None, list[bytes]]:
        return self._native.save()

    def __setstate__(self, state: tuple[int | None, list[bytes]]) -> None:
        self._native = _native.SoftBuffer.load(*state)

    def prepare(self, data_bits: int, coded_bits: int, blocks: int = 1) -> None:
        """Allocates ahead for so many blocks up to these sizes. A larger one is then an error."""
        self._native.prepare(data_bits, coded_bits, _arrays.count("blocks", blocks, 1 << 16))

    @property
    def passed(self) -> NDArray[np.bool_]:
        """Whether each code block has passed its CRC: shape (code_blocks,), or (blocks, code_blocks)."""
        rows = [passed for passed, _ in self._native.progress(1)]
        width = max(map(len, rows), default=0)
        found = np.array([row or [False] * width for row in rows], np.bool_)
        return found[0] if len(rows) == 1 else found

    def failed_groups(self, groups: int) -> int:
        """The ``group_mask`` that repeats each group that has not passed, in any block of the batch."""
        return functools.reduce(operator.or_, (mask for _, mask in self._native.progress(groups)), 0)

    def clear(self, which: ArrayLike | None = None) -> None:
        """For new data, unless transmissions have an ``ndi``. ``which`` has a truth value for each block."""
        self._native.clear(None if which is None else [bool(is_new) for is_new in np.ravel(which)])


@dataclass(frozen=True, kw_only=True, eq=False)
class DecodedBlock:
    """The best guess at the data. ``ok`` says that every bit was decided, and that all CRCs hold."""

    bits: Bits
    ok: NDArray[np.bool_]
    failed_code_blocks: NDArray[np.int64]
    iterations: NDArray[np.int64]
    #: A code block failed with LLRs that were too large, and was decoded again at the scale found from them.
    rescaled: NDArray[np.bool_] = field(default_factory=lambda: np.zeros((), np.bool_))


@dataclass(frozen=True, kw_only=True)
class HarqCounts(Counts):
    """With the block error rate after each transmission, and the decoded data bits for each symbol sent."""

    bler: list[float]
    throughput: float


@checked
class RateMatcher(Native):
    """Chooses the bits of a code block that are sent, and adds their LLRs up again.

    Its codewords are the ``n`` bits of ``"5g-bg1-z384"`` or the like. ``info_bits`` includes the CRC, and
    the ``filler_bits`` after them are zeros.
    """

    _native: _native.RateMatcher

    def __init__(
        self, base_graph: int, lift: int, info_bits: int, *, buffer_limit: int | None = None
    ) -> None:
        self.base_graph, self.lift, self.info_bits, self.buffer_limit = (
            base_graph,
            lift,
            info_bits,
            buffer_limit,
        )
        self._native = self._build()
        self.n, self.filler_bits = self._native.describe()

    def _build(self) -> Any:
        return _native.RateMatcher(self.base_graph, self.lift, self.info_bits, self.buffer_limit)

    def select(self, codewords: ArrayLike, count: int, *, rv: int = 0, modulation: str = "qpsk") -> Bits:
        """So many bits of each codeword, interleaved.

        Args:
            codewords: Shape (n,) or (frames, n), of 0 and 1 in any real dtype.
        """
        count = _arrays.count("count", count, 2**26)
        if count == 0:
            raise ParshapeError("count must be at least one symbol")
        packed, batch = _arrays.pack("codewords", codewords, self.n)
        return _arrays.unpack(self._native.select(packed, rv, modulation, count), batch, count)

    def recover(
        self, llrs: ArrayLike, sums: ArrayLike | None = None, *, rv: int = 0, modulation: str = "qpsk"
    ) -> NDArray[np.int8]:
        """The LLRs of whole codewords, added to earlier ``sums``. All are int8, and saturate.

        Args:
            llrs: Shape (count,) or (frames, count), int8, where 4 is an LLR of 1.
            sums: Shape (n,) or (frames, n), int8 at the same scale.
        """
        count = _arrays.frame_length("llrs", llrs)
        flat, batch = _arrays.llrs(llrs, count)
        before = np.zeros((*batch, self.n), np.int8) if sums is None else np.asarray(sums)
        if flat.dtype != np.int8 or before.dtype != np.int8 or before.shape != (*batch, self.n):
            raise ParshapeError(f"llrs and sums must be int8, and sums of the shape {(*batch, self.n)}")
        return self._native.recover(flat, rv, modulation, count, before.ravel()).reshape(before.shape)


@checked
class TransportBlock(Native):
    """A transport block of ``data_bits`` bits. The target rate only chooses the base graph.

    Args:
        target_rate: Such as ``0.64`` or ``"658/1024"``.
        buffer_limit: Nref, the most bits in the buffer of each code block.
    """

    _native: _native.TransportBlock
    _receiver: tuple[DecoderConfig, BlockDecoder] | None = None

    def __init__(
        self, data_bits: int, target_rate: float | str | Fraction, *, buffer_limit: int | None = None
    ) -> None:
        self.data_bits = _arrays.count("data_bits", data_bits)
        self.target_rate = (
            _native.TransportBlock.rate(target_rate) if isinstance(target_rate, str) else target_rate
        )
        self.buffer_limit = buffer_limit
        self._native = self._build()
        self.code_blocks, graph, lift, info_bits, used = self._native.describe()
        self.rate_matcher = RateMatcher(graph, lift, info_bits, buffer_limit=used)

    def _build(self) -> Any:
        return _native.TransportBlock(self.data_bits, float(self.target_rate), self.buffer_limit)

    def encode(self, data: ArrayLike, sent: Transmission) -> Bits:
        """The coded bits of each block, ready for the mapper.

        Args:
            data: Shape (data_bits,) or (frames, data_bits), of 0 and 1 in any real dtype.
        """
        packed, batch = _arrays.pack("data", data, self.data_bits)
        return _arrays.unpack(self._native.encode(packed, sent), batch, sent.coded_bits)

    def decode(
        self,
        llrs: ArrayLike,
        sent: Transmission,
        soft: SoftBuffer | None = None,
        config: DecoderConfig | str = "accurate",
        *,
        threads: int = 1,
    ) -> DecodedBlock:
        """Adds the LLRs to ``soft``, and decodes what has not passed. An error leaves ``soft`` as it was.

        Args:
            llrs: Shape (coded_bits,) or (frames, coded_bits). An LLR of 1 is 1.0 in floats, 64 in int16 and 4
                in int8.
        """
        config = as_config(config)
        return self._decode((config, self._decoder_for(config)), llrs, sent, soft, threads)

    def _decode(
        self,
        using: tuple[DecoderConfig, BlockDecoder],
        llrs: ArrayLike,
        sent: Transmission,
        soft: SoftBuffer | None,
        threads: int,
    ) -> DecodedBlock:
        (flat, batch), (config, decoder) = _arrays.llrs(llrs, sent.coded_bits), using
        if flat.dtype.kind == "f" and not config.erase_nan and np.isnan(flat).any():
            raise ParshapeError("an LLR is NaN; a DecoderConfig with erase_nan=True takes it as unknown")
        threads, buffers = _arrays.count("threads", threads, MAX_THREADS), (soft or SoftBuffer())._native
        data, statuses = decoder.decode(self._native, sent, flat, buffers, threads)
        ok, failed, iterations, rescaled = np.moveaxis(statuses.reshape(*batch, 4), -1, 0)
        return DecodedBlock(
            bits=_arrays.unpack(data, batch, self.data_bits),
            ok=ok != 0,
            failed_code_blocks=failed,
            iterations=iterations,
            rescaled=rescaled != 0,
        )

    def advice(
        self, llrs: ArrayLike, sent: Transmission, config: DecoderConfig | str = "accurate"
    ) -> str | None:
        """For first transmissions that failed: what seems wrong with the scale or sign of their LLRs.

        Args:
            llrs: Shape (coded_bits,) or (frames, coded_bits). An LLR of 1 is 1.0 in floats, 64 in int16 and 4
                in int8.
        """
        decoder = self._decoder_for(as_config(config))
        return first_advice(lambda frame: decoder.advice(self._native, sent, frame), llrs, sent.coded_bits)

    def _decoder_for(self, config: DecoderConfig) -> BlockDecoder:
        decoder = self._receiver
        if decoder is None or decoder[0] != config:
            decoder = self._receiver = (config, BlockDecoder(config))
        return decoder[1]

    def simulate(
        self,
        snr_db: float,
        transmissions: Sequence[Transmission],
        config: DecoderConfig | str = "accurate",
        *,
        frames: float = 10_000,
        errors: int = 100,
        seed: int = 0,
        threads: int = 0,
        channel: Channel | str | None = None,
    ) -> HarqCounts:
        """Sends each random block until it passes or the transmissions run out, like ``parshape sim``."""
        sent = list(transmissions)
        found = self._native.simulate(
            snr_db, as_channel(channel), sent, as_config(config), limits(frames, errors, seed, threads)
        )
        (blocks, failed, *_), made = found[0], found[3]
        symbols = sum(
            count * one.coded_bits / one.mapping.bits for (count, _), one in zip(made, sent, strict=False)
        )
        return HarqCounts(
            **count_fields(found, self.data_bits),
            bler=[wrong / blocks for _, wrong in made],
            throughput=(blocks - failed) * self.data_bits / max(symbols, 1),
        )
