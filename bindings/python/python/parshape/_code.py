"""Codes, and the parts of a transmitter."""

from __future__ import annotations

import contextlib
import os
import warnings
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _arrays, _native
from ._arrays import Bits
from ._native import Code as NativeCode
from ._native import ParshapeError
from ._objects import Native, checked


def _reading(lift: int | None, transpose: bool | None, format: str | None) -> _native.Reading:
    return None if lift is None else _arrays.count("lift", lift), transpose, format


@checked
class Code(Native):
    """An LDPC code: a built-in one such as ``"dvbs2-3/5"``, or a file. Any guess in reading it is a warning.

    Args:
        lift: The lift of a bare base matrix.
        transpose: Whether the file has rows and columns the other way round.
        format: The file's format, if its content does not tell.

    Attributes:
        n: The bits of a codeword as it is sent.
        k: The information bits.
        columns: The columns of H: n, and those that are punctured or shortened.
    """

    _native: _native.Code

    def __init__(
        self,
        source: str | os.PathLike[str],
        *,
        lift: int | None = None,
        transpose: bool | None = None,
        format: str | None = None,
    ) -> None:
        reading = _reading(lift, transpose, format)
        if isinstance(source, str):
            self._wrap(_native.Code.load(source, reading))
        else:
            self._wrap(_native.Code.from_file(source, reading))

    def _wrap(self, native: NativeCode) -> Code:
        self._native = native
        self.name, self.n, self.k, self.columns = native.describe()
        for warning in native.warnings():
            warnings.warn(f"{self.name}: {warning}", stacklevel=4)
        return self

    def __getstate__(self) -> dict[str, Any]:
        # The matrix itself: the file may be gone, or be another one, where the pickle is opened.
        for format in ("table", "qc", "alist"):
            with contextlib.suppress(ParshapeError):
                text = self.export(format)
                break
        return {**super().__getstate__(), "_text": text}

    def _build(self) -> Any:
        return _native.Code.parse(vars(self).pop("_text"), (None, None, None))

    @classmethod
    def from_matrix(cls, matrix: Any) -> Code:
        """From a parity-check matrix of 0 and 1, dense or SciPy sparse, with one check in each row."""
        is_sparse = hasattr(matrix, "tocsr")
        matrix = matrix if is_sparse else np.asarray(matrix)
        if len(matrix.shape) != 2:
            raise ParshapeError(f"the matrix must have two dimensions, not the shape {matrix.shape}")
        if is_sparse:
            matrix = matrix.tocsr(copy=True)
            matrix.sum_duplicates()
        _arrays.check_binary("the matrix", matrix.data if is_sparse else matrix)
        rows, columns = matrix.nonzero()
        starts = np.searchsorted(rows, np.arange(matrix.shape[0] + 1))
        native = _native.Code.from_rows(matrix.shape[1], starts.astype(np.uintp), columns.astype(np.uintp))
        return cls.__new__(cls)._wrap(native)

    @classmethod
    def parse(
        cls, text: str, *, lift: int | None = None, transpose: bool | None = None, format: str | None = None
    ) -> Code:
        """From the content of a code file."""
        return cls.__new__(cls)._wrap(_native.Code.parse(text, _reading(lift, transpose, format)))

    @staticmethod
    def own_names() -> list[str]:
        """This project's own codes, such as ``"tailored-1/4"``. They load by name too."""
        return _native.Code.own_names()

    @staticmethod
    def all_builtin_names() -> list[str]:
        """The built-in codes. 5G NR also takes any n and k, as ``"5g-N-K"``."""
        return _native.Code.all_builtin_names()

    @staticmethod
    def builtin_names() -> list[str]:
        """Those of :meth:`all_builtin_names` that are of DVB, WiMAX or 5G."""
        return _native.Code.builtin_names()

    @property
    def info_positions(self) -> NDArray[np.int64]:
        """The columns of H that hold the information bits."""
        return np.array(self._native.info_positions(), dtype=np.int64)

    def checks(self) -> list[list[int]]:
        """The columns of the ones in each row of H."""
        return self._native.checks()

    def girth(self) -> int | None:
        """The length of the shortest cycle in the Tanner graph."""
        return self._native.girth()

    def export(self, format: str = "alist", *, bare: bool = False, checksum: bool = False) -> str:
        """The content of an ``"alist"``, ``"qc"`` or ``"table"`` file.

        A table has a checksum unless it is ``bare``, and the others only with ``checksum``.
        """
        if bare and checksum:
            raise _native.ParshapeError("a bare export has no checksum")
        return self._native.export(format, checksum if bare or checksum else None)

    def encode(self, info: ArrayLike) -> Bits:
        """Encodes k bits systematically into n.

        Args:
            info: Shape (k,) or (frames, k), of 0 and 1 in any real dtype.
        """
        return _arrays.map_bits(self._native.encode, "info", info, (self.k, self.n))

    def __repr__(self) -> str:
        return f"Code({self.name!r}, n={self.n}, k={self.k})"


@checked
class Matcher(Native):
    """Maps ``data_bits`` bits to words of ``length`` bits with ``weight`` ones, and back."""

    _native: _native.Matcher

    def __init__(self, length: int, weight: int) -> None:
        self.length, self.weight = _arrays.count("length", length), _arrays.count("weight", weight)
        self._native = self._build()
        self.data_bits = self._native.data_bits

    def _build(self) -> Any:
        return _native.Matcher(self.length, self.weight)

    def encode(self, data: ArrayLike) -> Bits:
        """The word of each frame of data.

        Args:
            data: Shape (data_bits,) or (frames, data_bits), of 0 and 1 in any real dtype.
        """
        return _arrays.map_bits(self._native.encode, "data", data, (self.data_bits, self.length))

    def decode(self, words: ArrayLike) -> tuple[Bits, NDArray[np.bool_]]:
        """The data of each word, and whether any data gives that word.

        Args:
            words: Shape (length,) or (frames, length), of 0 and 1 in any real dtype.
        """
        packed, batch = _arrays.pack("words", words, self.length)
        data, valid = self._native.decode(packed)
        return _arrays.unpack(data, batch, self.data_bits), valid.reshape(batch)


@checked
class Shaper(Native):
    """Encodes ``message_bits`` bits, and chooses the other information bits for a cheap codeword.

    Args:
        shaping_bits: The target number of shaping bits. Fewer may result.
        positions: The shaping bits themselves, as columns of H.
        tau: 1 for SE-SDM, more for SBE-SDM, or None for the minimum-cost SDM.
        costs: The cost of a one in each column, from 0 to 255. The default is the Hamming weight.
    """

    def __init__(
        self,
        code: Code,
        *,
        shaping_bits: int | None = None,
        positions: ArrayLike | None = None,
        tau: int | None = 1,
        costs: ArrayLike | None = None,
    ) -> None:
        self._given = (
            None if shaping_bits is None else _arrays.count("shaping_bits", shaping_bits),
            _arrays.counts("a position", positions),
            None if tau is None else _arrays.count("tau", tau),
            _arrays.counts("a cost", costs, 255),
        )
        self.code = code
        self._native = self._build()
        self.message_bits = self._native.message_bits
        self.positions = np.array(self._native.positions, dtype=np.int64)

    def _build(self) -> Any:
        return _native.Shaper(self.code._native, *self._given)

    def encode(self, message: ArrayLike) -> Bits:
        """The codeword of each message.

        Args:
            message: Shape (message_bits,) or (frames, message_bits), of 0 and 1 in any real dtype.
        """
        return _arrays.map_bits(self._native.encode, "message", message, (self.message_bits, self.code.n))
