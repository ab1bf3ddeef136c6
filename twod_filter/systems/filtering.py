"""Filtering an array of samples, indexed [v, h, channel], without shifting it."""

import math

import numpy as np

from twod_filter.arrays import Array, Pair, Size
from twod_filter.errors import InputError
from twod_filter.systems.borders import BORDERS
from twod_filter.systems.kernel import Kernel, nearest_tap
from twod_filter.systems.recursion import run_recursion
from twod_filter.systems.roesser import Roesser

_DIRECT_TAPS = 49  # larger kernels go through the FFT
_LONGEST_RUN_IN = 512


def _padded(samples: Array, before: Size, after: Size, border: str) -> Array:
    if border not in BORDERS:
        raise InputError(f"the border {border!r} is unknown; use one of {', '.join(BORDERS)}")
    widths = (before[1], after[1]), (before[0], after[0]), (0, 0)
    return np.pad(samples.astype(float), widths, BORDERS[border])  # type: ignore[call-overload]


def convolve(kernel: Kernel, samples: Array, border: str) -> Array:
    """Each channel alone, with the kernel's origin over the output sample."""
    from scipy import ndimage, signal

    (columns, rows), (h, v) = kernel.size, kernel.origin
    result = np.empty(samples.shape)
    for channel in range(samples.shape[2]):
        plane = _padded(samples[..., [channel]], (columns - 1 - h, rows - 1 - v), (h, v), border)[
            ..., 0
        ]
        if kernel.taps.size > _DIRECT_TAPS:
            result[..., channel] = signal.oaconvolve(plane, kernel.taps, mode="valid")
        else:
            same = ndimage.convolve(plane, kernel.taps)[(rows - 1) // 2 :, (columns - 1) // 2 :]
            result[..., channel] = same[: len(samples), : samples.shape[1]]
    return result


def recurse(model: Roesser, samples: Array, border: str, margin: float, delay: Pair) -> Array:
    """Runs a stable model from far enough outside for its start to die away."""
    channels, (h, v) = samples.shape[2], nearest_tap(delay)
    if model.D.shape not in ((1, 1), (channels, channels)):
        raise InputError(
            f"the model has {model.inputs} inputs and {model.outputs} outputs, but the image has "
            f"{channels} channels; give a model with one of each, or one per channel"
        )
    if not 0 <= min(h, v) <= max(h, v) <= _LONGEST_RUN_IN:
        raise InputError(
            f"a model's delay is 0 to {_LONGEST_RUN_IN} samples; give one in that range"
        )
    decay = math.log(1e-9) / math.log(max(margin, 1e-9))
    run_in = 0 if border == "zero" else min(math.ceil(decay) + model.order, _LONGEST_RUN_IN)
    parts = np.split(
        _padded(samples, (run_in, run_in), (h, v), border), channels // model.inputs, 2
    )
    result = np.concatenate([run_recursion(model, part) for part in parts], axis=2)
    return result[run_in + v :, run_in + h :]
