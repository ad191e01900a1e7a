import copy
import pickle

import numpy as np
import parshape as ps
import pytest


def test_a_soft_buffer_is_pickled_and_copied_with_memory_of_its_own():
    block, soft = ps.TransportBlock(1000, "658/1024"), ps.SoftBuffer()
    assert block.target_rate == 658 / 1024
    data = np.random.default_rng(1).integers(0, 2, (3, 1000))
    first, second = ps.Transmission(1500), ps.Transmission(900, rv=1)
    assert not block.decode(first.add_noise(block.encode(data, first), 1, seed=1), first, soft).ok.any()
    llrs = second.add_noise(block.encode(data, second), 4, seed=2)
    assert not block.decode(llrs, second).ok.any()
    for other in [pickle.loads(pickle.dumps(soft)), copy.copy(soft), copy.deepcopy(soft), soft]:
        assert (block.decode(llrs, second, other).bits == data).all()
        other.clear()


def test_unsigned_words_are_centred():
    link = ps.Link(modcod="qpsk-1/2", short_frames=True)
    data = np.random.default_rng(1).integers(0, 2, link.data_bits)
    samples = link.send(link.encode(data), 5).view("f4")
    assert (link.decode_symbols((2000 * samples + 32768).astype(np.uint16)).bits == data).all()


def test_messages_name_arguments_that_exist():
    link, block, sent = ps.Link("wimax-576-1/2"), ps.TransportBlock(1000, 0.5), ps.Transmission(2000)
    llrs = sent.add_noise(block.encode(np.arange(1000) % 2, sent), 1.5, seed=1)
    assert block.decode(20 * llrs, sent).rescaled
    for advice in [link.advice(np.full(576, 0.01)), block.advice(20 * llrs, sent)]:
        assert "input_scale" in advice and "--" not in advice
    with pytest.raises(ps.ParshapeError, match="needs lift=Z"):
        ps.Code.parse("0 0 0 0\n0 1 2 3\n0 2 4 1")
    with pytest.raises(ps.ParshapeError, match=r"NaN at position 0$"):
        link.demap(np.full(576, np.nan), 3)
    with pytest.warns(UserWarning, match="shaping_bits has no effect"):
        ps.Link("wimax-576-1/2", shaping_bits=10)


def test_only_a_callers_attribute_error_is_bad_input():
    decoder, code = ps.Decoder(), ps.Code("wimax-576-1/2")
    with pytest.raises(ps.ParshapeError):
        decoder.decode("wimax-576-1/2", np.ones(576))
    del decoder._native
    with pytest.raises(AttributeError) as caught:
        decoder.decode(code, np.ones(576))
    assert not isinstance(caught.value, ps.ParshapeError)


def test_a_modcod_takes_its_own_code_and_no_other():
    link = ps.Link("dvbs2-short-1/2", modcod="qpsk-1/2", short_frames=True, randomiser="ccsds")
    assert np.packbits(pickle.loads(pickle.dumps(link)).encode(np.zeros(7032)))[1] == 0x48
    with pytest.raises(ps.ParshapeError, match="does not go with the code"):
        ps.Link("dvbs2-1/3", modcod="qpsk-1/2")
