"""The optimisation methods that users have today, written the way their sources state them.

Each runs in a process of its own, prints what its solver claims, and saves its kernel:

    python -m benchmarks.baselines theorem2 ORDER KERNEL.csv
    python -m benchmarks.baselines grid SIZE KERNEL.csv SOLVER
"""

import sys

import cvxpy as cp
import numpy as np
from scipy.linalg import block_diag

from twod_filter.arrays import Array, grid_points
from twod_filter.systems.realizations import (
    canonical_layout,
    canonical_realization,
    compact_realization,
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


def theorem2(order: int) -> tuple[Array, float]:
    """The low-pass example of Yang, Xie and Zhang: five complex LMIs, (13) to (15), by SCS."""
    delay = round(3 * order / 11)
    fir = canonical_realization(np.zeros((order + 1, order + 1)))
    ideal = compact_realization(np.pad([[1.0]], (delay, 0)), np.ones((1, 1)))
    C, D = cp.Variable((1, fir.order)), cp.Variable((1, 1))
    squares = cp.Variable(2)  # (13) and (14) are linear in gamma squared

    def bounded(A, B, axes, readout, square, centres, halves):
        H, constraints = _lemma(A, B, axes, np.array(centres), np.array(halves))
        corner = np.diag(np.eye(len(A) + 1)[-1])
        block = cp.bmat([[H + square * corner, readout.T], [readout, np.eye(1)]])
        return [*constraints, block >> 0]

    axes = np.concatenate([fir.axis_of_state, ideal.axis_of_state])
    by_axis = np.argsort(axes, kind="stable")
    constraints = bounded(
        block_diag(fir.A, ideal.A)[np.ix_(by_axis, by_axis)],
        np.vstack([fir.B, ideal.B])[by_axis],
        axes[by_axis],
        cp.hstack([cp.hstack([C, -ideal.C])[:, by_axis], D - ideal.D]),
        squares[0],
        [0, 0],
        [np.pi / 3] * 2,
    )
    centre, half, right = 5 * np.pi / 6, np.pi / 6, np.pi / 2
    readout = cp.hstack([C, D])
    for sign in (1, -1):
        for box in (
            ([centre, sign * right], [half, right]),
            ([sign * right, centre], [right, half]),
        ):
            constraints += bounded(fir.A, fir.B, fir.axis_of_state, readout, squares[1], *box)
    cp.Problem(cp.Minimize(cp.sum(squares)), constraints).solve(solver="SCS")
    taps = readout.value[0, canonical_layout((order + 1, order + 1))]
    return taps, float(np.sqrt(np.abs(squares.value)).sum())


def grid_lp(size: int, solver: str) -> tuple[Array, float]:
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
    cp.Problem(cp.Minimize(peak), [error <= peak, -error <= peak]).solve(solver=solver)
    offsets = np.abs(np.arange(size) - half)
    share = np.where(offsets == 0, 1, 0.5)
    quadrant = weights.value.reshape(half + 1, half + 1)
    return quadrant[np.ix_(offsets, offsets)] * np.outer(share, share), float(peak.value)


if __name__ == "__main__":
    method, size, path, *solver = sys.argv[1:]
    taps, claimed = theorem2(int(size)) if method == "theorem2" else grid_lp(int(size), *solver)
    np.savetxt(path, taps, delimiter=",")
    print(claimed)
