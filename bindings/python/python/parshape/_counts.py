"""What a simulation takes and gives."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

from . import _arrays
from ._decoder import MAX_THREADS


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
    #: The bit error rate of the data.
    ber: float = 0.0
    #: The first 1,000 failures with few wrong bits, for :class:`Floor`.
    small_failures: list[int] = field(default_factory=list)


def limits(frames: float, errors: int, seed: int, threads: int) -> list[int]:
    given = {"frames": frames, "errors": errors, "seed": seed}
    counts = [_arrays.count(name, value, 2**64 - 1) for name, value in given.items()]
    return [*counts, _arrays.count("threads", threads, MAX_THREADS)]


def count_fields(found: tuple[Any, ...], data_bits: int) -> dict[str, Any]:
    (sent, frame_errors, bit_errors, undetected, few_bit, iterations), (failed, small), (low, high), _ = found
    return {
        "frames": sent,
        "frame_errors": frame_errors,
        "bit_errors": bit_errors,
        "undetected_errors": undetected,
        "few_bit_errors": few_bit,
        "failed_frames": failed,
        "mean_iterations": iterations / max(sent, 1),
        "fer": frame_errors / max(sent, 1),
        "ber": bit_errors / max(sent * data_bits, 1),
        "small_failures": small,
        "fer_low": low,
        "fer_high": high,
    }
