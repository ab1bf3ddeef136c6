"""The optimisation methods that users have today, written the way their sources state them.

Each runs in a process of its own, prints what its solver claims, and saves its kernel:

    python -m benchmarks.baselines theorem2 ORDER KERNEL.csv
    python -m benchmarks.baselines grid SIZE KERNEL.csv SOLVER
"""

import sys

import cvxpy as cp
import numpy as np

from twod_filter.arrays import Array, grid_points
from twod_filter.systems.realizations import (
    canonical_layout,
    canonical_realization,
)


def _lemma(A: Array, B: Array, axes: Array, centres: Array, halves: Array) -> tuple:
    """H of Theorem 2, and the constraints on its Q."""
    sizes = np.bincount(axes)
    gap = np.zeros(sizes)
    P_h, P_v, Q_h, Q_v = (cp.Variable((n, n), hermitian=True) for n in [*sizes, *sizes])
    P, Q = cp.bmat([[P_h, gap], [gap.T, P_v]]), cp.bmat([[Q_h, gap], [gap.T, Q_v]])
    Lambda, W = np.diag(np.exp(1j * centres[axes])), np.diag(np.cos(halves[axes]))
    outer = np.block([[A, B], [np.eye(len(A)), 0 * B]])
    inner = cp.bmat([[P, -Lambda.conj() @ Q], [-Q @ Lambda, 2 * W @ Q - P]])
    return outer.T @ inner @ outer, [Q_h >> 0, Q_v >> 0]


def theorem2(order: int) -> tuple[Array, cp.Problem]:
    """The low-pass example of Yang, Xie and Zhang: five complex LMIs, (13) to (15), by SCS.

    The delay is taken from one tap, which spares the baseline the paper's extra states.
    """
    delay, layout = round(3 * order / 11), canonical_layout((order + 1, order + 1))
    fir = canonical_realization(np.zeros(layout.shape))
    readout, gammas, entries = cp.Variable((1, layout.size)), cp.Variable(2), np.eye(layout.size)

    def bounded(error, gamma, centres, halves):
        H, constraints = _lemma(
            fir.A, fir.B, fir.axis_of_state, np.array(centres), np.array(halves)
        )
        block = cp.bmat([[H + gamma * np.diag(entries[-1]), error.T], [error, gamma * np.eye(1)]])
        return [*constraints, block >> 0]

    constraints = bounded(
        readout - entries[[layout[delay, delay]]], gammas[0], [0, 0], [np.pi / 3] * 2
    )
    centre, half, right = 5 * np.pi / 6, np.pi / 6, np.pi / 2
    for sign in (1, -1):
        constraints += bounded(readout, gammas[1], [centre, sign * right], [half, right])
        constraints += bounded(readout, gammas[1], [sign * right, centre], [right, half])
    problem = cp.Problem(cp.Minimize(cp.sum(gammas)), constraints)
    # SCS's own tolerance, which is looser than CVXPY's. At order 11 the time limit ends it.
    problem.solve(solver="SCS", eps_abs=1e-4, eps_rel=1e-4, time_limit_secs=300)
    return readout.value[0, layout], problem


def grid_lp(size: int, solver: str) -> tuple[Array, cp.Problem]:
    """The circular low-pass (0.4, 0.6) as one LP on a quadrant grid of 4 points per tap."""
    half = size // 2
    axis = np.linspace(0, np.pi, 4 * size + 1)
    points = grid_points(axis, axis)
    radius = np.hypot(*points.T) / np.pi
    in_band = (radius <= 0.4) | (radius >= 0.6)
    cos_h, cos_v = (np.cos(np.outer(w, np.arange(half + 1))) for w in points[in_band].T)
    matrix = (cos_v[:, :, None] * cos_h[:, None, :]).reshape(len(cos_h), -1)
    weights, peak = cp.Variable(matrix.shape[1]), cp.Variable()
    error = matrix @ weights - (radius[in_band] <= 0.4)
    problem = cp.Problem(cp.Minimize(peak), [error <= peak, -error <= peak])
    problem.solve(solver=solver)
    offsets = np.abs(np.arange(size) - half)
    share = np.where(offsets == 0, 1, 0.5)
    quadrant = weights.value.reshape(half + 1, half + 1)
    return quadrant[np.ix_(offsets, offsets)] * np.outer(share, share), problem


if __name__ == "__main__":
    method, size, path, *solver = sys.argv[1:]
    taps, problem = theorem2(int(size)) if method == "theorem2" else grid_lp(int(size), *solver)
    np.savetxt(path, taps, delimiter=",")
    print(problem.value, problem.status)
