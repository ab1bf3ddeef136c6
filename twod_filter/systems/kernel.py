"""An FIR kernel and its frequency response."""

import math
from dataclasses import dataclass

import numpy as np

from twod_filter.arrays import Array, Pair, Size, in_chunks
from twod_filter.errors import InputError
from twod_filter.systems.fixed_point import FixedPoint


def centre_of(size: Size) -> Pair:
    return (size[0] - 1) / 2, (size[1] - 1) / 2


def nearest_tap(delay: Pair) -> Size:
    """The first, where two are equally near."""
    return math.ceil(delay[0] - 0.5), math.ceil(delay[1] - 0.5)


@dataclass(frozen=True, eq=False)
class Kernel:
    """Real taps laid out like an image, `taps[v, h]`, and applied by convolution."""

    taps: Array
    delay: Pair
    name: str = "kernel"
    fixed_point: FixedPoint | None = None

    def __post_init__(self) -> None:
        if self.taps.ndim != 2 or self.taps.size == 0 or not np.isfinite(self.taps).all():
            raise InputError("a kernel must be a 2-D array of finite numbers")

    @classmethod
    def centred(cls, taps: Array, name: str = "kernel") -> "Kernel":
        taps = np.atleast_2d(np.asarray(taps, dtype=float))
        return cls(taps, centre_of((taps.shape[1], taps.shape[0])), name)

    @property
    def size(self) -> Size:
        return self.taps.shape[1], self.taps.shape[0]

    @property
    def origin(self) -> Size:
        """The tap that lies over the output sample."""
        return nearest_tap(self.delay)

    @property
    def offsets(self) -> tuple[Array, Array]:
        """Each column's and each row's distance from the delay."""
        return np.arange(self.size[0]) - self.delay[0], np.arange(self.size[1]) - self.delay[1]

    @property
    def has_linear_phase(self) -> bool:
        return self.delay == centre_of(self.size) and np.array_equal(
            self.taps, self.taps[::-1, ::-1]
        )

    def amplitude(self, points: Array) -> Array:
        """H(w) exp(j w . delay), the response with the delay taken out, at rows (wh, wv)."""
        offsets_h, offsets_v = self.offsets

        def evaluate(chunk: Array) -> Array:
            rows = np.exp(-1j * np.outer(chunk[:, 1], offsets_v)) @ self.taps
            return (rows * np.exp(-1j * np.outer(chunk[:, 0], offsets_h))).sum(axis=1)

        return in_chunks(evaluate, points, 4096)

    def amplitude_on_grid(self, wh: Array, wv: Array) -> Array:
        """The same on a grid, indexed [h, v]."""
        offsets_h, offsets_v = self.offsets
        along_h = np.exp(-1j * np.outer(wh, offsets_h))
        return along_h @ self.taps.T @ np.exp(-1j * np.outer(offsets_v, wv))
