"""Signed integers of a given width, with a power-of-two scale."""

import math
from dataclasses import dataclass

import numpy as np

from twod_filter.arrays import Array


@dataclass(frozen=True)
class FixedPoint:
    """Values are signed integers of `bits` bits, divided by 2**shift."""

    bits: int
    shift: int

    @classmethod
    def fitting(cls, values: Array, bits: int) -> "FixedPoint":
        """The finest scale at which every rounded value fits."""
        finest = bits - math.frexp(np.abs(values).max(initial=0))[1]
        formats = (cls(bits, finest - coarser) for coarser in range(3))
        return next(one for one in formats if one.holds(one.integers(values)))

    @classmethod
    def exactly_holding(cls, values: Array, most_bits: int) -> "FixedPoint | None":
        """The narrowest format in which the values need no rounding, if there is one."""
        formats = (cls.fitting(values, bits) for bits in range(2, most_bits + 1))
        is_whole = not np.any(values % 1)  # whole numbers stay as they are
        for one in formats:
            if np.array_equal(one.rounded(values), values) and (one.shift >= 0 or not is_whole):
                return cls(one.bits, 0) if is_whole else one
        return None

    def holds(self, integers: Array) -> bool:
        top = 2 ** (self.bits - 1)
        return bool(np.all((-top <= integers) & (integers < top)))

    def integers(self, values: Array) -> Array:
        return np.rint(np.ldexp(values, self.shift)).astype(np.int64)

    def values(self, integers: Array) -> Array:
        return np.ldexp(integers.astype(float), -self.shift)

    def rounded(self, values: Array) -> Array:
        return self.values(self.integers(values))
