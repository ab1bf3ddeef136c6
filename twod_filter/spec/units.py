"""The frequency units that a spec is written in, and that its results are reported in."""

from dataclasses import dataclass

import numpy as np

from twod_filter.arrays import Array, Pair


@dataclass(frozen=True)
class Units:
    """Fractions of Nyquist, or the units of a sample rate."""

    sample_rate: Pair | None = None
    axis_labels: tuple[str, str] | None = None

    @property
    def nyquist(self) -> Array:
        return np.ones(2) if self.sample_rate is None else np.array(self.sample_rate) / 2

    @property
    def radians(self) -> Array:
        """Rad/sample per unit, on each axis."""
        return np.pi / self.nyquist

    def from_radians(self, point: Array) -> Pair:
        h, v = np.clip(point / np.pi, -1, 1) * self.nyquist + 0.0
        return float(h), float(v)

    def show(self, point: Array) -> str:
        h, v = self.from_radians(np.round(point, 9))
        return f"({h:.4g}, {v:.4g})"
