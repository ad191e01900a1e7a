import numpy as np
import parshape as ps
import pytest

LIGHT = ps.Channel("poisson", background=0.2)


@pytest.fixture(scope="module")
def link():
    return ps.Link("dvbs2-short-3/5", scheme="sbe", rate="1/4", shaping_bits=750)


def test_counts_become_the_llrs_of_the_formula_and_decode(link):
    data = np.random.default_rng(0).integers(0, 2, (3, link.data_bits))
    codewords = link.encode(data)
    counts = link.send(codewords, 3, seed=4, channel=LIGHT)
    lit = 10**0.3 / 4 / link.ones_density
    assert counts[codewords == 1].mean() == pytest.approx(lit + 0.2, rel=0.03)
    llrs = link.demap(counts.astype("u1"), 3, channel=LIGHT)
    assert llrs == pytest.approx(lit - counts * np.log1p(lit / 0.2), abs=1e-4)
    assert (llrs == link.add_noise(codewords, 3, seed=4, channel=LIGHT)).all()
    assert (link.decode(llrs).bits == data).all()


def test_plain_awgn_is_the_same_by_either_way(link):
    codewords = link.encode(np.ones((2, link.data_bits), "u1"))
    assert (
        link.add_noise(codewords, 1, seed=2, channel="awgn") == link.add_noise(codewords, 1, seed=2)
    ).all()


def test_simulations_take_a_channel(link):
    assert [link.simulate(point, frames=4, channel=LIGHT).fer for point in (0, 3)] == [1, 0]
    block, sent = ps.TransportBlock(1000, 0.5), [ps.Transmission(2000, "qam16")]
    fading = ps.Channel(fading="rayleigh", fade_length=500)
    assert block.simulate(10, sent, frames=100).fer == 0
    assert 0.2 < block.simulate(10, sent, frames=100, channel=fading).fer < 0.6


def test_what_does_not_fit_is_refused(link):
    zeros = np.zeros(link.n)
    for call, cause in [
        (lambda: link.demap(zeros + 0.5, 3, channel=LIGHT), "whole number"),
        (lambda: link.demap(zeros[1:], 3, channel=LIGHT), "samples"),
        (lambda: link.simulate(3, channel=ps.Channel("poisson", background=-1)), "background"),
        (lambda: link.simulate(3, channel=ps.Channel(fading="rayleigh", fade_length=-1)), "fade_length"),
        (lambda: link.simulate(3, channel="bsc"), "probability"),
        (lambda: link.send(zeros.astype(int), 3, channel=ps.Channel(fading="rayleigh")), "gains"),
    ]:
        with pytest.raises(ps.ParshapeError, match=cause):
            call()
