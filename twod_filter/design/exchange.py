"""Exchange: solve on samples, add the peaks of the error, and repeat until the gap closes."""

from dataclasses import dataclass, replace

import numpy as np

from twod_filter.analysis.error_bound import ErrorBound
from twod_filter.arrays import Array
from twod_filter.design.family import Family
from twod_filter.design.floor import definite_gram, prove_floor
from twod_filter.design.goal import Goal
from twod_filter.design.peaks import PeakFinder
from twod_filter.design.sampling import Sampling
from twod_filter.design.verification import prove_band
from twod_filter.limits import DEFAULT_TOLERANCE
from twod_filter.progress import SILENT, Progress, gap_text
from twod_filter.solvers.cholesky import Cholesky
from twod_filter.solvers.cvxpy_bridge import NATIVE, solve_minimax_with
from twod_filter.solvers.minimax import Allowance, MinimaxProblem, MinimaxSolution, solve_minimax
from twod_filter.solvers.rows import DenseRows, principal_directions, whitening

_MAX_ROUNDS = 100  # 5 to 15 are usual
_PATIENCE = 14  # rounds without progress
_FLOOR_ROUNDS = 8  # also for finding scales
_FIRST_SAMPLES_PER_RIPPLE = 1.5
_SEARCH_SAMPLES_PER_RIPPLE = 5
_LOOSEST_SOLVE = 0.05  # a loose solution is central, and bulges less between samples
_KEPT_PEAKS = 0.9  # of a band's allowed error
_PENALTY = 1e3  # for stretching the limits, in units of the objective
_AIM = 0.8  # of the tolerance, which leaves the rest to the proofs
_BLENDED = 8  # solutions
_BLEND_STEPS = 2
_TIGHTEST_TOLERANCE = 1e-5  # for deciding a ratio very close to 1


@dataclass(frozen=True)
class Settings:
    tolerance: float = DEFAULT_TOLERANCE
    solver: str = NATIVE
    progress: Progress = SILENT
    decide_only: bool = False  # stop once a ratio is known to be above or below 1


@dataclass(frozen=True)
class Attempt:
    """A filter with its proven errors, one per band of the goal, and a proven floor."""

    x: Array
    errors: list[ErrorBound]
    floor: float = 0.0

    @property
    def bounds(self) -> Array:
        return np.array([error.bound for error in self.errors])


def prove_attempt(family: Family, goal: Goal, x: Array, scale: float = 1.0) -> Attempt:
    """`scale` multiplies the proof's usual tolerance."""
    subject = family.filter(x)
    return Attempt(x, [prove_band(family.spec, subject, band, scale) for band in goal.bands])


def design_by_exchange(family: Family, goal: Goal, settings: Settings) -> Attempt:
    return Exchange(family, goal, settings).run()


