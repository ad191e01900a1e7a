"""Named sets of settings, and the objects that they stand for."""

from __future__ import annotations

import dataclasses
import inspect
import os
from pathlib import Path
from typing import Any

from . import _native
from ._channel import Channel
from ._code import Code
from ._decoder import DecoderConfig
from ._link import Link
from ._native import ParshapeError
from ._objects import checked
from ._scheduling import Grant
from ._transport import Transmission, TransportBlock

_LISTS = ("shaping_positions", "costs", "composition", "bit_mapper", "rv")
#: The keys that only the command acts on.
_OF_THE_COMMAND = """version description label snr ebn0 photons probability frames errors seed design_density
    design_snr length list crc"""
_OF_CODES = ("lift", "transpose", "code_format")
_OF_BLOCKS = """transport_block target_rate coded_bits layers buffer_limit scrambling rv mcs prbs mcs_table
    ofdm_symbols dmrs_res overhead transform_precoding"""


def _integers(value: object) -> list[int]:
    """A list as a flag takes it, such as ``3,10-14`` or ``1x792,2x264``."""
    found: list[int] = []
    for part in map(str, value) if isinstance(value, list) else str(value).split(","):
        number, _, times = part.partition("x")
        first, _, last = number.partition("-")
        if int(last or first) > 1 << 24 or int(times or 1) * (int(last or first) - int(first) + 1) > 1 << 24:
            raise ParshapeError(f"{part!r} is too long a list")
        found += list(range(int(first), int(last or first) + 1)) * int(times or 1)
    return found


def _flag(value: object) -> object:
    return {"yes": True, "no": False}.get(value, value) if isinstance(value, str) else value


def _keys(kind: type) -> list[str]:
    return list(inspect.signature(kind).parameters)


@checked
class Profile:
    """A built-in profile such as ``"long-sbe"``, or a TOML file. Keywords override its keys.

    Attributes:
        settings: Its keys, which are the command's flags with underscores.
    """

    def __init__(self, name: str | os.PathLike[str], **overrides: Any) -> None:
        text = dict(_native.profiles()).get(str(name).lower().replace("_", "-"))
        path = Path(name)
        if text is None and not path.exists() and not path.suffix:
            raise ParshapeError(f"unknown profile {str(name)!r}; choose from {', '.join(self.names())}")
        pairs = _native.parse_profile(path.read_text("utf-8-sig") if text is None else text)
        settings = {key.lower().replace("-", "_"): value for key, value in pairs}
        if settings.get("version", 1) != 1:
            raise ParshapeError(f"profile version {settings['version']} needs a newer parshape")
        if text is None and (path.parent / str(settings.get("code"))).is_file():
            settings["code"] = path.parent / settings["code"]
        self._start({**settings, **overrides})
        known = [*_keys(Link), *_keys(DecoderConfig), *_keys(Channel), "decoder", "channel", "no_early_stop"]
        for key in self.settings.keys() - {*known, *_OF_CODES, *_OF_THE_COMMAND.split(), *_OF_BLOCKS.split()}:
            raise ParshapeError(f"unknown key {key!r} in the profile {str(name)!r}")

    def _start(self, settings: dict[str, Any]) -> Profile:
        self.settings = {key: value for key, value in settings.items() if value is not None}
        return self

    def _given(self, keys: list[str]) -> dict[str, Any]:
        given = {key: _flag(value) for key, value in self.settings.items() if key in keys}
        return {key: _integers(value) if key in _LISTS else value for key, value in given.items()}

    @staticmethod
    def names() -> list[str]:
        """The built-in profiles."""
        return [name for name, _ in _native.profiles()]

    def link(self) -> Link:
        """Its link. The schemes ``gsdm`` and ``polar`` are comparisons, which only the command has."""
        if self.settings.get("scheme") in ("gsdm", "polar"):
            raise ParshapeError(f"only the command has the scheme {self.settings['scheme']}")
        if "transport_block" in self.settings or "mcs" in self.settings:
            raise ParshapeError("this is a transport block, not a link; call transport_block()")
        given, reading = self._given(_keys(Link)), self._given(list(_OF_CODES))
        if "code" in given and not isinstance(given["code"], Code):
            given["code"] = Code(given["code"], format=reading.pop("code_format", None), **reading)
        return Link(**given)

    def transport_block(self) -> tuple[TransportBlock, list[Transmission]]:
        """Its 5G transport block, with its transmissions."""
        given = self._given([*_OF_BLOCKS.split(), "modulation"])
        limit, scrambling = given.pop("buffer_limit", None), given.pop("scrambling", None)
        versions = given.pop("rv", [0])
        if "mcs" in given:
            grant = Grant(**{key: value for key, value in given.items() if key in _keys(Grant)})
            coded_bits = {key: value for key, value in given.items() if key == "coded_bits"}
            sent = [grant.transmission(rv=rv, scrambling=scrambling, **coded_bits) for rv in versions]
            return grant.block(buffer_limit=limit), sent
        if "transport_block" not in given or "coded_bits" not in given:
            raise ParshapeError("this profile has no transport_block with coded_bits; call link()")
        bits, coded, modulation = (
            given["transport_block"],
            given["coded_bits"],
            given.get("modulation", "qpsk"),
        )
        block = TransportBlock(
            bits, given.get("target_rate", min(bits / max(coded, 1), 1)), buffer_limit=limit
        )
        first = Transmission(coded, modulation, layers=given.get("layers", 1))
        return block, [dataclasses.replace(first, rv=rv, scrambling=scrambling) for rv in versions]

    def config(self) -> DecoderConfig:
        """Its decoder."""
        stop = {"early_stop": False} if self.settings.get("no_early_stop") else {}
        given = {
            "preset": self.settings.get("decoder", "accurate"),
            **self._given(_keys(DecoderConfig)),
            **stop,
        }
        return DecoderConfig(**given)

    def channel(self) -> Channel:
        """Its channel."""
        return Channel(self.settings.get("channel", "awgn"), **self._given(_keys(Channel)))
