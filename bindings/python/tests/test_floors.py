import math
from pathlib import Path

import numpy as np
import parshape
import pytest

RESULTS = Path(__file__).parents[3] / "docs" / "results"


def test_the_floor_of_a_repetition_code_is_found_and_predicted():
    same, none = np.eye(20, dtype=int), np.zeros((20, 20), int)
    code = parshape.Code.from_matrix(np.block([[same, same, none], [none, same, same]]))
    link = parshape.Link(code, modulation="bpsk")
    counts, floor = link.simulate(5, "reference", errors=40), parshape.Floor(link, "reference")
    assert counts.ber == counts.bit_errors / counts.frames / 20
    floor.examine(5, counts)
    assert (floor.families[0].kind, floor.families[0].bits) == ("codeword", 3)
    assert floor.svg().startswith("<svg")
    exact = 20 * math.erfc(math.sqrt(3 * 10**1.1 / 2)) / 2
    assert floor.predict(11, frames=5000).predicted_fer == pytest.approx(exact, rel=0.1)


def test_a_result_file_gives_its_floor_with_a_warning():
    floor = parshape.Floor.from_results(RESULTS / "short-sbe.json")
    assert (floor.families[0].bits, floor.families[0].unsatisfied) == (6, 0)
    with pytest.warns(UserWarning, match="far higher"):
        assert 1e-7 < floor.predict(7.75).predicted_fer < 1e-6
    with pytest.raises(parshape.ParshapeError, match="waterfall"):
        floor.predict(5.5)
    with pytest.raises(parshape.ParshapeError):
        parshape.Floor.from_results()


def test_every_profile_gives_its_objects_or_says_why_not():
    for name in parshape.Profile.names():
        profile = parshape.Profile(name)
        assert profile.config().iterations == profile.settings.get("iterations", 50)
        if name == "harq":
            assert [sent.rv for sent in profile.transport_block()[1]] == [0, 2, 3, 1]
        elif "polar" in name or "gsdm" in name:
            with pytest.raises(parshape.ParshapeError, match="only the command"):
                profile.link()
        else:
            assert profile.link().data_bits > 0
    assert parshape.Profile("long-photons").channel().background == 0.2
    assert len(parshape.Profile("long-tailored").link().shaping_positions) == 4320
    assert parshape.Code(parshape.Code.own_names()[0]).n == 1056
    with pytest.raises(parshape.ParshapeError, match="unknown key"):
        parshape.Profile("long-sbe", speed=3)
