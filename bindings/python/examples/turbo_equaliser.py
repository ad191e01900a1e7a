"""Turbo equalisation of BPSK over a channel of two taps: the equaliser and the decoder trade extrinsics."""

import numpy as np
import parshape
from numpy.typing import NDArray

TAP = np.sqrt(0.5)
#: By the last bit and this one: what the channel gives without noise.
LEVELS = TAP * np.array([[2.0, 0.0], [0.0, -2.0]])


def equalise(received: NDArray[np.float64], sigma: float, priors: NDArray[np.float64]) -> NDArray[np.float64]:
    """The extrinsic LLRs of the BCJR algorithm. The state is the last bit, and starts as 0."""
    frames, n = received.shape
    fits = -((received[:, :, None, None] - LEVELS) ** 2) / (2 * sigma**2)
    steps = fits + priors[:, :, None, None] * np.array([0.5, -0.5])
    forwards, backwards = np.zeros((2, frames, n + 1, 2))
    forwards[:, 0, 1] = -1e9
    for i, j in zip(range(n), reversed(range(n)), strict=True):
        forwards[:, i + 1] = np.logaddexp.reduce(forwards[:, i, :, None] + steps[:, i], axis=1)
        backwards[:, j] = np.logaddexp.reduce(steps[:, j] + backwards[:, j + 1, None, :], axis=2)
    both = forwards[:, 1:] + backwards[:, 1:]
    return np.asarray(both[..., 0] - both[..., 1] - priors)


def frame_error_rates(snr_db: float, rounds: int = 6, frames: int = 200) -> list[float]:
    """The FER after each round."""
    link, random = parshape.Link("wimax-1056-1/2", modulation="bpsk"), np.random.default_rng(1)
    data, sigma = random.integers(0, 2, (frames, link.data_bits)), 10 ** (-snr_db / 20)
    order = random.permutation(link.n)
    sent = link.encode(data)[:, order]
    received = LEVELS[np.pad(sent, ((0, 0), (1, 0)))[:, :-1], sent] + random.normal(0, sigma, sent.shape)
    priors, rates = np.zeros(sent.shape), []
    for _ in range(rounds):
        found = link.decode_extrinsic(equalise(received, sigma, priors)[:, np.argsort(order)])
        priors = found.llrs[:, order].astype(float)
        rates.append(float((found.bits != data).any(axis=1).mean()))
    return rates


if __name__ == "__main__":
    print("FER after each round at 2.6 dB:", frame_error_rates(2.6))
