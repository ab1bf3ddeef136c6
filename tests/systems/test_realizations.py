import numpy as np
import pytest
from hypothesis import given
from scipy.signal import convolve2d

from tests.support import plain_response, random_model, randoms
from twod_filter.arrays import grid_points
from twod_filter.systems.fixed_point import FixedPoint
from twod_filter.systems.models import FornasiniMarchesini, to_roesser
from twod_filter.systems.realizations import (
    canonical_realization,
    compact_realization,
    orthonormal_basis,
    pure_delay,
)
from twod_filter.systems.recursion import run_recursion


def polynomial(taps, points):
    return sum(tap * np.exp(-1j * points @ [i, j]) for (j, i), tap in np.ndenumerate(taps))


@pytest.mark.parametrize(
    "realize", [canonical_realization, lambda taps: compact_realization(taps, np.ones((1, 1)))]
)
@given(random=randoms)
def test_a_realized_kernel_convolves_and_has_the_taps_response(realize, random):
    taps, image = random.standard_normal(random.integers(1, 5, 2)), random.standard_normal((6, 7))
    model, points = realize(taps), random.uniform(-4, 4, (5, 2))
    assert np.allclose(
        run_recursion(model, image[..., None])[..., 0], convolve2d(image, taps)[:6, :7]
    )
    assert np.allclose(model.response(points)[:, 0, 0], polynomial(taps, points))


def test_the_canonical_A_and_B_do_not_depend_on_the_taps():
    first, second = canonical_realization(np.ones((3, 4))), canonical_realization(np.eye(3, 4))
    assert [axis.forward for axis in first.states] == [3 * 3, 2]
    assert np.array_equal(first.A, second.A) and np.array_equal(first.B, second.B)


@given(randoms)
def test_a_transfer_function_keeps_its_response(random):
    top, bottom = (random.standard_normal(random.integers(1, 4, 2)) for _ in range(2))
    bottom[0, 0], points = 12, random.uniform(-4, 4, (5, 2))
    found = compact_realization(top, bottom).response(points)[:, 0, 0]
    assert np.allclose(found, polynomial(top, points) / polynomial(bottom, points))


@given(randoms)
def test_a_fornasini_marchesini_model_keeps_its_response(random):
    shapes = [(3, 3), (3, 3), (3, 2), (3, 2), (1, 3), (1, 2)]
    m, w = FornasiniMarchesini(*(0.2 * random.standard_normal(s) for s in shapes)), random.random(2)
    z1, z2 = np.exp(1j * w)
    wanted = m.C @ np.linalg.solve(np.eye(3) - m.A1 / z1 - m.A2 / z2, m.B1 / z1 + m.B2 / z2) + m.D
    assert np.allclose(to_roesser(m).response(w[None])[0], wanted)


@given(randoms)
def test_a_model_minus_a_delay(random):
    model, delay = random_model(random, [(1, 1), (2, 1)], 2, 2), random.integers(-2, 3, 2)
    points = random.uniform(-4, 4, (5, 2))
    wanted = plain_response(model, points) - np.exp(-1j * points @ delay)[:, None, None] * np.eye(2)
    assert np.allclose(model.minus(pure_delay(tuple(delay), 2)).response(points), wanted)


def test_the_basis_of_given_poles_is_orthonormal_and_has_them():
    poles = [0.3 + 0.5j, -0.4, 0.3 - 0.5j]
    basis = orthonormal_basis(poles, [])
    x = basis.signals(grid_points(np.arange(64) * np.pi / 32, np.zeros(1)))[:, :-1, 0]
    assert np.allclose(x.conj().T @ x / 64, np.eye(3))
    assert np.allclose(np.poly(basis.A), np.poly(poles))


@given(randoms)
def test_fixed_point_takes_the_finest_scale_that_fits(random):
    values, bits = (
        random.standard_normal(4) * 10 ** random.uniform(-5, 5),
        int(random.integers(2, 33)),
    )
    shift = FixedPoint.fitting(values, bits).shift
    fits = [
        all(-(2 ** (bits - 1)) <= round(v * 2.0**s) < 2 ** (bits - 1) for v in values)
        for s in (shift, shift + 1)
    ]
    assert fits == [True, False]
