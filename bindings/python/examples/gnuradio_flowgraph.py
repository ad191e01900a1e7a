"""GNU Radio's DVB-S2 LDPC encoder, BPSK and noise, with parshape as the decoder block.

Run it with a Python that has both packages. It exits with 1 if any frame comes back wrong.
"""

from __future__ import annotations

import sys
from typing import Any

import numpy as np
import parshape
from gnuradio import analog, blocks, digital, dtv, gr
from numpy.typing import NDArray

FRAMES = 8
#: Each code rate with an Es/N0 in dB, for real symbols, about one dB above its threshold.
MODES = {
    "1/4": -1.5,
    "1/3": -0.2,
    "2/5": 0.8,
    "1/2": 2.0,
    "3/5": 3.2,
    "2/3": 4.1,
    "3/4": 5.0,
    "4/5": 5.7,
    "5/6": 6.2,
    "8/9": 7.2,
    "9/10": 7.4,
}


class LdpcDecoder(gr.sync_block):  # type: ignore[misc]
    """Takes vectors of n LLRs, and gives vectors of k bits."""

    def __init__(self, code: parshape.Code) -> None:
        super().__init__("parshape decoder", in_sig=[(np.float32, code.n)], out_sig=[(np.uint8, code.k)])
        self.code, self.decoder = code, parshape.Decoder("accurate")

    def work(self, input_items: list[NDArray[Any]], output_items: list[NDArray[Any]]) -> int:
        output_items[0][:] = self.decoder.decode(self.code, input_items[0]).bits
        return len(output_items[0])


def wrong_frames(rate: str, short: bool) -> int:
    code = parshape.Code(f"dvbs2-{'short-' * short}{rate}")
    sigma = 10 ** (-MODES[rate] / 20)
    sent = np.random.default_rng(0).integers(0, 2, (FRAMES, code.k), dtype=np.uint8)
    size = dtv.FECFRAME_SHORT if short else dtv.FECFRAME_NORMAL

    graph, adder, sink = gr.top_block(), blocks.add_ff(), blocks.vector_sink_b(code.k)
    chain = [
        blocks.vector_source_b(sent.ravel().tolist()),
        dtv.dvb_ldpc_bb(dtv.STANDARD_DVBS2, size, getattr(dtv, "C" + rate.replace("/", "_")), dtv.MOD_OTHER),
        digital.chunks_to_symbols_bf([1.0, -1.0]),
        adder,
        blocks.multiply_const_ff(2 / sigma**2),
        blocks.stream_to_vector(gr.sizeof_float, code.n),
        LdpcDecoder(code),
        sink,
    ]
    graph.connect(*chain)
    graph.connect(analog.noise_source_f(analog.GR_GAUSSIAN, sigma, 1), (adder, 1))
    graph.run()
    wrong = int((np.reshape(sink.data(), sent.shape) != sent).any(axis=1).sum())
    print(f"{code.name}: {wrong} of {FRAMES} frames wrong at {MODES[rate]} dB")
    return wrong


def main() -> int:
    modes = [(rate, short) for short in (False, True) for rate in MODES if (rate, short) != ("9/10", True)]
    return int(sum(wrong_frames(*mode) for mode in modes) > 0)


if __name__ == "__main__":
    sys.exit(main())
