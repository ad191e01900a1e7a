"""The blocks that work alone: the outer code, the mapping and the matcher of PAS."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _arrays, _native
from ._arrays import Batch, Bits
from ._code import Code
from ._native import ParshapeError
from ._objects import Native, checked


@checked
class Bch(Native):
    """A BCH code of words of ``length`` bits, the data and then the parity, that corrects so many errors."""

    _native: _native.Bch

    def __init__(self, length: int, errors: int = 12) -> None:
        self._start((_arrays.count("length", length), _arrays.count("errors", errors)))

    @classmethod
    def for_code(cls, code: Code | str) -> Bch:
        """The code that fills an LDPC code's information bits: with a DVB code, the standard's."""
        return cls.__new__(cls)._start(code if isinstance(code, Code) else Code(code))

    def _start(self, given: Code | tuple[int, int]) -> Bch:
        self._given = given
        self._native = self._build()
        self.length, self.data_bits, self.errors = self._native.describe()
        return self

    def _build(self) -> Any:
        given = self._given
        return _native.Bch.for_code(given._native) if isinstance(given, Code) else _native.Bch(*given)

    def encode(self, data: ArrayLike) -> Bits:
        """The word of each frame of data.

        Args:
            data: Shape (data_bits,) or (frames, data_bits), of 0 and 1 in any real dtype.
        """
        return _arrays.map_bits(self._native.encode, "data", data, (self.data_bits, self.length))

    def decode(self, words: ArrayLike) -> tuple[Bits, NDArray[np.int64]]:
        """The data of each word, and the bits corrected in it, or -1 for a word beyond repair.

        Args:
            words: Shape (length,) or (frames, length), of 0 and 1 in any real dtype.
        """
        packed, batch = _arrays.pack("words", words, self.length)
        data, corrected = self._native.decode(packed)
        return _arrays.unpack(data, batch, self.data_bits), corrected.reshape(batch)


@checked
class Mapping(Native):
    """A constellation with its interleaver and priors: a mapper and a soft demapper.

    Symbols are complex where the constellation is. ``sigma`` is always the deviation of the noise in
    one real part.

    **A link may order the bits otherwise**: a uniform one of ASK or QAM does, and so does 8PSK at rate 3/5.
    Its :attr:`~parshape.Link.mapping` is the one that matches.

    Args:
        modulation: Such as ``"8psk"``, ``"ask8"`` or ``"qam64"``. APSK needs a ``modcod`` instead.
        bit_mapper: For ASK and QAM, the levels as they fill the codeword. Level 1 is the sign.
        composition: For ASK and QAM, how often the amplitudes 1, 3, 5, ... occur.

    Attributes:
        bits: The bits of a symbol.
        power: The mean power of one real part.
    """

    _native: _native.Mapping

    def __init__(
        self,
        modulation: str | None = None,
        *,
        modcod: int | str | None = None,
        short_frames: bool = False,
        bit_mapper: ArrayLike | None = None,
        composition: ArrayLike | None = None,
    ) -> None:
        if (modulation is None) == (modcod is None):
            raise ParshapeError("give either a modulation or a modcod")
        name = modulation or "" if modcod is None else _arrays.mode(modcod, short_frames)
        lists = _arrays.counts("a level", bit_mapper), _arrays.counts("a count", composition)
        self._start((name, modcod is not None, *lists))

    @classmethod
    def nr(cls, modulation: str) -> Mapping:
        """A constellation of 5G, ``"qpsk"`` to ``"qam1024"``, with a mean energy of 1 and no interleaver."""
        return cls.__new__(cls)._start(str(modulation))

    def _start(self, given: Any) -> Mapping:
        """From the arguments of the native class, from a modulation of 5G, or from a link."""
        self._given = given
        self._native = self._build()
        self.bits, self._dimensions, self.power = self._native.describe()
        return self

    def _build(self) -> Any:
        given = self._given
        if isinstance(given, str):
            return _native.Mapping.nr(given)
        return _native.Mapping(*given) if isinstance(given, tuple) else given._native.mapping()

    def _symbols(self, samples: NDArray[np.float32], batch: Batch, n: int) -> NDArray[Any]:
        return samples.view("c8" if self._dimensions == 2 else "f4").reshape(*batch, n // self.bits)

    def map(self, codewords: ArrayLike) -> NDArray[Any]:
        """The symbols of each codeword.

        Args:
            codewords: Shape (n,) or (frames, n), of 0 and 1 in any real dtype.
        """
        n = _arrays.frame_length("codewords", codewords)
        packed, batch = _arrays.pack("codewords", codewords, n)
        return self._symbols(self._native.map(packed, n), batch, n)

    def demap(
        self,
        symbols: ArrayLike,
        sigma: float | None = None,
        *,
        gain: float | str | None = None,
        variances: ArrayLike | None = None,
    ) -> NDArray[np.float32]:
        """Returns float32 LLRs in the order of the codeword, of the shape (n,) or (frames, n).

        Args:
            symbols: Shape (symbols,) or (frames, symbols), complex where the constellation is; or real,
                with I and then Q.
            sigma: The deviation of the noise in one real part. Without it, gain and noise are estimated.
            gain: The factor on what was sent, by default 1; or ``"auto"``.
            variances: In place of both, for equalised symbols: a float for each, which is the whole power of
                its noise. For a complex symbol that is twice the square of ``sigma``.
        """
        flat, batch, count = _arrays.samples(symbols, self._native.is_centred())
        shape = (*batch, count // self._dimensions)
        if variances is None:
            llrs = self._native.demap(flat, count, _arrays.signal(sigma, gain))
        elif sigma is not None or gain is not None:
            raise ParshapeError("give the variances, or sigma and the gain, not both")
        else:
            given = _arrays.frames("variances", np.broadcast_to(variances, shape), shape[-1])
            llrs = self._native.demap_with_variances(flat, count, np.require(given, "f4", ["C", "A"]).ravel())
        return llrs.reshape(*batch, shape[-1] * self.bits)

    def estimate(self, symbols: ArrayLike) -> tuple[float, float]:
        """The gain and ``sigma`` of symbols of QPSK, 8PSK, 16APSK or 32APSK.

        Args:
            symbols: Shape (symbols,) or (frames, symbols), complex; or real, with I and then Q.
        """
        return self._native.estimate(_arrays.samples(symbols)[0])


@checked
class AmplitudeMatcher(Native):
    """Maps ``data_bits`` bits to words of a constant composition, and back.

    A word has ``length`` indices: 0 for the amplitude 1, 1 for 3, and so on. ``entropy`` is in bits a symbol.
    """

    _native: _native.AmplitudeMatcher

    def __init__(self, composition: ArrayLike) -> None:
        self._start(_arrays.counts("a count", composition) or [])

    @classmethod
    def maxwell_boltzmann(cls, amplitudes: int, length: int, data_bits: int) -> AmplitudeMatcher:
        """With the Maxwell-Boltzmann composition of the least power that carries ``data_bits``."""
        given = {"amplitudes": amplitudes, "length": length, "data_bits": data_bits}
        return cls.__new__(cls)._start(tuple(_arrays.count(name, value) for name, value in given.items()))

    def _start(self, given: list[int] | tuple[int, ...]) -> AmplitudeMatcher:
        self._given = given
        self._native = self._build()
        self.composition, self.data_bits, self.entropy = self._native.describe()
        self.length = sum(self.composition)
        return self

    def _build(self) -> Any:
        native, given = _native.AmplitudeMatcher, self._given
        return native(given) if isinstance(given, list) else native.maxwell_boltzmann(*given)

    def encode(self, data: ArrayLike) -> NDArray[np.uint8]:
        """The word of each frame of data.

        Args:
            data: Shape (data_bits,) or (frames, data_bits), of 0 and 1 in any real dtype.
        """
        packed, batch = _arrays.pack("data", data, self.data_bits)
        return self._native.encode(packed).reshape(*batch, self.length)

    def decode(self, words: ArrayLike) -> tuple[Bits, NDArray[np.bool_]]:
        """The data of each word, and whether any data gives that word.

        Args:
            words: Shape (length,) or (frames, length), integer indices of amplitudes.
        """
        array = _arrays.frames("words", words, self.length)
        indices = np.where(np.isin(array, range(len(self.composition))), array, 255).astype(np.uint8)
        data, valid = self._native.decode(indices.ravel())
        return _arrays.unpack(data, array.shape[:-1], self.data_bits), valid.reshape(array.shape[:-1])
