"""Shapes in rad/sample, and their combinations as exact sets.

Every shape that a spec can name is made of polygons and ellipses, with its mirror image.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from twod_filter.arrays import Array, Pair
from twod_filter.spec.curves import Arc, Curve, Segment

# Edges closer than this, in rad/sample, are one edge. It is some 2000 rounding errors of pi.
RESOLUTION = 1e-12


@dataclass(frozen=True, eq=False)
class Polygon:
    """A closed polygon, which may collapse to a line or a point."""

    corners: Array

    @cached_property
    def curves(self) -> list[Curve]:
        following = np.roll(self.corners, -1, axis=0)
        return [Segment(a, b - a) for a, b in zip(self.corners, following, strict=True)]

    def contains(self, points: Array) -> Array:
        h, v = points.T
        inside, on_edge = np.zeros((2, len(points)), dtype=bool)
        following = np.roll(self.corners, -1, axis=0)
        for (h0, v0), (h1, v1), side in zip(self.corners, following, self.curves, strict=True):
            left = (h1 - h0) * (v - v0) - (v1 - v0) * (h - h0)
            inside ^= ((v0 > v) != (v1 > v)) & ((left > 0) == (v1 > v0))  # even-odd rule
            close = np.abs(left) <= RESOLUTION * math.hypot(h1 - h0, v1 - v0)
            if close.any():
                on_edge[close] |= side.distance(points[close]) <= RESOLUTION
        return inside | on_edge


@dataclass(frozen=True, eq=False)
class Ellipse:
    edge: Arc
    includes_edge: bool = True

    @property
    def curves(self) -> list[Curve]:
        return [self.edge]

    def contains(self, points: Array) -> Array:
        unit = self.edge.on_unit_circle(points)
        radius = np.hypot(*unit.T)
        # radius |grad radius|: dividing by the gradient turns radius - 1 into a distance.
        gradient = np.hypot(*(unit @ np.linalg.inv(self.edge.axes)).T)
        margin = RESOLUTION if self.includes_edge else -RESOLUTION
        return (radius - 1) * radius <= margin * gradient


@dataclass(frozen=True, eq=False)
class Outside:
    inner: "Shape"

    @property
    def curves(self) -> list[Curve]:
        return self.inner.curves

    def contains(self, points: Array) -> Array:
        return ~self.inner.contains(points)


@dataclass(frozen=True, eq=False)
class _Combination:
    parts: tuple["Shape", ...]

    @property
    def curves(self) -> list[Curve]:
        return [curve for part in self.parts for curve in part.curves]


class Union(_Combination):
    def contains(self, points: Array) -> Array:
        return np.logical_or.reduce([part.contains(points) for part in self.parts])


class Intersection(_Combination):
    def contains(self, points: Array) -> Array:
        return np.logical_and.reduce([part.contains(points) for part in self.parts])


Shape = Polygon | Ellipse | Outside | Union | Intersection


def polygon(corners: Array) -> Shape:
    """A polygon and its mirror image through the origin."""
    if np.array_equal(np.roll(corners, len(corners) // 2, axis=0), -corners):
        return Polygon(corners)
    return Union((Polygon(corners), Polygon(-corners)))


def crosses_itself(corners: Array) -> bool:
    """Whether two sides each have the other's ends strictly on opposite sides."""
    following = np.roll(corners, -1, axis=0)
    normals = (following - corners)[:, ::-1] * [1, -1]
    heights = [
        np.einsum("ik,ijk->ij", normals, end - corners[:, None]) for end in (corners, following)
    ]
    straddled = (np.minimum(*heights) < -RESOLUTION) & (np.maximum(*heights) > RESOLUTION)
    return bool((straddled & straddled.T).any())


def box(h: Pair, v: Pair) -> Shape:
    return polygon(np.array([(h[0], v[0]), (h[1], v[0]), (h[1], v[1]), (h[0], v[1])], dtype=float))


def rectangle(h: float, v: float) -> Shape:
    return box((-h, h), (-v, v))


def diamond(h: float, v: float) -> Shape:
    return polygon(np.array([(h, 0), (0, v), (-h, 0), (0, -v)], dtype=float))


def ellipse(axes: Array, centre: Pair = (0.0, 0.0)) -> Shape:
    """An ellipse whose semi-axes are the columns of `axes`, and its mirror image."""
    origin = np.array(centre, dtype=float)
    directions, radii, _ = np.linalg.svd(axes)
    if radii[1] <= RESOLUTION:
        return polygon(origin + np.outer([-radii[0], radii[0]], directions[:, 0]))
    if not origin.any():
        return Ellipse(Arc(origin, axes))
    return Union((Ellipse(Arc(origin, axes)), Ellipse(Arc(-origin, axes))))


def ring(inner_axes: Array, outer_axes: Array) -> Shape:
    if np.linalg.norm(inner_axes, -2) <= RESOLUTION:
        return ellipse(outer_axes)
    hole = Ellipse(Arc(np.zeros(2), inner_axes), includes_edge=False)
    return Intersection((ellipse(outer_axes), Outside(hole)))


def fan(first: Array, last: Array) -> Shape:
    """The wedge from one direction to another, from +h toward +v, of less than a half turn."""
    start = math.atan2(first[1], first[0])
    sweep = abs(math.atan2(first[0] * last[1] - first[1] * last[0], first @ last))
    angles = np.linspace(start, start + sweep, 4)
    reach = 6.0  # the far sides then clear the corners of the Nyquist square
    rim = reach * np.stack([np.cos(angles), np.sin(angles)], axis=1)
    return polygon(np.vstack([np.zeros(2), rim]))


NYQUIST_SQUARE = rectangle(np.pi, np.pi)
