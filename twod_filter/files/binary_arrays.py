"""Arrays in NumPy and MATLAB files. Sizes are checked first, and nothing is unpickled."""

import io
import math
import warnings
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from twod_filter.arrays import Array
from twod_filter.errors import InputError

NPY_MARK, MAT_MARK = b"\x93NUMPY", b"MATLAB "
_MAT_NUMBERS = ("double", "single", "int", "uint")
_MAT_HEADER = b"MATLAB 5.0 MAT-file, written by twod-filter".ljust(116)  # in place of the date


@contextmanager
def decoding(label: str, kind: str) -> Iterator[None]:
    """A library that meets a damaged file may raise anything, or warn and go on."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            yield
    except InputError:
        raise
    except Exception as error:
        raise InputError(f"{label}: is damaged, or is not {kind}; save it again") from error


def check_count(shape: tuple[int, ...], most: int, label: str) -> None:
    if math.prod(shape) > most:
        sides = " x ".join(map(str, shape))
        raise InputError(
            f"{label}: {sides} is past the limit of {most:,} values; use a smaller one"
        )


def parse_npy(content: bytes, label: str, most: int) -> Array:
    with decoding(label, "a .npy file"):
        stream = io.BytesIO(content)
        is_first_version = np.lib.format.read_magic(stream) == (1, 0)
        headers = np.lib.format.read_array_header_1_0, np.lib.format.read_array_header_2_0
        shape, _, kind = headers[not is_first_version](stream)
        check_count(shape, most, label)
        if kind.kind not in "biuf":
            raise InputError(f"{label}: holds {kind.name} values; save an array of real numbers")
        return np.load(io.BytesIO(content), allow_pickle=False)


def parse_mat(content: bytes, label: str, most: int) -> tuple[Array, Array | None]:
    """The matrix named `kernel`, or else the only one; and any `delay` beside it."""
    from scipy.io import loadmat, whosmat

    if content.startswith(b"MATLAB 7.3"):
        raise InputError(f"{label}: is a version 7.3 file; save it with -v7")
    with decoding(label, "a .mat file"):
        listed = whosmat(io.BytesIO(content))
        shapes = {name: shape for name, shape, kind in listed if kind.startswith(_MAT_NUMBERS)}
        matrices = [name for name, shape in shapes.items() if math.prod(shape) > 2] or [*shapes]
        if "kernel" not in shapes and len(matrices) != 1:
            raise InputError(
                f"{label}: holds {len(matrices)} matrices; save one alone, or name it kernel"
            )
        name = "kernel" if "kernel" in shapes else matrices[0]
        check_count(shapes[name], most, label)
        has_delay = name != "delay" and math.prod(shapes.get("delay", ())) == 2
        found = loadmat(io.BytesIO(content), variable_names=[name] + ["delay"] * has_delay)
        if np.iscomplexobj(found[name]):
            raise InputError(f"{label}: holds complex values; save a matrix of real numbers")
        return found[name], found["delay"].real.ravel() if has_delay else None


def npy_bytes(array: Array) -> bytes:
    np.save(stream := io.BytesIO(), array, allow_pickle=False)
    return stream.getvalue()


def mat_bytes(variables: dict[str, Array]) -> bytes:
    from scipy.io import savemat

    savemat(stream := io.BytesIO(), variables)
    return _MAT_HEADER + stream.getvalue()[len(_MAT_HEADER) :]