class Exchange:
    def __init__(self, family: Family, goal: Goal, settings: Settings) -> None:
        self.family, self.goal, self.settings = family, goal, settings
        self.tolerance = settings.tolerance
        self.margin = self.tolerance / 5  # how far inside the limits to aim
        self.sampling = Sampling.spread_over(family, goal, _FIRST_SAMPLES_PER_RIPPLE)
        self._search_at(_SEARCH_SAMPLES_PER_RIPPLE)
        # Until the first solve, free bands are expected to end near 1% of the gain.
        free = goal.slopes.sum(axis=1)
        self.expected = goal.limits + free * (
            1 if goal.is_ratio else goal.largest_gain / 100 / free.max()
        )
        self.x, self.is_well_conditioned = self._least_squares()
        self.limits_are_too_tight = False
        self.least_penalty = _PENALTY * goal.negligible

    def _search_at(self, per_ripple: float) -> None:
        self.per_ripple, spacing = per_ripple, self.family.ripple_spacing / per_ripple
        self.finders = [
            PeakFinder(b.region, spacing, self.family.symmetry) for b in self.goal.bands
        ]

    def _least_squares(self) -> tuple[Array, bool]:
        """The start. Where many filters fit, it is the one with the smallest coefficients."""
        sampling, weights = self.sampling, 1 / self.expected[self.sampling.group_of_sample]
        if definite := definite_gram(sampling.rows, weights, len(sampling.targets)):
            factor, (E, f) = Cholesky(definite[0]), sampling.equalities
            x = factor.solve(sampling.rows.transpose(weights**2 * sampling.targets))
            moves = factor.solve(E.T)  # the cheapest ways to reach dc_gain
            return x + moves @ np.linalg.solve(E @ moves, f - E @ x), True
        matrix, basis = self._whitened()
        fitted = matrix.transpose(weights**2 * sampling.targets)
        E, f = sampling.equalities
        return basis @ (fitted + (f @ E @ basis) * weights.max() ** 2), False

    def _whitened(self) -> tuple[DenseRows, Array]:
        """The rows in a basis that is orthonormal on the samples, and that basis."""
        dense = self.sampling.rows.dense()
        weights = 1 / self.expected[self.sampling.group_of_sample]
        stacked = np.vstack([dense.weighted(weights), self.sampling.equalities[0] * weights.max()])
        basis = whitening(*principal_directions(stacked))
        return DenseRows(dense.matrix @ basis), basis

    def allowance(self) -> Allowance:
        penalty = _PENALTY * self.goal.objective(self.sampling.errors(self.x))
        return self.goal.allowance(self.margin, max(penalty, self.least_penalty))

    def solve_on_samples(self, accuracy: float) -> MinimaxSolution:
        """Moves x to the samples' optimum, to a relative `accuracy`."""
        sampling, allowance, (E, f) = self.sampling, self.allowance(), self.sampling.equalities
        residuals, groups = sampling.residuals(self.x), sampling.group_of_sample
        problem = MinimaxProblem(sampling.rows, residuals, groups, allowance, E, f - E @ self.x)
        basis = None
        if not self.is_well_conditioned:
            rows, basis = self._whitened()
            problem = replace(problem, rows=rows, equalities=E @ basis)
        if self.settings.solver == NATIVE:
            solution = solve_minimax(problem, accuracy, self.goal.negligible / 100)
        else:
            solution = solve_minimax_with(self.settings.solver, problem)
        self.x = self.x + (solution.x if basis is None else basis @ solution.x)
        self.expected = np.maximum(allowance.at(solution.levels), 1e-14 * self.goal.largest_gain)
        if not self.goal.is_hard.any():
            return solution
        if solution.levels[-1] > 2 * self.margin and solution.converged:
            # Stretching the limits paid. They are too tight only if it pays at any price.
            if allowance.cost[-1] < _PENALTY * self.goal.objective_of_nothing:
                self.least_penalty = 100 * allowance.cost[-1]
                return self.solve_on_samples(accuracy)
            self.limits_are_too_tight = True
        self._adjust_margin(solution)
        return solution

    def _adjust_margin(self, solution: MinimaxSolution) -> None:
        """Aiming inside the limits may cost the objective a quarter of the tolerance."""
        objective = solution.levels[:-1].sum()
        sizes = np.linalg.norm(solution.duals, axis=0)
        cost_of_limits = sizes @ self.goal.limits[self.sampling.group_of_sample]
        affordable = self.tolerance / 4 * objective / max(cost_of_limits, 1e-300)
        self.margin = float(np.clip(affordable, self.tolerance / 100, self.tolerance / 5))

    def add_peaks(self, x: Array) -> Array:
        """Samples the high peaks of x's error, and returns each band's highest."""
        highest, samples = [], []
        for band, finder, expected in zip(
            self.goal.bands, self.finders, self.expected, strict=True
        ):
            lowest = _KEPT_PEAKS * expected
            points, heights = finder.find(self.family.error(x, band.gain), lowest)
            highest.append(heights.max())
            samples.append(
                self.family.worst_samples(x, band.gain, points[heights >= lowest], lowest)
            )
        self.sampling = self.sampling.extended(samples)
        return np.array(highest)

    def prove(self, x: Array) -> Attempt:
        return prove_attempt(
            self.family, self.goal, x, min(1.0, self.tolerance / DEFAULT_TOLERANCE)
        )

    def _is_close(self, errors: Array, floor: float, share: float = 1.0) -> bool:
        objective = self.goal.objective(errors)
        if self.goal.overrun(errors) > 1:
            return False
        if self.settings.decide_only and (objective < 0.999 or floor > 1.001):
            return True
        return objective <= max(floor * (1 + share * self.tolerance), self.goal.negligible)

    def run(self) -> Attempt:
        """The best filter found. If the limits prove too tight, it stops early and says so."""
        if exact := self.exact_attempt():
            return exact
        best_x, best_merit, floor, gap = self.x, (np.inf, np.inf), 0.0, 1.0
        least_gap, last_progress, proven, recent = np.inf, 0, list[Attempt](), list[Array]()
        for round_number in range(1, _MAX_ROUNDS + 1):
            solution = self.solve_on_samples(np.clip(gap / 6, self.tolerance / 3, _LOOSEST_SOLVE))
            if self.limits_are_too_tight:
                return self.prove(self.x)
            sampled, estimate = self.sampling, max(solution.estimated_floor, floor, 1e-300)
            recent = [self.x, *recent][:_BLENDED]
            peaks = self._blend(recent, estimate)
            gap = self._gap(peaks, estimate)
            self.settings.progress.step(f"exchange round {round_number}: {gap_text(gap)}")
            if self.goal.merit(peaks) < best_merit:
                best_x, best_merit, last_progress = self.x, self.goal.merit(peaks), round_number
            if gap < 0.9 * least_gap:  # progress too, though a limit may not be kept yet
                least_gap, last_progress = gap, round_number
            if self._is_close(peaks, estimate, _AIM):
                floor = max(floor, self._floor(sampled, solution))
                proven.append(self.prove(self.x))
                if self._is_finished(proven[-1], floor, estimate):
                    return self._best_of(proven, floor)
                self._learn_from(proven[-1], peaks)
            if round_number >= last_progress + _PATIENCE:
                break
        floor = max(floor, prove_floor(sampled, self.x, solution))
        return self._best_of([*proven, self.prove(best_x)], floor)

    def _floor(self, sampled: Sampling, solution: MinimaxSolution) -> float:
        """Loose duals can lose much of their floor in the proof. Tight ones are then tried."""
        x, floor = self.x, prove_floor(sampled, self.x, solution)
        if 0 < floor < solution.estimated_floor * (1 - self.tolerance / 4):
            tight = self.solve_on_samples(self.tolerance / 50)
            self.x, floor = x, max(floor, prove_floor(self.sampling, self.x, tight))
        return floor

    def _best_of(self, attempts: list[Attempt], floor: float) -> Attempt:
        return replace(min(attempts, key=lambda one: self.goal.merit(one.bounds)), floor=floor)

    def _gap(self, errors: Array, floor: float) -> float:
        return max(self.goal.objective(errors) / floor, self.goal.overrun(errors)) - 1

    def _blend(self, recent: list[Array], floor: float) -> Array:
        """Moves x to the best blend of recent solutions, and returns its peaks.

        The 2-D optimum is not unique, so each solution bulges between samples in places of its
        own. A blend cancels the bulges, for the price of a problem in a few unknowns.
        """
        peaks = self.add_peaks(self.x)
        for _ in range(_BLEND_STEPS if len(recent) > 1 else 0):
            if self._is_close(peaks, floor, _AIM):
                break
            sampling, moves = self.sampling, np.transpose(recent[1:]) - recent[0][:, None]
            images = np.stack([sampling.rows.apply(move) for move in moves.T], axis=2)
            weights = 1 / self.expected[sampling.group_of_sample]
            basis = whitening(*principal_directions(DenseRows(images).weighted(weights)))
            rows, no_pins = DenseRows(images @ basis), np.zeros((0, basis.shape[1]))
            if not rows.unknowns:
                break
            residuals, groups = sampling.residuals(self.x), sampling.group_of_sample
            problem = MinimaxProblem(
                rows, residuals, groups, self.allowance(), no_pins, np.zeros(0)
            )
            accuracy = np.clip(self._gap(peaks, floor) / 10, self.tolerance / 10, _LOOSEST_SOLVE)
            x = self.x + moves @ basis @ solve_minimax(problem, accuracy).x
            if self._gap(blended := self.add_peaks(x), floor) < self._gap(peaks, floor):
                self.x, peaks = x, blended
        return peaks

    def find_scales(self) -> None:
        """Loose rounds until `expected` is about right, which another method can start from."""
        for _ in range(_FLOOR_ROUNDS):
            self.solve_on_samples(_LOOSEST_SOLVE)
            if self.limits_are_too_tight or np.all(self.add_peaks(self.x) <= 2 * self.expected):
                return

    def exact_attempt(self) -> Attempt | None:
        """The start, if it already leaves nothing to gain."""
        E, f = self.sampling.equalities
        on_pins = np.abs(E @ self.x - f).max(initial=0) <= 1e-12
        if not on_pins or not self._is_close(self.sampling.errors(self.x), 0):
            return None
        attempt = self.prove(self.x)
        return attempt if self._is_close(attempt.bounds, 0) else None

    def _is_finished(self, attempt: Attempt, floor: float, estimate: float) -> bool:
        objective = self.goal.objective(attempt.bounds)
        # A floor far under the solver's own will not rise with more rounds.
        is_provable = floor >= estimate * (1 - self.tolerance / 2)
        if not self._is_close(attempt.bounds, floor if is_provable else estimate):
            return False
        if (
            self.goal.is_ratio
            and estimate <= 1 < objective
            and self.tolerance > _TIGHTEST_TOLERANCE
        ):
            self.tolerance /= 5  # close to the best, but the verdict is still open
            return False
        return True

    def _learn_from(self, attempt: Attempt, peaks: Array) -> None:
        """The proof finds what the search missed."""
        self.sampling = self.sampling.extended(
            [
                self.family.worst_samples(attempt.x, band.gain, error.worst_at[None], 0.0)
                for band, error in zip(self.goal.bands, attempt.errors, strict=True)
            ]
        )
        measured = np.array([error.measured for error in attempt.errors])
        missed = np.any(measured > peaks * (1 + self.tolerance / 10))
        if missed and self.per_ripple < 3 * _SEARCH_SAMPLES_PER_RIPPLE:
            self._search_at(1.5 * self.per_ripple)

    def floor_under(self, attempt: Attempt) -> float:
        """A floor for a filter that another method found, whose peaks show where to sample."""
        self.add_peaks(attempt.x)
        self.x, floor = attempt.x, 0.0
        for _ in range(_FLOOR_ROUNDS):
            solution = self.solve_on_samples(self.tolerance / 20)
            floor = max(floor, prove_floor(self.sampling, self.x, solution))
            if self._is_close(attempt.bounds, floor):
                break
            if self._is_close(self.add_peaks(self.x), solution.estimated_floor, share=0.5):
                break
        return floor
