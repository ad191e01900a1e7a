"""PAS with 64-QAM over a channel of your own, between parshape's mapper and its demapper.

The channel here is a toy fibre: self-phase modulation and amplifier noise. The best launch power lies
between the two. It exits with 1 if no power gives frames without errors.
"""

from __future__ import annotations

import sys
from typing import Any

import numpy as np
import parshape
from numpy.typing import NDArray

FRAMES = 20


def fibre(symbols: NDArray[Any], launch_db: float, random: np.random.Generator) -> NDArray[Any]:
    field = symbols * np.sqrt(10 ** (launch_db / 10) / np.mean(np.abs(symbols) ** 2))
    noise = random.normal(0, 0.17, (*field.shape, 2)) @ np.array([1, 1j])
    return np.asarray(field * np.exp(0.08j * np.abs(field) ** 2) + noise)


def frame_errors(link: parshape.Link, launch_db: float) -> int:
    random = np.random.default_rng(0)
    data = random.integers(0, 2, (FRAMES, link.data_bits))
    sent = link.mapping.map(link.encode(data))
    received = fibre(sent, launch_db, random)

    # As in a lab, the known symbols give the mean phase, the gain and the noise.
    factor = np.vdot(sent, received) / np.vdot(sent, sent)
    equalised = received / factor
    sigma = float(np.sqrt(np.mean(np.abs(equalised - sent) ** 2) / 2))
    decoded = link.decode(link.mapping.demap(equalised, sigma))
    return int((decoded.bits != data).any(axis=1).sum())


def main() -> int:
    link = parshape.Link("dvbs2-3/4", scheme="pas", modulation="qam64", bits_per_symbol=3.7)
    print(f"composition {link.composition}, {link.bits_per_symbol} bits a symbol")
    errors = {launch_db: frame_errors(link, launch_db) for launch_db in range(-3, 8, 2)}
    for launch_db, count in errors.items():
        print(f"{launch_db:3} dB: {count} of {FRAMES} frames wrong")
    return int(min(errors.values()) > 0)


if __name__ == "__main__":
    sys.exit(main())
