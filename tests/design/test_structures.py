from dataclasses import replace

import numpy as np
import pytest

from benchmarks import dense
from tests.support import SPECS, plain_response, two_bands
from twod_filter import InputError, design_filter, load_spec, verify_filter

ZHOU = {"rectangle": 0.4}, {"rectangle": 0.9}


def assert_bounds_hold(report, regions):
    for band, region in zip(report.bands, regions, strict=True):
        w = np.pi * dense.samples_of(region, 40)
        wanted = np.exp(-1j * w @ report.delay)[:, None, None] * report.spec.gain_matrix(band.gain)
        sampled = np.linalg.norm(plain_response(report.filter, w) - wanted, 2, axis=(1, 2)).max()
        assert 0.9 * band.bound <= sampled <= band.bound


@pytest.mark.parametrize(
    ("level", "low", "high"), [(None, 0.4174, 0.4196), ((1, 1), 0.4914, 0.4916)]
)
def test_zhous_example(level, low, high):
    report = design_filter(replace(load_spec(SPECS / "zhou_mimo.yaml"), level=level))
    assert report.lower_bound <= 0.41747 and low <= report.objective <= high
    assert report.bands[0].bound <= 0.1 and report.stability is None
    assert_bounds_hold(report, [ZHOU[0], {"outside": ZHOU[1]}])


def test_the_iir_example_beats_the_fir_filter_with_as_many_states():
    iir, fir = (
        design_filter(SPECS / "zhou_iir.yaml"),
        design_filter(two_bands(*ZHOU, {"ripple": 0.1}, size=4, delay=1)),
    )
    assert iir.converged and iir.stability.stable and iir.filter.order == 15
    assert iir.objective < fir.lower_bound / 10
    assert verify_filter(iir.spec, iir.filter).objective == pytest.approx(iir.objective, rel=1e-3)


@pytest.mark.parametrize("keys", [{}, {"level": 2}, {"level": 2, "dc_gain": 1}])
def test_poles_at_zero_give_the_fir_design(keys):
    bands = {"rectangle": 0.2}, {"rectangle": 0.8}
    model = design_filter(
        two_bands(*bands, structure={"poles": {"h": [0, 0], "v": [0, 0]}}, delay=1, **keys)
    )
    kernel = design_filter(two_bands(*bands, size=3, dc_gain=keys.get("dc_gain")))
    assert model.objective == pytest.approx(kernel.objective, rel=0.01)


@pytest.mark.parametrize("level", [None, 1])
def test_a_matrix_gain_on_an_off_centre_box(level):
    random = np.random.default_rng(0)
    structure = {
        "states": [2, {"forward": 1, "backward": 1}],
        "A": 0.2 * random.standard_normal((4, 4)),
        "B": random.standard_normal((4, 2)),
    }
    inner, outer = {"box": {"h": [0.1, 0.3], "v": [0, 0.2]}}, {"rectangle": 0.8}
    report = design_filter(
        two_bands(
            inner, outer, {"gain": [[1, 0.5], [0, -1], [2, 0]]}, structure=structure, level=level
        )
    )
    assert report.filter.D.shape == (3, 2) and report.gap < (0.1 if level else 0.005)
    assert_bounds_hold(report, [inner, {"outside": outer}])


@pytest.mark.parametrize(
    ("structure", "reason"),
    [
        ({"poles": {"h": [1.1]}}, "unstable"),
        ({"poles": {"h": ["0.3+0.4j"]}}, "conjugate"),
        ({"states": [1, 1], "A": [[1, 0], [0, 0]], "B": [1, 1]}, "pole on the unit torus"),
        (
            {"states": [1, 1], "A": [[0, 0], [0, 0]], "B": [[1], [1], [1]]},
            "B is 3 x 1 but must be 2 x 1",
        ),
    ],
)
def test_bad_structures(structure, reason):
    with pytest.raises(InputError, match=reason):
        design_filter(two_bands(*ZHOU, structure=structure))
