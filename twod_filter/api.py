"""What the commands do, as functions. None of them prints, and only `save_design` writes."""

import os
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from twod_filter.analysis import gain
from twod_filter.analysis.poles import PoleError as PoleError
from twod_filter.analysis.sensitivity import Weights
from twod_filter.analysis.stability import Stability, decide_stability
from twod_filter.arrays import Array, Pair
from twod_filter.design.attempt import Settings
from twod_filter.design.designer import design
from twod_filter.design.feedback import Feedback, stabilize
from twod_filter.design.realization import Measure, Realization, realize
from twod_filter.design.report import BandReport as BandReport
from twod_filter.design.report import Report as Report
from twod_filter.design.verification import verify
from twod_filter.errors import InputError
from twod_filter.files.formats import export_kernel as export_kernel
from twod_filter.files.kernels import load_kernel as load_kernel
from twod_filter.files.kernels import with_delay
from twod_filter.files.models import as_model, load_filter
from twod_filter.files.models import load_model as load_model
from twod_filter.files.models import load_weights as load_weights
from twod_filter.files.reports import report_data as report_data
from twod_filter.files.reports import save_design as save_design
from twod_filter.files.specs import load_spec as load_spec
from twod_filter.files.text import PathLike
from twod_filter.limits import DEFAULT_TOLERANCE
from twod_filter.progress import SILENT, Progress
from twod_filter.spec.boxes import box_of
from twod_filter.spec.spec import Method
from twod_filter.spec.spec import Spec as Spec
from twod_filter.systems.filtering import convolve, recurse
from twod_filter.systems.kernel import Kernel as Kernel
from twod_filter.systems.models import Model, to_roesser
from twod_filter.systems.roesser import Roesser as Roesser

SpecLike = Spec | PathLike | Mapping[str, Any]
FilterLike = Kernel | Model | PathLike | Array


def _spec(source: SpecLike, needs_size: bool = True) -> Spec:
    return source if isinstance(source, Spec) else load_spec(source, needs_size)


def _filter(source: FilterLike) -> Kernel | Model:
    if isinstance(source, str | os.PathLike):
        return load_filter(source)
    return source if isinstance(source, Kernel | Model) else Kernel.centred(source)


def design_filter(
    spec: SpecLike,
    *,
    method: Method | None = None,
    solver: str = "native",
    tolerance: float = DEFAULT_TOLERANCE,
    progress: Progress = SILENT,
) -> Report:
    """The best kernel or model for a spec: a file, or a dictionary with the same keys."""
    return design(_spec(spec), method, Settings(tolerance, solver.lower(), progress))


def verify_filter(spec: SpecLike, subject: FilterLike) -> Report:
    """Proven errors of any kernel, `taps[v, h]` array or model on a spec."""
    subject = _filter(subject)
    return verify(
        _spec(spec, needs_size=False),
        subject if isinstance(subject, Kernel) else to_roesser(subject),
    )


def bound_gain(
    model: FilterLike,
    bands: Sequence[Pair] | None = None,
    *,
    level: int | Sequence[int] | None = None,
    positive_real: bool = False,
    threshold: float | None = None,
    progress: Progress = SILENT,
) -> gain.GainBound:
    """Bounds the gain on a box, with one (low, high) per axis in fractions of Nyquist.

    Raises PoleError for a pole in the box. A threshold is worked on until it is decided.
    """
    model = as_model(_filter(model))
    axes = len(model.states) if isinstance(model, Roesser) else 2
    levels = None if level is None else tuple(int(k) for k in np.atleast_1d(level))
    levels = levels * axes if levels and len(levels) == 1 else levels
    return gain.bound_gain(model, box_of(bands, axes), levels, positive_real, threshold, progress)


def check_stability(model: FilterLike) -> Stability:
    """The exact verdict and the margin. Raises NoVerdictError where the test does not apply."""
    return decide_stability(to_roesser(as_model(_filter(model))))


def stabilize_model(model: FilterLike, margin: float | None = None) -> Feedback:
    """K for u = -K x, with the closed loop and its exact margin."""
    return stabilize(as_model(_filter(model)), margin)


def realize_model(
    model: FilterLike,
    weights: Weights | None = None,
    *,
    measure: Measure = "l2",
    progress: Progress = SILENT,
) -> Realization:
    """The same filter in the coordinates that are least sensitive to rounding."""
    return realize(as_model(_filter(model)), weights or Weights(), measure, progress)


def apply_filter(
    subject: FilterLike, samples: Array, *, border: str | None = None, delay: Pair | None = None
) -> Array:
    """Filters `samples[v, h]` or `samples[v, h, channel]`, as doubles and without a shift.

    The border is `reflect` for a kernel and `zero` for a model, unless it is given.
    """
    subject, planes = _filter(subject), np.atleast_3d(samples)
    if isinstance(subject, Kernel):
        kernel = with_delay(subject, delay or subject.delay, subject.name)
        return convolve(kernel, planes, border or "reflect").reshape(samples.shape)
    model = to_roesser(subject)
    if model.continuous or not model.is_causal_2d:
        raise InputError("only a model with two discrete axes and forward states can be run")
    if not (stability := decide_stability(model)).stable:
        raise InputError(
            f"the model is not stable (its margin is {stability.margin_text}), so its output "
            "need not stay bounded; see `twod-filter stabilize`"
        )
    return recurse(model, planes, border or "zero", stability.margin, delay or (0, 0)).reshape(
        samples.shape
    )
