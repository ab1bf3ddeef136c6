"""Straight and elliptic pieces of a region's edge, and the points where two of them cross."""

from dataclasses import dataclass, replace

import numpy as np

from twod_filter.arrays import Array


def _cross(first: Array, second: Array) -> Array:
    return first[..., 0] * second[..., 1] - first[..., 1] * second[..., 0]


@dataclass(frozen=True, eq=False)
class Segment:
    """origin + t step for t in [start, stop]. It may have no length."""

    origin: Array
    step: Array
    start: float = 0.0
    stop: float = 1.0

    def at(self, t: Array) -> Array:
        return self.origin + t[..., None] * self.step

    def tangent(self, t: Array) -> Array:
        return np.broadcast_to(self.step, (*t.shape, 2))

    @property
    def speed(self) -> Array:
        """The largest |d w / d t| on each axis."""
        return np.abs(self.step)

    def imaginary_reach(self, radius: float) -> Array:
        """The largest |Im w| on each axis for complex t with |Im t| <= radius."""
        return self.speed * radius

    def nearest_parameter(self, points: Array) -> Array:
        length_squared = self.step @ self.step or 1.0
        return np.clip((points - self.origin) @ self.step / length_squared, self.start, self.stop)

    def distance(self, points: Array) -> Array:
        return np.hypot(*(points - self.at(self.nearest_parameter(points))).T)

    def shifted(self, offset: Array) -> "Segment":
        return replace(self, origin=self.origin + offset)


@dataclass(frozen=True, eq=False)
class Arc:
    """origin + axes (cos t, sin t) for t in [start, stop], within [0, 2 pi]."""

    origin: Array
    axes: Array  # the columns are the semi-axes
    start: float = 0.0
    stop: float = 2 * np.pi

    def at(self, t: Array) -> Array:
        return self.origin + np.stack([np.cos(t), np.sin(t)], axis=-1) @ self.axes.T

    def tangent(self, t: Array) -> Array:
        return np.stack([-np.sin(t), np.cos(t)], axis=-1) @ self.axes.T

    @property
    def speed(self) -> Array:
        return np.hypot(*self.axes.T)

    def imaginary_reach(self, radius: float) -> Array:
        return self.speed * np.sinh(radius)

    def on_unit_circle(self, points: Array) -> Array:
        """Coordinates in which the ellipse is the unit circle."""
        return (points - self.origin) @ np.linalg.inv(self.axes).T

    def nearest_parameter(self, points: Array) -> Array:
        x, y = self.on_unit_circle(points).T
        middle = (self.start + self.stop) / 2
        turn = (np.arctan2(y, x) - middle + np.pi) % (2 * np.pi) - np.pi
        return np.clip(middle + turn, self.start, self.stop)

    def distance(self, points: Array) -> Array:
        """Never more than the true distance, and equal to it for a circle."""
        gap = self.on_unit_circle(points) - self.on_unit_circle(
            self.at(self.nearest_parameter(points))
        )
        return np.hypot(*gap.T) * np.linalg.norm(self.axes, -2)

    def shifted(self, offset: Array) -> "Arc":
        return replace(self, origin=self.origin + offset)


Curve = Segment | Arc


def point_curve(point: Array) -> Segment:
    return Segment(point, np.zeros(2))


def ends(curve: Curve) -> Array:
    return curve.at(np.array([curve.start, curve.stop]))


def meeting_points(firsts: list[Curve], seconds: list[Curve]) -> list[Array]:
    """For each first curve, points that include all where it ends or meets a second curve."""
    if not seconds:
        return [ends(curve) for curve in firsts]
    low, high = np.array([_extent(curve) for curve in seconds]).transpose(1, 0, 2)
    found = []
    for curve in firsts:
        own_low, own_high = _extent(curve)
        nearby = np.flatnonzero(((low <= own_high) & (high >= own_low)).all(axis=1))
        others = [seconds[index] for index in nearby if seconds[index] is not curve]
        parts = [part for other in others for part in (ends(other), _crossings(curve, other))]
        found.append(np.vstack([ends(curve), *parts]))
    return found


def _extent(curve: Curve) -> Array:
    corners = (
        ends(curve) if isinstance(curve, Segment) else curve.origin + [[-1], [1]] * curve.speed
    )
    return np.array([corners.min(axis=0) - 1e-6, corners.max(axis=0) + 1e-6])


def _crossings(first: Curve, second: Curve) -> Array:
    """Where the whole lines or ellipses cross. A near miss gives its closest approach."""
    if isinstance(first, Arc):
        if isinstance(second, Arc):
            return np.vstack([_ellipse_crossings(first, second), _ellipse_crossings(second, first)])
        return _line_ellipse_crossings(second, first)
    if isinstance(second, Arc):
        return _line_ellipse_crossings(first, second)
    turn = _cross(first.step, second.step)
    if abs(turn) < 1e-30:
        return np.empty((0, 2))
    return first.at(np.array([_cross(second.origin - first.origin, second.step) / turn]))


def _line_ellipse_crossings(line: Segment, ellipse: Arc) -> Array:
    origin, step = ellipse.on_unit_circle(line.origin), np.linalg.solve(ellipse.axes, line.step)
    if not step.any():
        return np.empty((0, 2))
    closest = -(origin @ step) / (step @ step)
    half_chord = np.sqrt(max(1 - np.sum((origin + closest * step) ** 2), 0) / (step @ step))
    return line.at(closest + np.array([-half_chord, half_chord]))


def _ellipse_crossings(first: Arc, second: Arc) -> Array:
    def level(t: Array) -> Array:
        return np.sum(second.on_unit_circle(first.at(t)) ** 2, axis=-1) - 1

    # level(t) is a trigonometric polynomial of degree 2, so a quartic in exp(j t).
    quartic = np.fft.fft(level(np.arange(5) * 2 * np.pi / 5))[[2, 1, 0, -1, -2]]
    quartic[np.abs(quartic) < 1e-13 * max(np.abs(quartic).max(), 1)] = 0
    t = np.angle(np.roots(np.trim_zeros(quartic)))
    for _ in range(4):  # Newton's method restores the digits that the quartic lost
        velocity = first.tangent(t) @ np.linalg.inv(second.axes).T
        slope = 2 * np.sum(second.on_unit_circle(first.at(t)) * velocity, axis=-1)
        moved = t - level(t) * slope / (slope**2 + 1e-30)
        t = np.where(np.abs(level(moved)) < np.abs(level(t)), moved % (2 * np.pi), t)
    return first.at(t)
