import numpy as np
import pytest
from PIL import Image

from tests.support import MODELS, SPECS

K2, HINAMOTO = MODELS / "k2_2x2.yaml", MODELS / "hinamoto.yaml"
INTEGRATOR = "{model: transfer-function, denominator: [[1, -0.5], [-0.5, 0]]}"
HIDDEN = "{states: [1, 1], A: [[1, 0], [0, 0.5]], B: [0, 1], C: [1, 1]}"
NON_CAUSAL = "{states: [1, {backward: 1}], A: [[0, 0], [0, 0]]}"


@pytest.mark.parametrize(
    ("options", "code"),
    [
        ([], 0),
        (["--below", 16.49], 0),
        (["--below", 16.4898], 1),
        (["--level", 1], 3),
        (["--level", 1, "--below", 10], 1),
        (["--band", -0.5, 0.5], 2),
        (["--band", 1, 0] * 2, 2),
        (["--level", 9], 2),
        (["--positive-real", "--above", -11], 0),
    ],
)
def test_bound_exit_codes(run, options, code):
    done = run("bound", K2, "--json", *options)
    assert done.code == code and done.json.keys() >= {"bound", "measured", "worst_at", "level"}


def test_bound_reads_pi_and_disclaims_stability(run):
    done = run("bound", K2, "--band", "-pi/2", "pi/2", "--band", "-1/2", ".5")
    assert "at most 3.352269" in done.out and "does not imply stability" in done.out


def test_a_pole_in_the_box(run):
    done = run("bound", "-", "--json", stdin=INTEGRATOR)
    assert (done.code, done.json["bound"], done.json["pole"]) == (1, None, True)
    assert done.json["worst_at"] == pytest.approx([0, 0], abs=1e-3)
    assert run("bound", "-", stdin=HIDDEN).code == 3


def test_stability(run):
    stable = run("stability", K2, "--json", "--certificate")
    assert (stable.code, stable.json["level"], np.shape(stable.json["certificate"]["Q1"])) == (
        0,
        2,
        (4, 4),
    )
    assert (
        run("stability", K2, "--json", "--level=1").json.items()
        >= {"stable": True, "level": None}.items()
    )
    assert "Not stable: the margin is 1," in run("stability", "-", stdin=INTEGRATOR).out
    uncovered = run("stability", "-", "--json", stdin=NON_CAUSAL)
    assert (uncovered.code, uncovered.json["stable"]) == (3, None)


def test_the_plot_shows_a_narrow_unstable_arc(run):
    assert run("stability", MODELS / "narrow_2x1.yaml", "--plot", "r.png").code == 1
    pixels = np.asarray(Image.open("r.png")).astype(int)
    assert np.mean(pixels[..., 0] > pixels[..., 2] + 40) > 0.05


def test_the_closed_loop_is_a_stable_model_file(run):
    done = run("stabilize", MODELS / "lulee_one_input.yaml", "-o", "loop.yaml", "--json")
    assert run("stability", "loop.yaml", "--json").json["margin"] == pytest.approx(
        done.json["margin"]
    )


def test_a_designed_model_goes_straight_into_realize(run):
    assert run("design", SPECS / "zhou_iir.yaml").code == 0
    done = run("realize", "out/zhou_iir/model.yaml", "-o", "new.yaml", "--bits=12", "--json")
    assert done.json["sensitivity_after"] < done.json["sensitivity_before"]
    assert done.json["rounded"]["after"]["stable"] and done.json["rounded"]["after"]["error"] < 0.01
    assert run("verify", SPECS / "zhou_iir.yaml", "new.yaml").code == 0


def test_verify_refuses_continuous_axes_and_does_not_trust_rounding(run):
    spec = SPECS / "ring.yaml"
    continuous = "{states: [1, 0], A: -0.1, B: 1, C: 1, continuous: h}"
    assert run("verify", spec, "-", stdin=continuous).code == 2
    delay = "{states: [1, 0], A: 0, B: 1, C: 1}"  # its gain is exactly 1
    assert run("verify", spec, "-", "--set=max_gain=1", stdin=delay).code == 3
