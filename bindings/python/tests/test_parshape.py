import os
import signal
import threading
from pathlib import Path

import numpy as np
import parshape as ps
import pytest
import scipy.sparse

HAMMING = np.array([[1, 1, 0, 1, 1, 0, 0], [1, 0, 1, 1, 0, 1, 0], [0, 1, 1, 1, 0, 0, 1]])


def bits(*shape):
    return np.random.default_rng(0).integers(0, 2, shape)


@pytest.fixture(scope="module")
def link():
    return ps.Link("dvbs2-short-3/5", scheme="sbe", rate=1 / 3)


@pytest.mark.parametrize("batch", [(), (0,), (1,), (9,)])
@pytest.mark.parametrize("threads", [1, 0])
def test_a_shaped_link_takes_a_frame_or_a_batch(link, batch, threads):
    data = bits(*batch, 5400)
    codewords = link.encode(data)
    decoded = link.decode(link.add_noise(codewords, 2.0), threads=threads)
    assert codewords.shape == (*batch, 16200)
    assert codewords.sum() <= 0.3 * codewords.size
    assert np.array_equal(decoded.bits, data)
    assert decoded.ok.shape == batch
    assert decoded.ok.all()


def test_bytes_come_back(link):
    content = bytes(range(256)) * 7
    decoded = link.decode_bytes(link.add_noise(link.encode_bytes(content), 2.0))
    assert (decoded.content, decoded.intact, decoded.failed_frames) == (content, True, [])


def test_the_published_vector_holds():
    text = (Path(__file__).parents[3] / "tests/vectors/long-sbe.txt").read_text()
    vector = dict(line.split(" = ") for line in text.splitlines())
    data, codeword = (
        np.unpackbits(np.frombuffer(bytes.fromhex(vector[key]), np.uint8)) for key in ("data", "codeword")
    )
    llrs, posteriors = (np.frombuffer(bytes.fromhex(vector[key]), np.int8) for key in ("llrs", "posteriors"))
    link = ps.Link("dvbs2-3/5", scheme="sbe", rate="1/4", shaping_bits=3020)
    assert np.array_equal(link.encode(data), codeword)
    for backend in ps.backends():
        soft = ps.Decoder(ps.DecoderConfig(backend=backend)).decode_soft(link.code, llrs)
        assert np.array_equal(np.maximum(4 * soft.llrs, -127), posteriors)


def test_any_dtype_and_stride_gives_the_same_result():
    code, decoder = ps.Code("wimax-576-1/2"), ps.Decoder("fast")
    info = bits(5, code.k)
    codewords = code.encode(info)
    for same in (info.astype(bool), info.astype(float), info.tolist(), np.asfortranarray(info)):
        assert np.array_equal(code.encode(same), codewords)

    llrs = np.round(ps.Link(code, modulation="bpsk").add_noise(codewords, 3.5))
    expected = decoder.decode(code, llrs)
    assert np.array_equal(expected.bits, info)
    unaligned = np.frombuffer(b"\0" + llrs.tobytes(), np.float32, offset=1).reshape(llrs.shape)
    for same in (
        *(llrs.astype(dtype) for dtype in ("f2", "f8", ">f4", "i4", "i8")),
        (4 * llrs).astype("i1"),
        (64 * llrs).astype(">i2"),
        np.asfortranarray(llrs),
        np.repeat(llrs, 2, axis=1)[:, ::2],
        llrs[::-1, ::-1].copy()[::-1, ::-1],
        unaligned,
        llrs.tolist(),
    ):
        decoded = decoder.decode(code, same)
        assert np.array_equal(decoded.bits, info)
        assert np.array_equal(decoded.iterations, expected.iterations)


@pytest.mark.parametrize(
    "form",
    [np.array, np.ndarray.tolist, scipy.sparse.csc_matrix, scipy.sparse.coo_array, scipy.sparse.lil_array],
)
def test_a_code_comes_from_a_dense_or_sparse_matrix(form):
    code = ps.Code.from_matrix(form(np.vstack([HAMMING, HAMMING[:1], np.zeros((1, 7), int)])))
    info = bits(8, 4)
    codewords = code.encode(info)
    assert (code.n, code.k, code.girth()) == (7, 4, 4)
    assert not (codewords @ HAMMING.T % 2).any()
    assert np.array_equal(codewords[:, code.info_positions], info)
    assert ps.Code.parse(code.export()).checks() == code.checks()


def test_the_parts_of_a_transmitter_work_alone():
    code = ps.Code("dvbs2-short-3/5")
    shaper = ps.Shaper(code, shaping_bits=700, tau=4)
    matcher = ps.Matcher(shaper.message_bits, 900)
    data = bits(3, matcher.data_bits)
    codewords = shaper.encode(matcher.encode(data))
    assert np.array_equal(code.encode(codewords[:, : code.k]), codewords)
    assert codewords[:, code.k :].mean() < 0.42
    words = np.delete(codewords[:, : code.k], shaper.positions, axis=1)
    words[2, 0] ^= 1
    back, valid = matcher.decode(words)
    assert valid.tolist() == [True, True, False]
    assert np.array_equal(back[:2], data[:2])


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda code: ps.Code("dvbs2-3/7"), "nearest are .*dvbs2-3/5"),
        (lambda code: ps.Code.from_matrix(2 * HAMMING), "only 0 and 1, not 2"),
        (lambda code: code.encode([1, 0, 1]), r"shape \(4,\)"),
        (lambda code: code.encode([1, 0, 1, -1]), "only 0 and 1"),
        (lambda code: ps.Decoder().decode(code, np.ones((7, 2))), r"not \(7, 2\)"),
        (lambda code: ps.Decoder().decode(code, np.ones(7, np.uint8)), "signed"),
        (lambda code: ps.Decoder().decode(code, np.ones(7, complex)), "real numbers"),
        (
            lambda code: ps.Decoder().decode(code, [[1] * 7, [1, 1, np.nan, 1, 1, 1, 1]]),
            "position 2 of frame 1",
        ),
        (lambda code: ps.Decoder("fats"), "choose from fast"),
        (lambda code: ps.DecoderConfig(iterations=-1), "iterations must be"),
        (lambda code: ps.Link(code, scheme="ts", rate=0.9), "highest rate"),
        (lambda code: ps.Link("wimax-576-1/2", scheme="se", rate=0.25), "lower-triangular"),
    ],
)
def test_errors_name_the_cause(call, cause):
    with pytest.raises(ps.ParshapeError, match=cause):
        call(ps.Code.from_matrix(HAMMING))


def test_a_missing_file_is_an_os_error(tmp_path):
    with pytest.raises(OSError, match="missing"):
        ps.Code(tmp_path / "missing")


def test_a_simulation_does_not_depend_on_its_threads():
    link = ps.Link("wimax-576-1/2", modulation="bpsk")
    counts = link.simulate(1.5, errors=20, threads=1)
    assert counts == link.simulate(1.5, errors=20, threads=3)
    assert counts.frame_errors == 20
    assert counts.fer_low < counts.fer < counts.fer_high


def test_ctrl_c_from_another_thread_ends_a_long_simulation(link):
    # A shell starts background jobs with SIGINT ignored, and Python then leaves it so.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    # The timer can only fire if the simulation has released the GIL.
    threading.Timer(0.3, os.kill, (os.getpid(), signal.SIGINT)).start()
    with pytest.raises(KeyboardInterrupt):
        link.simulate(3.0, frames=1e12, errors=0)
