"""Which channel it is, apart from how good it is."""

from __future__ import annotations

from dataclasses import KW_ONLY, dataclass


@dataclass(frozen=True)
class Channel:
    """A channel, by the names of the command's flags.

    Where a method takes one, its ``snr_db`` is the operating point: for ``"poisson"`` and ``"apd"`` the mean
    signal photons for each data bit in dB, and for ``"bsc"`` and ``"bec"`` the probability.

    Attributes:
        background: The mean background photons in a slot.
        extinction: The signal in a lit slot over that in a dark one, in dB.
        excess_noise: F, where a photodiode's slot with a mean of λ photons has the variance F λ + V.
        thermal_noise: V.
        fading: ``"rayleigh"``, ``"lognormal:INDEX"`` or ``"gamma-gamma:A,B"``. The receiver knows the gain.
        fade_length: The symbols that share a gain.
    """

    kind: str = "awgn"
    _: KW_ONLY
    background: float | None = None
    extinction: float | None = None
    excess_noise: float | None = None
    thermal_noise: float | None = None
    fading: str | None = None
    fade_length: int | None = None


def as_channel(channel: Channel | str | None) -> Channel:
    if channel is None:
        return Channel()
    return Channel(channel) if isinstance(channel, str) else channel
