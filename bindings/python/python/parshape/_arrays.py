"""From what users have to the flat, contiguous arrays of the native module, and back."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._native import ParshapeError

Bits = NDArray[np.uint8]
#: () for one frame, or (frames,) for a batch.
Batch = tuple[int, ...]


def frames(name: str, values: ArrayLike, length: int) -> NDArray[Any]:
    array = np.asarray(values)
    if array.ndim not in (1, 2) or array.shape[-1] != length:
        raise ParshapeError(
            f"{name} must have the shape ({length},) or (frames, {length}), not {array.shape}"
        )
    if array.dtype.kind not in "biuf":
        raise ParshapeError(f"{name} must be real numbers, not {array.dtype}")
    return array


def check_binary(name: str, array: NDArray[Any]) -> None:
    wrong = (array != 0) & (array != 1)
    if wrong.any():
        raise ParshapeError(f"{name} must hold only 0 and 1, not {array[wrong][0]}")


def pack(name: str, values: ArrayLike, length: int) -> tuple[Bits, Batch]:
    array = frames(name, values, length)
    check_binary(name, array)
    return np.packbits(array != 0, axis=-1).ravel(), array.shape[:-1]


def unpack(packed: Bits, batch: Batch, length: int) -> Bits:
    return np.unpackbits(packed.reshape(*batch, (length + 7) // 8), axis=-1, count=length)


def map_bits(
    function: Callable[[Bits], Bits], name: str, values: ArrayLike, lengths: tuple[int, int]
) -> Bits:
    packed, batch = pack(name, values, lengths[0])
    return unpack(function(packed), batch, lengths[1])


def llrs(values: ArrayLike, length: int) -> tuple[NDArray[Any], Batch]:
    """int8 and int16 keep their type, and so their scale. All else becomes float32."""
    array = frames("llrs", values, length)
    if array.dtype.kind in "bu":
        raise ParshapeError(f"LLRs are signed, and positive means 0; {array.dtype} cannot hold them")
    dtype = f"i{array.itemsize}" if array.dtype.kind == "i" and array.itemsize <= 2 else "f4"
    with np.errstate(over="ignore"):
        return np.require(array, dtype, ["C", "A"]).ravel(), array.shape[:-1]


def frame_length(name: str, values: ArrayLike) -> int:
    """The length of frames that may have any."""
    shape = np.shape(values)
    if len(shape) not in (1, 2) or shape[-1] == 0:
        raise ParshapeError(f"{name} must have the shape (length,) or (frames, length), not {shape}")
    return int(shape[-1])


def samples(values: ArrayLike, is_centred: bool = True) -> tuple[NDArray[np.float32], Batch, int]:
    """Real samples, with I and then Q for each complex one, and how many of them a frame has.

    Where the constellation is centred, so are uint8 and uint16, on the middle of their range.
    """
    array, length = np.asarray(values), frame_length("samples", values)
    if is_centred and array.dtype.kind == "u" and array.itemsize <= 2:
        array = array.astype("f4") - np.float32(np.iinfo(array.dtype).max / 2)
    with np.errstate(over="ignore"):
        if array.dtype.kind == "c":
            return np.require(array, "c8", ["C", "A"]).ravel().view("f4"), array.shape[:-1], 2 * length
        return (
            np.require(frames("samples", array, length), "f4", ["C", "A"]).ravel(),
            array.shape[:-1],
            length,
        )


def signal(sigma: float | None, gain: float | str | None) -> tuple[float | None, float] | None:
    if isinstance(gain, str):
        if gain != "auto":
            raise ParshapeError(f'the gain is a number or "auto", not {gain!r}')
        return None if sigma is None else (None, sigma)
    if sigma is None and gain is not None:
        raise ParshapeError("give sigma with the gain, or neither to have both estimated")
    return None if sigma is None else (1.0 if gain is None else gain, sigma)


def text(name: str, value: object) -> str:
    """The value of an option, as it would follow its flag."""
    if isinstance(value, list):
        return ",".join(map(str, value))
    if name in ("scheme", "modulation", "mapper", "outer", "randomiser") and not isinstance(value, str):
        raise TypeError(f"{name} must be a string, not {type(value).__name__}")
    return str(value)


def mode(modcod: int | str, short_frames: bool) -> str:
    return f"{modcod}-short" if short_frames else str(modcod)


def count(name: str, value: float, limit: int = 2**63) -> int:
    """A whole number such as 1000 or 1e6."""
    if not 0 <= value <= limit or value != int(value):
        raise ParshapeError(f"{name} must be a whole number from 0 to {limit}, not {value}")
    return int(value)


def counts(name: str, values: ArrayLike | None, limit: int = 2**63) -> list[int] | None:
    return None if values is None else [count(name, value, limit) for value in np.ravel(values).tolist()]
