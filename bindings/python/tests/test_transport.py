"""Transport blocks with HARQ."""

import pickle
import re
from pathlib import Path

import numpy as np
import parshape as ps
import pytest


def test_the_example_of_the_manual_ends_with_all_blocks_right(capsys):
    page = (Path(__file__).parents[3] / "docs/5g.md").read_text()
    example, names = re.search(r"```python\n(.*?)```", page, re.DOTALL)[1], {}
    exec(example, names)
    assert len(example.splitlines()) < 30 and (names["decoded"].bits == names["data"]).all()
    assert capsys.readouterr().out.startswith("rv 0: 0 of")


@pytest.mark.parametrize("batch", [(), (3,)])
def test_threads_change_nothing_and_errors_leave_the_buffer(batch):
    block, soft = pickle.loads(pickle.dumps(ps.TransportBlock(8456, 0.9))), ps.SoftBuffer()
    data = np.random.default_rng(1).integers(0, 2, (*batch, 8456))
    first, second = (ps.Transmission(6000, "qam64", rv=rv, scrambling=5) for rv in (0, 1))
    llrs = [sent.add_noise(block.encode(data, sent), 20, seed=1) for sent in (first, second)]
    assert not block.decode(llrs[0], first, soft, threads=2).ok.any()
    with pytest.raises(ps.ParshapeError, match="another block"):
        ps.TransportBlock(24, 0.5).decode(llrs[1], second, soft)
    with pytest.raises(ps.ParshapeError, match="not 2"):
        block.decode(np.ones((2, 6000)), second, soft)
    with pytest.raises(ps.ParshapeError, match="erase_nan"):
        block.decode(llrs[1] * np.nan, second, soft)
    decoded = block.decode(llrs[1], second, soft, threads=2)
    assert decoded.ok.all() and (decoded.bits == data).all()
    soft.clear(decoded.ok)
    assert not block.decode(llrs[1], second, soft).ok.any()


def test_the_rate_matcher_works_alone():
    matcher, code = ps.RateMatcher(2, 16, 150), ps.Code("5g-bg2-z16")
    info = np.arange(160) % 3 == 0
    info[150:] = 0
    sums = None
    for rv in (1, 0):
        bits = matcher.select(code.encode(info), 240, rv=rv, modulation="qam16")
        sums = matcher.recover((20 - 40 * bits.astype(int)).astype("i1"), sums, rv=rv, modulation="qam16")
    assert (ps.Decoder().decode(code, sums).bits == info).all()


def test_a_simulation_gives_the_rate_after_each_transmission():
    sent = [ps.Transmission(1200), ps.Transmission(2400, "qam16", rv=2)]
    counts = ps.TransportBlock(1000, 0.83).simulate(3, sent, frames=50)
    assert counts.bler == [1, 0] and counts.throughput == pytest.approx(1000 / 1200)
