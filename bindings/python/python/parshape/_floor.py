"""What an error floor is made of, and how low it lies."""

from __future__ import annotations

import json
import os
import warnings
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from numpy.typing import ArrayLike

from . import _arrays, _native
from ._channel import Channel, as_channel
from ._code import Code
from ._counts import Counts
from ._decoder import MAX_THREADS, DecoderConfig, as_config
from ._link import Link
from ._native import ParshapeError
from ._objects import checked
from ._profile import Profile


@dataclass(frozen=True, kw_only=True)
class Family:
    """A trapping set or a codeword, with its cyclic shifts and close variants.

    Attributes:
        kind: ``"trapping set"`` or ``"codeword"``.
        bits: The wrong bits: the a of an (a, b) trapping set.
        unsatisfied: The unsatisfied checks: the b.
        count: The frames that failed on it.
        likelier: Those in which the wrong codeword was likelier than the one sent. No decoder avoids these.
        positions: The wrong bits, as columns of H from 0.
        kinds: For each: ``"message"``, ``"shaping"``, ``"parity"``, ``"outer"`` or ``"punctured"``.
    """

    kind: str
    bits: int
    unsatisfied: int
    count: int
    likelier: int
    positions: list[int]
    kinds: list[str]


@dataclass(frozen=True, kw_only=True)
class Prediction:
    """A lower bound on the error rates, not a measurement: it lacks the sets that were never seen.

    ``relative_error`` is that of the sampling alone. ``coverage`` says how much may be missing.
    """

    snr_db: float
    predicted_fer: float
    predicted_ber: float
    relative_error: float
    coverage: float
    frames: int
    kind: str = "predicted lower bound"


@checked
class Floor:
    """The failures of a link's simulations, sorted by their cause, like ``parshape floor``.

    The decoder and the channel must be those of the simulations.
    """

    def __init__(
        self, link: Link, config: DecoderConfig | str = "accurate", *, channel: Channel | str | None = None
    ) -> None:
        self._native = _native.Floor(link._native, as_channel(channel), as_config(config))

    @classmethod
    def from_results(cls, *paths: str | os.PathLike[str], threads: int = 0) -> Floor:
        """From result files of ``parshape sim`` that have one link and decoder."""
        try:
            files = [_results(path) for path in paths]
            first = files[0]
            if any(file[key] != first[key] for file in files for key in ("link", "decoder")):
                raise ParshapeError("the files have different links or decoders")
            profile = _profile_of(first)
            floor = cls(profile.link(), profile.config(), channel=profile.channel())
            for seed, point in ((file["seed"], point) for file in files for point in file["points"]):
                frames = point["failed_frames"] + point.get("small_failures", [])
                floor.examine(point["snr_db"], frames, seed=seed, threads=threads)
        except (LookupError, AttributeError) as error:
            raise ParshapeError(f"give at least one whole result file: {error!r}") from error
        return floor

    def examine(self, snr_db: float, frames: Counts | ArrayLike, *, seed: int = 0, threads: int = 0) -> None:
        """Regenerates failed frames, from the counts of :meth:`Link.simulate` or from their indices."""
        given = frames.failed_frames + frames.small_failures if isinstance(frames, Counts) else frames
        indices, before = _arrays.counts("a frame", given) or [], self._native.summary()[0][2]
        threads = _arrays.count("threads", threads, MAX_THREADS)
        self._native.examine(_arrays.count("seed", seed, 2**64 - 1), snr_db, indices, threads)
        if decoded := self._native.summary()[0][2] - before:
            warnings.warn(f"{decoded} frames do not fail with this SNR, seed and decoder", stacklevel=3)

    @property
    def families(self) -> list[Family]:
        """The trapping sets and codewords, the most frequent first."""
        return [
            Family(
                kind=kind,
                bits=len(at),
                unsatisfied=b,
                count=count,
                likelier=likelier,
                positions=at,
                kinds=kinds,
            )
            for kind, (b, count, likelier), at, kinds in self._native.families()
        ]

    @property
    def failures(self) -> int:
        """The frames that failed on one of the families."""
        return self._native.summary()[0][0]

    @property
    def waterfall_failures(self) -> int:
        """The frames that failed with many wrong bits, or were still converging."""
        return self._native.summary()[0][1]

    @property
    def coverage(self) -> float:
        """One less the share of the failures whose family was seen only once."""
        return self._native.summary()[1]

    def svg(self) -> str:
        """The subgraph of each family."""
        return self._native.svg()

    def predict(self, snr_db: float, *, frames: float | None = None, threads: int = 0) -> Prediction:
        """A lower bound by importance sampling, for OOK, BPSK and QPSK on AWGN. Ctrl-C stops it.

        Without ``frames``, it runs to a relative error of 9%. It warns if too few failures are known.
        """
        limit = None if frames is None else _arrays.count("frames", frames)
        found, count = self._native.predict(snr_db, limit, _arrays.count("threads", threads, MAX_THREADS))
        if warning := self._native.summary()[2]:
            warnings.warn(warning, stacklevel=3)
        fer, ber, error, coverage = found
        return Prediction(
            snr_db=snr_db,
            predicted_fer=fer,
            predicted_ber=ber,
            relative_error=error,
            coverage=coverage,
            frames=count,
        )


def _results(path: str | os.PathLike[str]) -> Any:
    file = json.loads(Path(path).read_bytes())
    if not isinstance(file, dict) or (file.get("format"), file.get("version")) != ("parshape-results", 1):
        raise ParshapeError(f"{path} is no parshape result file of version 1")
    return file


def _profile_of(file: Any) -> Profile:
    decoder = {key: file["decoder"].get(key) for key in ("preset", "iterations", "early_stop")}
    channel = {
        key: value for key, value in file["link"].items() if key in ("channel", *Channel.__annotations__)
    }
    code = {"code": Code.parse(file["code_file"])} if file.get("code_file") else {}
    settings = {**file["options"], **decoder, **file.get("decoder_options", {}), **channel, **code}
    return Profile.__new__(Profile)._start(settings)
