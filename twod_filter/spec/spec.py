"""Bands and the spec. A spec checks itself when built, so a solver never sees a bad one."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from itertools import combinations_with_replacement, product
from typing import Literal

import numpy as np

from twod_filter import limits
from twod_filter.arrays import Array, Pair, Size
from twod_filter.errors import Mistake, SpecError
from twod_filter.spec.region import Region
from twod_filter.spec.symmetry import Symmetry
from twod_filter.spec.units import Units
from twod_filter.systems.kernel import centre_of
from twod_filter.systems.roesser import Roesser

Method = Literal["auto", "lmi", "exchange"]
Objective = Literal["max", "sum"]
Gain = float | Array


@dataclass(frozen=True, eq=False)
class Band:
    """Wants the response gain * exp(-j w . delay) over a region."""

    name: str
    region: Region
    gain: Gain
    weight: float = 1.0
    limit: float | None = None


@dataclass(frozen=True, eq=False)
class Spec:
    """A design problem. With neither `size` nor `structure`, the size is searched for."""

    name: str
    bands: tuple[Band, ...]
    size: Size | None = None
    delay: Pair | None = None
    objective: Objective = "max"
    dc_gain: float | None = None
    max_gain: float | None = None
    method: Method = "auto"
    bits: int | None = None
    structure: Roesser | None = None
    level: tuple[int, ...] | None = None
    units: Units = field(default_factory=Units)

    def __post_init__(self) -> None:
        mistakes = [*self._band_mistakes(), *self._kernel_mistakes(), *self._gain_mistakes()]
        if self.structure is not None:
            mistakes += self._structure_mistakes(self.structure)
        if mistakes:
            raise SpecError(mistakes)

    @property
    def target_delay(self) -> Pair:
        """The delay as given; otherwise the kernel's centre, or 0 for a structure."""
        if self.delay is not None:
            return self.delay
        return (0.0, 0.0) if self.size is None else centre_of(self.size)

    @cached_property
    def symmetry(self) -> Symmetry:
        """The ties between taps. A searched size is odd and square, like 3 x 3."""
        size = self.size or (3, 3)
        regions = [band.region for band in self.bands]
        return Symmetry.of_problem(regions, size, self.delay or centre_of(size))

    def gain_matrix(self, gain: Gain) -> Array:
        """A number means that multiple of the identity. A structure has as many outputs as
        its matrix gains have rows, or else as it has inputs."""
        inputs = self.structure.inputs if self.structure else 1
        rows = [len(band.gain) for band in self.bands if isinstance(band.gain, np.ndarray)]
        if isinstance(gain, np.ndarray):
            return gain
        return gain * np.eye(rows[0] if rows else inputs, inputs)

    def _band_mistakes(self) -> Iterator[Mistake]:
        filled = []
        for index, band in enumerate(self.bands):
            if band.region.is_empty:
                h, v = self.units.nyquist
                yield Mistake(
                    ("bands", index, "region"),
                    f"band {band.name!r} is empty inside the Nyquist square, which ends at "
                    f"({h:g}, {v:g}); bare numbers are not radians, so write those as 0.4pi",
                )
            else:
                filled.append((index, band))
        for (_, first), (index, second) in combinations_with_replacement(filled, 2):
            if not np.array_equal(self.gain_matrix(first.gain), self.gain_matrix(second.gain)):
                yield from self._contact_mistakes(first, second, index)
        weights = [band.weight for band in self.bands if band.limit is None]
        if weights and max(weights) > limits.WEIGHT_RATIO * min(weights):
            message = f"weights differ by more than {limits.WEIGHT_RATIO:g}; bring them closer"
            yield Mistake(("bands",), message)

    def _contact_mistakes(self, first: Band, second: Band, index: int) -> Iterator[Mistake]:
        for turns in product((0, 1, -1), repeat=2):
            point = first.region.contact(second.region, 2 * np.pi * np.array(turns))
            if point is None:
                continue
            cure = "leave a transition gap between them"
            if any(turns):
                cure = "the response repeats across Nyquist, so leave a gap there too"
            elif np.abs(point).max() < 1e-6:
                cure = "cut the origin out of one: {intersection: [..., {outside: {circle: r}}]}"
            yield Mistake(
                ("bands", index, "region"),
                f"bands {first.name!r} and {second.name!r} have different gains but overlap or "
                f"touch at {self.units.show(point)}; {cure}",
            )
            return

    def _kernel_mistakes(self) -> Iterator[Mistake]:
        if self.structure is not None:
            return
        if self.level is not None:
            yield Mistake(("level",), "only a spec with a structure has a level; remove it")
        for index, band in enumerate(self.bands):
            if isinstance(band.gain, np.ndarray):
                message = "a kernel has one channel; give a number, or add a structure"
                yield Mistake(("bands", index, "gain"), message)
            if self.size is None and band.limit is None:
                message = "size: auto needs ripple, ripple_db or attenuation_db on every band"
                yield Mistake(("bands", index), message)
        if (
            self.size is not None
            and not 1 <= min(self.size) <= max(self.size) <= limits.KERNEL_SIDE
        ):
            yield Mistake(("size",), f"a side must have 1 to {limits.KERNEL_SIDE} taps")
        h, v = self.size or (limits.AUTO_SIZE_SIDE,) * 2
        if self.delay and not (0 <= self.delay[0] <= h - 1 and 0 <= self.delay[1] <= v - 1):
            yield Mistake(
                ("delay",),
                f"the delay lies outside the {h} x {v} kernel; keep it between 0 and "
                f"[{h - 1}, {v - 1}], or leave it out for the centre",
            )

    def _gain_mistakes(self) -> Iterator[Mistake]:
        if self.dc_gain is None:
            return
        if self.max_gain is not None and self.max_gain < 1.0001 * abs(self.dc_gain):
            yield Mistake(
                ("max_gain",),
                "max_gain must exceed the size of dc_gain, or no proof can show that it holds; "
                f"use {1.001 * abs(self.dc_gain):.6g} or more",
            )

    def _structure_mistakes(self, structure: Roesser) -> Iterator[Mistake]:
        if len(structure.states) != 2:
            yield Mistake(("structure",), "bands have two axes, so give states for exactly two")
        if self.bits is not None:
            yield Mistake(("bits",), "bits rounds kernels; for a model use `realize --bits`")
        shape = (len(self.gain_matrix(0.0)), structure.inputs)
        for index, band in enumerate(self.bands):
            if self.gain_matrix(band.gain).shape != shape:
                yield Mistake(
                    ("bands", index, "gain"),
                    f"the gain must be {shape[0]} x {shape[1]}: one row per output, as in the "
                    "first matrix gain, and one column per column of B",
                )
