"""GNU Radio's DVB-S2 transmitter and noise, with parshape as the block from symbols to BBFRAMEs.

Run it with a Python that has both packages. It exits with 1 if any frame comes back wrong.
"""

from __future__ import annotations

import sys
from typing import Any

import numpy as np
import parshape
from gnuradio import analog, blocks, dtv, gr
from numpy.typing import NDArray

FRAMES = 4
#: The receiver is told neither this gain nor the noise.
GAIN = 0.03
RATES = ["1/4", "1/3", "2/5", "1/2", "3/5", "2/3", "3/4", "4/5", "5/6", "8/9", "9/10"]
#: For each constellation, its rates with an Es/N0 in dB, about one dB above their thresholds.
MODES = {
    "qpsk": dict(zip(RATES, [-1.4, -0.2, 0.7, 2.0, 3.2, 4.1, 5.0, 5.7, 6.2, 7.2, 7.4], strict=True)),
    "8psk": {"3/5": 6.7, "2/3": 7.6, "3/4": 8.9, "5/6": 10.4, "8/9": 11.7, "9/10": 12.0},
    "16apsk": dict(zip(RATES[5:], [10.0, 11.2, 12.0, 12.6, 13.9, 14.1], strict=True)),
    "32apsk": dict(zip(RATES[6:], [13.7, 14.6, 15.3, 16.7, 17.1], strict=True)),
}


class FecDecoder(gr.sync_block):  # type: ignore[misc]
    """Takes vectors of a frame's symbols, and gives vectors of the bits of its scrambled BBFRAME."""

    def __init__(self, link: parshape.Link) -> None:
        symbols = link.n // link.mapping.bits
        super().__init__("parshape", in_sig=[(np.complex64, symbols)], out_sig=[(np.uint8, link.data_bits)])
        self.link, self.symbols = link, symbols

    def work(self, input_items: list[NDArray[Any]], output_items: list[NDArray[Any]]) -> int:
        output_items[0][:] = self.link.decode_symbols(input_items[0]).bits
        return len(output_items[0])


def wrong_frames(modulation: str, rate: str, short: bool) -> int:
    link, snr_db = parshape.Link(modcod=f"{modulation}-{rate}", short_frames=short), MODES[modulation][rate]
    # GNU Radio's blocks may hold back the last frames.
    sent = np.random.default_rng(0).integers(0, 2, (FRAMES + 2, link.data_bits), dtype=np.uint8)
    size = dtv.FECFRAME_SHORT if short else dtv.FECFRAME_NORMAL
    code = getattr(dtv, "C" + rate.replace("/", "_"))
    constellation = getattr(dtv, "MOD_" + modulation.upper())

    graph, adder, sink = gr.top_block(), blocks.add_cc(), blocks.vector_sink_b(link.data_bits)
    decoder = FecDecoder(link)
    chain = [
        blocks.vector_source_b(sent.ravel().tolist()),
        dtv.dvb_bch_bb(dtv.STANDARD_DVBS2, size, code),
        dtv.dvb_ldpc_bb(dtv.STANDARD_DVBS2, size, code, dtv.MOD_OTHER),
        dtv.dvbs2_interleaver_bb(size, code, constellation),
        dtv.dvbs2_modulator_bc(size, code, constellation, dtv.INTERPOLATION_OFF),
        adder,
        blocks.multiply_const_cc(GAIN),
        blocks.stream_to_vector(gr.sizeof_gr_complex, decoder.symbols),
        decoder,
        sink,
    ]
    graph.connect(*chain)
    graph.connect(analog.noise_source_c(analog.GR_GAUSSIAN, 10 ** (-snr_db / 20), 1), (adder, 1))
    graph.run()
    received = np.reshape(sink.data(), (-1, link.data_bits))
    wrong = int((received[:FRAMES] != sent[:FRAMES]).any(axis=1).sum())
    print(f"{modulation} {link.code.name}: {wrong} of {FRAMES} frames wrong at {snr_db} dB")
    return wrong


def main() -> int:
    modes = [(name, rate, short) for short in (False, True) for name in MODES for rate in MODES[name]]
    return int(sum(wrong_frames(*mode) for mode in modes if mode[1:] != ("9/10", True)) > 0)


if __name__ == "__main__":
    sys.exit(main())
