import multiprocessing
import pickle
import runpy
import subprocess
import sys
import tarfile
from pathlib import Path

import numpy as np
import parshape as ps
import pytest

FOLDER = Path(__file__).parents[1]


def bits(*shape):
    return np.random.default_rng(0).integers(0, 2, shape)


def test_every_object_survives_a_pickle(tmp_path):
    path = tmp_path / "base.txt"
    path.write_text("2 -1 4 1 0 -1\n0 3 -1 0 0 0\n-1 1 2 1 -1 0\n")
    code = ps.Code(path, lift=5)
    path.unlink()
    link = ps.Link(modcod=13, short_frames=True)
    link.decode(np.zeros(link.n), "fast")
    encoders = [
        (code, 15),
        (ps.Code("5g-1007-504"), 504),
        (link, link.data_bits),
        (ps.Matcher(20, 5), 13),
        (ps.Shaper(code, shaping_bits=3, tau=None), 12),
        (ps.Bch(63, 2), 51),
        (ps.AmplitudeMatcher.maxwell_boltzmann(4, 50, 60), 60),
    ]
    for encoder, count in encoders:
        assert (pickle.loads(pickle.dumps(encoder)).encode(bits(count)) == encoder.encode(bits(count))).all()
    mapping, decoder, _ = pickle.loads(pickle.dumps((link.mapping, ps.Decoder("fast"), ps.AcmReceiver())))
    assert mapping.bits == 3
    assert decoder.decode(code, np.ones(30)).ok


def test_a_link_goes_to_another_process():
    link = ps.Link("wimax-576-1/2", modulation="bpsk")
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        assert pool.apply(link.simulate, (1.5,), {"frames": 50}) == link.simulate(1.5, frames=50)
        with pytest.raises(ps.ParshapeError, match="SNR"):
            pool.apply(link.simulate, (1e9,))


@pytest.mark.parametrize(
    "call",
    [
        lambda: ps.Code(5),
        lambda: ps.Code("missing.alist"),
        lambda: ps.Code("\ud800"),
        lambda: ps.Code.from_matrix([[1, 0], [1]]),
        lambda: ps.Matcher("ten", 2),
        lambda: ps.Link("wimax-576-1/2", scheme=None),
        lambda: ps.Link("wimax-576-1/2").sigma(10**400),
        lambda: ps.Link("wimax-576-1/2").encode_bytes("text"),
        lambda: ps.Decoder(3),
        lambda: ps.Decoder(ps.DecoderConfig(input_scale="big")),
        lambda: ps.DecoderConfig(iterations=None),
        lambda: ps.Decoder().decode("dvbs2-1/2", [0]),
        lambda: ps.Link(modcod=29),
        lambda: ps.Mapping("16apsk"),
        lambda: ps.Mapping("qpsk").demap([1.0, 2.0, 3.0]),
        lambda: ps.Mapping("ask4").demap([1.0, 2.0]),
        lambda: ps.AmplitudeMatcher([0, 0]),
    ],
)
def test_bad_input_raises_one_kind_of_error(call):
    with pytest.raises(ps.ParshapeError):
        call()


def test_guesses_and_bad_llrs_are_named():
    with pytest.warns(UserWarning, match="can never decode"):
        ps.Code("5g-1000-980")
    link = ps.Link("dvbs2-short-1/2", modulation="bpsk")
    llrs = link.add_noise(link.encode(bits(link.data_bits)), 1.5) / 40
    assert not link.decode(llrs).ok
    assert "nearly 0" in link.advice(llrs)
    assert "flipped" in ps.Decoder().advice(link.code, -40 * llrs)
    assert link.decode(llrs, ps.DecoderConfig(input_scale="auto")).ok


def test_dvbs2_goes_from_symbols_to_bbframes_whole_and_in_parts():
    link = ps.Link(modcod="16apsk-3/4", short_frames=True)
    data = bits(2, link.data_bits)
    symbols = 7 * link.send(link.encode(data), 12)
    assert symbols.shape == (2, 4050)
    assert symbols.dtype == np.complex64
    assert (link.decode_symbols(symbols).bits == data).all()
    assert (ps.AcmReceiver().decode_symbols(19, symbols[1], short_frames=True).bits == data[1]).all()

    mapping = ps.Mapping(modcod=19)
    assert mapping.estimate(symbols[0]) == pytest.approx((7, 7 * link.sigma(12)), rel=0.1)
    words = ps.Decoder().decode(link.code, mapping.demap(symbols)).bits
    words[1, :3] ^= 1
    decoded, corrected = ps.Bch.for_code(link.code).decode(words)
    assert (decoded == data).all()
    assert corrected.tolist() == [0, 3]


def test_mapped_parity_sends_its_slots():
    link = ps.Link("dvbs2-short-1/2", scheme="mapped", rate=1 / 4, outer="bch")
    data = bits(link.data_bits)
    assert link.n == 7200 + 12000
    assert (link.decode(link.add_noise(link.encode(data), 0.5)).bits == data).all()


def test_the_amplitude_matcher_works_alone():
    matcher = ps.AmplitudeMatcher([60, 30, 0, 1])
    words = matcher.encode(bits(3, matcher.data_bits)).astype(int)
    assert np.bincount(words[0]).tolist() == [60, 30, 0, 1]
    words[2, 0] += 256
    data, valid = matcher.decode(words)
    assert valid.tolist() == [True, True, False]
    assert (data[:2] == bits(3, matcher.data_bits)[:2]).all()


def test_the_fibre_example_finds_a_power_that_works():
    assert runpy.run_path(str(FOLDER / "examples/pas_over_fibre.py"))["main"]() == 0


def test_the_sdist_has_the_licences_of_the_project(tmp_path):
    maturin = Path(sys.executable).with_name("maturin")
    subprocess.run([maturin, "sdist", "--out", tmp_path], cwd=FOLDER, check=True)
    with tarfile.open(next(tmp_path.glob("*.tar.gz"))) as archive:
        members = {name.split("/", 1)[1]: name for name in archive.getnames()}
        for name in ["LICENSE-APACHE", "LICENSE-MIT"]:
            packed = archive.extractfile(members[f"licenses/{name}"]).read()
            assert packed == (FOLDER.parents[1] / name).read_bytes()
