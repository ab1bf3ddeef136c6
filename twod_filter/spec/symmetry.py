"""The symmetries that a design problem has, and the taps that they tie together.

The problem is convex, so averaging any kernel over its symmetries cannot make it worse.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from twod_filter.arrays import Array, Pair, Size, grid_points
from twod_filter.spec.region import Region
from twod_filter.systems.kernel import centre_of

_SAME, _FLIP_H, _SWAP = np.eye(2), np.diag([-1.0, 1.0]), np.eye(2)[::-1]


@dataclass(frozen=True)
class Symmetry:
    """Which reflections about the kernel's centre leave the taps unchanged."""

    flip_h: bool = False
    flip_v: bool = False
    point: bool = False  # both flips at once, which is linear phase
    swap: bool = False

    @classmethod
    def of_problem(cls, regions: list[Region], size: Size, delay: Pair) -> "Symmetry":
        centred_h, centred_v = (d == c for d, c in zip(delay, centre_of(size), strict=True))
        mirrored = all(region.is_unchanged_by(_FLIP_H) for region in regions)
        square = size[0] == size[1] and delay[0] == delay[1]
        return cls(
            flip_h=centred_h and mirrored,
            flip_v=centred_v and mirrored,
            point=centred_h and centred_v,
            swap=square and all(region.is_unchanged_by(_SWAP) for region in regions),
        )

    @cached_property
    def of_taps(self) -> list[Array]:
        """The group, as matrices that act on rows of (h, v) offsets from the centre."""
        wanted = [(True, _SAME), (self.flip_h, _FLIP_H), (self.flip_v, -_FLIP_H)]
        flips = [flip for present, flip in [*wanted, (self.point, -_SAME)] if present]
        return flips + [flip @ _SWAP for flip in flips if self.swap]

    @cached_property
    def of_frequencies(self) -> list[Array]:
        """The maps of frequency that keep the size of the error. Real taps add w -> -w."""
        return self.of_taps if self.point else self.of_taps + [-g for g in self.of_taps]

    @property
    def is_mirrored(self) -> bool:
        return self.flip_h or self.flip_v

    @property
    def parities(self) -> list[tuple[int, int]]:
        """The products of cos (0) and sin (1), as (h, v), that such taps can contain."""
        return [
            (p, q)
            for p in (0, 1)
            for q in (0, 1)
            if not ((self.flip_h and p) or (self.flip_v and q) or (self.point and p != q))
        ]

    def representatives(self, points: Array) -> Array:
        """The same one of each frequency's images, whichever of them is given."""
        images = np.stack([points @ g for g in self.of_frequencies])
        return images[np.argmax(images @ [1.0, np.e], axis=0), np.arange(len(points))]

    def tap_images(self, size: Size) -> Array:
        """For each member of the group, where it sends each tap of the flattened kernel."""
        centre = centre_of(size)
        offsets = grid_points(np.arange(size[1]), np.arange(size[0]))[:, ::-1] - centre
        return np.stack([(offsets @ g + centre) @ [1, size[0]] for g in self.of_taps]).astype(int)

    def free_taps(self, size: Size) -> int:
        return len(np.unique(self.tap_images(size).min(axis=0)))
