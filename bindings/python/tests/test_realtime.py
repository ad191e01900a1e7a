import runpy
from pathlib import Path

import numpy as np
import parshape
import pytest
from parshape import Grant, ParshapeError


def test_turbo_equalisation_gains_over_one_round():
    example = runpy.run_path(str(Path(__file__).parents[1] / "examples" / "turbo_equaliser.py"))
    first, *_, last = example["frame_error_rates"](2.6)
    assert first > 0.2
    assert last < first / 3


def test_extrinsics_are_the_posteriors_less_the_inputs():
    link, decoder = parshape.Link("wimax-576-1/2", modulation="bpsk"), parshape.Decoder("reference")
    llrs = link.add_noise(np.zeros((3, 576), int), 1.0)
    decoder.prepare(link.code, 3)
    found = decoder.decode_extrinsic(link.code, llrs).llrs
    np.testing.assert_allclose(found, decoder.decode_soft(link.code, llrs).llrs - llrs, atol=1e-4)
    np.testing.assert_array_equal(found, link.decode_extrinsic(llrs, "reference").llrs)
    assert not link.priors.any()
    with pytest.raises(ParshapeError, match="not prepared"):
        decoder.decode(link.code, np.zeros((4, 576)))


def test_variances_are_the_whole_noise_power():
    mapping, symbols = parshape.Mapping.nr("qam16"), np.array([0.3 + 0.9j, -0.2 - 0.4j])
    found = mapping.demap(symbols, variances=[0.08, 0.5])
    expected = [*mapping.demap(symbols[:1], 0.2), *mapping.demap(symbols[1:], 0.5)]
    np.testing.assert_allclose(found, expected, atol=0.01)
    with pytest.raises(ParshapeError, match="symbol 1"):
        mapping.demap(symbols, variances=[1, -1])


def test_a_failed_group_comes_again_with_a_reserved_mcs():
    grant, reserved, codec, soft = (
        Grant(20, 110),
        Grant(29, 50),
        parshape.TransportCodec(),
        parshape.SoftBuffer(),
    )
    codec.prepare(60_000, 110_000)
    soft.prepare(60_000, 110_000)
    block, sent = grant.block(), grant.transmission(ndi=1, scrambling=parshape.scrambler_start(17, 500))
    data = np.random.default_rng(1).integers(0, 2, block.data_bits)
    llrs = sent.add_noise(codec.encode(block, data, sent), 20, seed=1)
    llrs[-14_000:] = 0
    assert not codec.decode(block, llrs, sent, soft).ok
    assert soft.passed.tolist() == [True] * 6 + [False]
    with pytest.raises(ParshapeError, match="reserved"):
        reserved.block(soft, ndi=0)
    block = reserved.block(soft, ndi=1)
    sent = reserved.transmission(ndi=1, groups=4, group_mask=soft.failed_groups(4))
    found = codec.decode(block, sent.add_noise(block.encode(data, sent), 10, seed=2), sent, soft)
    np.testing.assert_array_equal(found.bits, data)
    with pytest.raises(ParshapeError, match="prepared for"):
        codec.encode(block, data, Grant(20, 200).transmission())
