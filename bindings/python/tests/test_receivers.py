"""Samples as real receivers give them."""

import numpy as np
import parshape as ps
import pytest


def sent(link, snr_db):
    data = np.random.default_rng(1).integers(0, 2, link.data_bits)
    return data, link.send(link.encode(data), snr_db)


def test_integers_and_any_level():
    link = ps.Link("dvbs2-short-2/3", modulation="qam64")
    data, symbols = sent(link, 20)
    parts = symbols.view("f4")
    for samples in [symbols / 42**0.5, (parts * 999).astype("i2"), (parts * 12 + 128).astype("u1")]:
        assert (link.decode_symbols(samples, sigma=link.sigma(20), gain="auto").bits == data).all()
    assert "gain of about 0.15" in link.symbol_advice(symbols / 42**0.5, sigma=link.sigma(20))
    with pytest.warns(UserWarning, match="no effect"):
        link.decode_symbols(symbols, ps.DecoderConfig(input_scale=2), sigma=1)


def test_nan_and_offsets():
    link = ps.Link(modcod="QPSK1/2", short_frames=True)
    data, symbols = sent(link, 5)
    assert not link.decode_symbols(symbols + (4 + 4j)).ok
    assert "offset" in link.symbol_advice(symbols + (4 + 4j))
    symbols[7] = np.nan
    with pytest.raises(ps.ParshapeError, match="erase_nan"):
        link.decode_symbols(symbols)
    assert (link.decode_symbols(symbols, ps.DecoderConfig(erase_nan=True)).bits == data).all()


def test_a_mapping_with_other_defaults_is_named():
    link = ps.Link("dvbs2-short-1/2", modulation="qam16")
    llrs = ps.Mapping("qam16").demap(sent(link, 15)[1], link.sigma(15))
    assert not link.decode(llrs).ok and "link's own mapping" in link.advice(llrs)


def test_a_checksum_is_exported_on_request():
    code = ps.Code("wimax-576-1/2")
    assert code.export().startswith("576 288") and "crc32" in code.export(checksum=True)
