"""Fast products between a kernel's taps and its response at fixed frequencies."""

import numpy as np

from twod_filter.arrays import Array, Size

Parities = list[tuple[int, int]]


class Harmonics:
    """H(w) exp(j w . centre) = cc - ss - j (cs + sc), in products of cosines and sines.

    Symmetric taps lack some of the four, so only `parities` (0 for cos, 1 for sin, as (h, v))
    are computed. Responses are indexed [real or imaginary, point], and have no imaginary row
    when no parity needs one.
    """

    def __init__(self, points: Array, size: Size, parities: Parities) -> None:
        self.parities, self.count = parities, len(points)
        self.components = 1 + any(p != q for p, q in parities)
        self.h = {p: _axis_tables(points[:, 0], size[0], p) for p in {p for p, _ in parities}}
        self.v = {q: _axis_tables(points[:, 1], size[1], q) for q in {q for _, q in parities}}

    def response(self, taps: Array) -> Array:
        result = np.zeros((self.components, self.count))
        for p, q in self.parities:
            (wave_h, fold_h), (wave_v, fold_v) = self.h[p], self.v[q]
            term = np.einsum("pa,pa->p", wave_v @ (fold_v @ taps @ fold_h.T), wave_h)
            result[p ^ q] += -term if p or q else term
        return result

    def correlate(self, weights: Array) -> Array:
        """The transpose of `response`: for each tap, the weighted sum of its own response."""
        terms = []
        for p, q in self.parities:
            (wave_h, fold_h), (wave_v, fold_v) = self.h[p], self.v[q]
            signed = -weights[p ^ q] if p or q else weights[p ^ q]
            terms.append(fold_v.T @ ((wave_v.T * signed) @ wave_h) @ fold_h)
        return np.sum(terms, axis=0)


def _axis_tables(frequencies: Array, taps: int, parity: int) -> tuple[Array, Array]:
    """cos or sin of each distance from the centre, and the matrix that folds taps onto them."""
    offsets = np.arange(taps) - (taps - 1) / 2
    distances = offsets[offsets >= 0]
    fold = (np.abs(offsets) == distances[:, None]) * (np.sign(offsets) if parity else 1.0)
    return (np.sin if parity else np.cos)(np.outer(frequencies, distances)), fold
