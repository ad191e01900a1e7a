"""5G as TS 38.214 schedules it."""

from __future__ import annotations

from dataclasses import KW_ONLY, dataclass
from typing import Any

from numpy.typing import ArrayLike

from . import _arrays, _native
from ._arrays import Bits
from ._decoder import DecoderConfig, as_config
from ._native import ParshapeError
from ._objects import Native, checked
from ._transport import DecodedBlock, SoftBuffer, Transmission, TransportBlock


def scrambler_start(rnti: int, identity: int, codeword: int = 0) -> int:
    """c_init of a shared channel, from the RNTI, the scrambling identity and the codeword."""
    given = (("rnti", rnti, 65535), ("identity", identity, 1023), ("codeword", codeword, 1))
    return _native.scrambler_start(*(_arrays.count(*value) for value in given))


@checked
@dataclass(frozen=True)
class Grant:
    """An MCS index on so many physical resource blocks. The arguments are those of the command's flags.

    Attributes:
        mcs: 0 to 31; or ``None`` for any ``modulation`` and ``target_rate``.
        mcs_table: ``"qam64"``, ``"qam256"``, ``"qam64-low-se"`` or ``"qam1024"``.
        dmrs_res: The resource elements of DMRS in a resource block.
        overhead: xOverhead: 0, 6, 12 or 18.
        scaling: The factor on the size for paging and random access: 1, 0.5 or 0.25.
        modulation: With an MCS, ``"pi2-bpsk"`` stands for tp-pi2BPSK.
    """

    mcs: int | None
    prbs: int
    _: KW_ONLY
    mcs_table: str = "qam64"
    ofdm_symbols: int = 14
    dmrs_res: int = 12
    overhead: int = 0
    layers: int = 1
    scaling: float = 1.0
    transform_precoding: bool = False
    modulation: str | None = None
    target_rate: float | None = None

    def __post_init__(self) -> None:
        if (self.mcs is None) == (self.target_rate is None):
            raise ParshapeError("give an mcs, or else a modulation and a target_rate")
        own = _native.grant_scheme(self)[0]
        if self.mcs is not None and self.modulation not in (None, own, "pi2-bpsk"):
            raise ParshapeError(f"MCS {self.mcs} has {own}, not {self.modulation}")

    def block(
        self, soft: SoftBuffer | None = None, *, ndi: int | None = None, buffer_limit: int | None = None
    ) -> TransportBlock:
        """The block of the standard. A reserved MCS repeats that of ``soft``, unless ``ndi`` toggles."""
        bits, graph, used = _native.grant_block(self, (soft or SoftBuffer())._native, ndi)
        rate = _native.grant_scheme(self)[1]
        if rate is None:
            # Any rate will do that gives the same base graph.
            return TransportBlock(bits, 1.0 if graph == 1 else 0.25, buffer_limit=used)
        return TransportBlock(bits, rate, buffer_limit=buffer_limit)

    def transmission(self, **others: Any) -> Transmission:
        """On all resource elements but the DMRS and the overhead. Keywords go to :class:`Transmission`."""
        modulation, _, coded_bits = _native.grant_scheme(self)
        return Transmission(
            **{"coded_bits": coded_bits, "modulation": modulation, "layers": self.layers, **others}
        )


@checked
class TransportCodec(Native):
    """One encoder and decoder for blocks of all sizes, which can be prepared."""

    def __init__(self, config: DecoderConfig | str = "accurate") -> None:
        self._config = as_config(config)
        self._native = self._build()

    def _build(self) -> Any:
        return _native.BlockDecoder(self._config)

    def prepare(self, data_bits: int, coded_bits: int) -> None:
        """Plans and allocates ahead for blocks up to these sizes. A larger one is then an error."""
        self._native.prepare(data_bits, coded_bits)

    def encode(self, block: TransportBlock, data: ArrayLike, sent: Transmission) -> Bits:
        """See :meth:`TransportBlock.encode`.

        Args:
            data: Shape (data_bits,) or (frames, data_bits), of 0 and 1 in any real dtype.
        """
        packed, batch = _arrays.pack("data", data, block.data_bits)
        return _arrays.unpack(self._native.encode(block._native, packed, sent), batch, sent.coded_bits)

    def decode(
        self,
        block: TransportBlock,
        llrs: ArrayLike,
        sent: Transmission,
        soft: SoftBuffer | None = None,
        *,
        threads: int = 1,
    ) -> DecodedBlock:
        """See :meth:`TransportBlock.decode`.

        Args:
            llrs: Shape (coded_bits,) or (frames, coded_bits). An LLR of 1 is 1.0 in floats, 64 in int16 and 4
                in int8.
        """
        return block._decode((self._config, self._native), llrs, sent, soft, threads)
