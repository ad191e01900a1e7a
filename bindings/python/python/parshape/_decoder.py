"""The decoder and its results."""

from __future__ import annotations

import math
import warnings
from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _arrays, _native
from ._arrays import Batch, Bits
from ._code import Code
from ._objects import Native, checked

MAX_THREADS = 4096


@checked
@dataclass(frozen=True)
class DecoderConfig:
    """The settings of a decoder. They are those of the command's flags.

    Attributes:
        preset: ``"fast"``, ``"accurate"`` or ``"reference"``.
        input_scale: The input that stands for an LLR of 1. It is 4 for int8, 64 for int16, and 1
            for every other dtype. ``"auto"`` finds it in each frame.
        erase_nan: Whether a NaN is an LLR or a sample that says nothing, and no error.
        give_up: Whether a stalled frame may be abandoned. By default only if its LLRs are known to be true.
        total_iterations: A cap on all stages, the retry and post-processing of a frame together.
        post_process: Further decodings of a frame that ends with few unsatisfied checks.
    """

    preset: str = "accurate"
    _: KW_ONLY
    iterations: int = 50
    early_stop: bool = True
    backend: str = "auto"
    input_scale: float | str | None = None
    schedule: str | None = None
    rule: str | None = None
    width: str | None = None
    scale: float | None = None
    offset: float | None = None
    factor: float | None = None
    limit: float | None = None
    erase_nan: bool = False
    give_up: bool | None = None
    total_iterations: int | None = None
    post_process: int = 0

    def __post_init__(self) -> None:
        object.__setattr__(self, "iterations", _arrays.count("iterations", self.iterations, 10**6))


def as_config(config: DecoderConfig | str) -> DecoderConfig:
    return DecoderConfig(config) if isinstance(config, str) else config


def for_symbols(config: DecoderConfig | str) -> DecoderConfig:
    config = as_config(config)
    if config.input_scale is not None:
        warnings.warn("input_scale has no effect on symbols; their level is the gain", stacklevel=4)
    return config


@dataclass(frozen=True, kw_only=True, eq=False)
class _Status:
    #: The output can be trusted.
    ok: NDArray[np.bool_]
    #: The decisions satisfy every check.
    converged: NDArray[np.bool_]
    iterations: NDArray[np.int64]
    #: The inputs that were clipped.
    saturated: NDArray[np.int64]
    #: The bits that the outer code corrected.
    corrected: NDArray[np.int64] = field(default_factory=lambda: np.zeros((), np.int64))
    #: The frame failed with many LLRs saturated, and was decoded again at the scale found from them.
    rescaled: NDArray[np.bool_] = field(default_factory=lambda: np.zeros((), np.bool_))


def status_fields(statuses: NDArray[np.int64], batch: Batch) -> dict[str, Any]:
    ok, converged, iterations, saturated, corrected, rescaled = np.moveaxis(
        statuses.reshape(*batch, 6), -1, 0
    )
    flags = {"ok": ok != 0, "converged": converged != 0, "rescaled": rescaled != 0}
    return {**flags, "iterations": iterations, "saturated": saturated, "corrected": corrected}


def first_advice(advice: Callable[[NDArray[Any]], str | None], llrs: ArrayLike, length: int) -> str | None:
    """What ``advice`` says of the first few frames."""
    frames = _arrays.llrs(llrs, length)[0].reshape(-1, length)
    return next(filter(None, map(advice, frames[:3])), None)


@dataclass(frozen=True, kw_only=True, eq=False)
class Decoded(_Status):
    """The bits, with ``ok``, ``converged``, ``iterations`` and ``saturated`` for each frame."""

    bits: Bits


@dataclass(frozen=True, kw_only=True, eq=False)
class SoftDecoded(_Status):
    """Posterior or extrinsic LLRs, where 1.0 is an LLR of 1, with the status of :class:`Decoded`."""

    llrs: NDArray[np.float32]


@dataclass(frozen=True, kw_only=True, eq=False)
class SoftReceived(SoftDecoded):
    """The extrinsic LLRs of the bits sent, and the data."""

    bits: Bits


@checked
class Decoder(Native):
    """Decodes frames of any code. Other Python threads run meanwhile."""

    def __init__(self, config: DecoderConfig | str = "accurate") -> None:
        self._config = as_config(config)
        self._native = self._build()

    def _build(self) -> Any:
        return _native.Decoder(self._config)

    def advice(self, code: Code, llrs: ArrayLike) -> str | None:
        """For frames that failed or were rescaled: what seems wrong with the scale or sign of their LLRs.

        Args:
            llrs: Shape (n,) or (frames, n). An LLR of 1 is 1.0 in floats, 64 in int16 and 4 in int8.
        """
        return first_advice(lambda frame: self._native.advice(code._native, frame), llrs, code.n)

    def decode(self, code: Code, llrs: ArrayLike, *, threads: int = 1) -> Decoded:
        """Decodes n LLRs to k information bits. ``threads=0`` spreads a batch over all CPUs.

        Args:
            llrs: Shape (n,) or (frames, n). An LLR of 1 is 1.0 in floats, 64 in int16 and 4 in int8.
        """
        flat, batch = _arrays.llrs(llrs, code.n)
        threads = _arrays.count("threads", threads, MAX_THREADS)
        info, statuses = self._native.decode(code._native, flat, math.prod(batch), threads)
        return Decoded(bits=_arrays.unpack(info, batch, code.k), **status_fields(statuses, batch))

    def prepare(self, code: Code, frames: int = 1) -> None:
        """Plans and allocates ahead for this code object and batches up to ``frames``, on one thread.

        After that only the result arrays are allocated, and any other code or larger batch is an error.
        """
        self._native.prepare(code._native, _arrays.count("frames", frames))

    def decode_soft(self, code: Code, llrs: ArrayLike) -> SoftDecoded:
        """Decodes LLRs, as :meth:`decode` takes them, to float32 posteriors of the same shape.

        They are clipped, so do not subtract the input from them: call :meth:`decode_extrinsic`.

        Args:
            llrs: Shape (n,) or (frames, n). An LLR of 1 is 1.0 in floats, 64 in int16 and 4 in int8.
        """
        return self._soft(code, llrs, False)

    def decode_extrinsic(self, code: Code, llrs: ArrayLike) -> SoftDecoded:
        """Decodes LLRs, as :meth:`decode` takes them, to float32 extrinsics of the same shape.

        An extrinsic is what the other bits say of a bit. Clipping never flips its sign.

        Args:
            llrs: Shape (n,) or (frames, n). An LLR of 1 is 1.0 in floats, 64 in int16 and 4 in int8.
        """
        return self._soft(code, llrs, True)

    def _soft(self, code: Code, llrs: ArrayLike, is_extrinsic: bool) -> SoftDecoded:
        flat, batch = _arrays.llrs(llrs, code.n)
        found, statuses = self._native.decode_soft(code._native, flat, math.prod(batch), is_extrinsic)
        return SoftDecoded(llrs=found.reshape(*batch, code.n), **status_fields(statuses, batch))
