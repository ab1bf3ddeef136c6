"""The one interior-point loop: Mehrotra's predictor-corrector with Nesterov-Todd scaling.

    minimise cost . y   subject to   s = h - G y in the cones,   E y = f

A program supplies the products with G and solves its own Newton system, which is where its
structure lives. Nothing that the loop returns is evidence; its callers check the result.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Protocol, TypeVar

import numpy as np

from twod_filter.arrays import Array
from twod_filter.solvers.cones import Scaling

MAX_ITERATIONS = 80  # well-posed problems take 8 to 30
_SHORTEST_STEP = 1e-5  # anything shorter is a stall

S = TypeVar("S", bound=Scaling)
NewtonSolver = Callable[[Array, Array], tuple[Array, Array]]


class Program(Protocol[S]):
    cost: Array
    offsets: list[Array]  # h, cone by cone
    equalities: Array  # E
    required: Array  # f
    step_fraction: float  # of the way to the cones' boundary

    def scaling(self, slack: Array, dual: Array) -> S: ...

    def apply(self, y: Array) -> list[Array]:
        """G y."""

    def transpose(self, duals: list[Array]) -> Array:
        """G' z."""

    def factor(self, scalings: list[S]) -> NewtonSolver:
        """Solves G' W^-1 W^-T G dy + E' dn = first, E dy = second."""


@dataclass(frozen=True)
class Point:
    y: Array
    multipliers: Array  # of the equalities
    slacks: list[Array]
    duals: list[Array]

    @property
    def gap(self) -> float:
        return _inner(self.slacks, self.duals)


@dataclass(frozen=True)
class Outcome:
    point: Point
    converged: bool


def solve(
    program: Program[S],
    start: Point,
    tolerance: float,
    negligible: float = 0.0,
    on_gap: Callable[[float], None] = lambda gap: None,
) -> Outcome:
    """Iterates until the gap is `tolerance` times the objective, or `negligible`."""
    point = start
    primal_residual = dual_residual = start.gap  # each falls by 1 - step, in units of the gap
    for _ in range(MAX_ITERATIONS):
        objective = abs(float(program.cost @ point.y))
        remaining = max(point.gap, primal_residual, dual_residual)
        if remaining <= max(tolerance * objective, negligible):
            return Outcome(point, converged=True)
        if objective:
            on_gap(remaining / objective)
        try:
            with np.errstate(invalid="raise", divide="raise", over="raise"):
                point, primal_step, dual_step = _Newton(program, point).advance()
        except (np.linalg.LinAlgError, FloatingPointError):
            break
        if max(primal_step, dual_step) < _SHORTEST_STEP:
            break
        primal_residual *= 1 - primal_step
        dual_residual *= 1 - dual_step
    return Outcome(point, converged=False)


@dataclass(frozen=True)
class _Direction:
    change: Point
    scaled_slacks: list[Array]
    scaled_duals: list[Array]


class _Newton:
    """The linearisation at one point."""

    def __init__(self, program: Program[S], point: Point) -> None:
        self.program, self.point = program, point
        scalings = list(map(program.scaling, point.slacks, point.duals))
        self.solve = program.factor(scalings)
        self.scalings: Sequence[Scaling] = scalings
        images = zip(program.offsets, program.apply(point.y), point.slacks, strict=True)
        self.slack_residuals = [h - image - s for h, image, s in images]
        self.scaled_residuals = self._scaled(self.slack_residuals)
        self.equality_residual = program.required - program.equalities @ point.y

    def advance(self) -> tuple[Point, float, float]:
        scalings, point = self.scalings, self.point
        lambdas = [w.point for w in scalings]
        affine = self._direction([-value for value in lambdas], refine=False)
        # The two scaled steps add up to -lambda, so one spectrum gives both step lengths.
        rates = np.array([w.rates(d) for w, d in zip(scalings, affine.scaled_slacks, strict=True)])
        primal, dual = 1 / max(1, -rates.min()), 1 / max(1, 1 + rates.max())
        reachable = _inner(
            _moved(lambdas, affine.scaled_slacks, primal),
            _moved(lambdas, affine.scaled_duals, dual),
        )
        centring = min(max(reachable / point.gap, 0), 1) ** 2
        mu = centring * point.gap / sum(w.degree for w in scalings)
        pairs = zip(scalings, affine.scaled_slacks, affine.scaled_duals, strict=True)
        targets = [w.divide(mu * w.identity - w.product(s, z)) - w.point for w, s, z in pairs]
        step = self._direction(targets, refine=True)
        primal, dual = self._longest(step.scaled_slacks), self._longest(step.scaled_duals)
        moved = Point(
            point.y + primal * step.change.y,
            point.multipliers + dual * step.change.multipliers,
            _moved(point.slacks, step.change.slacks, primal),
            _moved(point.duals, step.change.duals, dual),
        )
        return moved, primal, dual

    def _direction(self, targets: list[Array], refine: bool) -> _Direction:
        """The step whose scaled slack and dual parts add up to `targets`."""
        program, point = self.program, self.point
        dy, multipliers = np.zeros_like(point.y), point.multipliers
        slacks, scaled_slacks = self.slack_residuals, self.scaled_residuals
        scaled_duals = _moved(targets, scaled_slacks, -1)
        for _ in range(2 if refine else 1):  # the second pass solves for the first one's error
            duals = _moved(point.duals, self._unscaled(scaled_duals), 1)
            more, more_multipliers = self.solve(
                -program.cost - program.transpose(duals) - multipliers @ program.equalities,
                self.equality_residual - program.equalities @ dy,
            )
            dy, multipliers, images = dy + more, multipliers + more_multipliers, program.apply(more)
            slacks = _moved(slacks, images, -1)
            scaled_slacks = _moved(scaled_slacks, self._scaled(images), -1)
            scaled_duals = _moved(targets, scaled_slacks, -1)
        duals = self._unscaled(scaled_duals) if refine else []
        change = Point(dy, multipliers - point.multipliers, slacks, duals)
        return _Direction(change, scaled_slacks, scaled_duals)

    def _scaled(self, slacks: list[Array]) -> list[Array]:
        return [w.scale(slack) for w, slack in zip(self.scalings, slacks, strict=True)]

    def _unscaled(self, scaled: list[Array]) -> list[Array]:
        return [w.unscale(part) for w, part in zip(self.scalings, scaled, strict=True)]

    def _longest(self, steps: list[Array]) -> float:
        fall = -min(w.rates(step)[0] for w, step in zip(self.scalings, steps, strict=True))
        return self.program.step_fraction / max(fall, self.program.step_fraction)


def _moved(starts: list[Array], steps: list[Array], length: float) -> list[Array]:
    return [start + length * step for start, step in zip(starts, steps, strict=True)]


def _inner(firsts: list[Array], seconds: list[Array]) -> float:
    return float(sum(np.vdot(a, b).real for a, b in zip(firsts, seconds, strict=True)))
