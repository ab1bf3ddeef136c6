"""Each format goes through its real consumer, on an impulse. A missing consumer is skipped."""

import os
import re
import shutil
import subprocess

import numpy as np
import pytest
import tifffile
from scipy.io import loadmat
from scipy.signal import convolve2d

from twod_filter import Kernel, apply_filter, export_kernel, load_model
from twod_filter.systems.recursion import run_recursion

IMPULSE = np.pad([[1.0]], 6).astype(np.float32)


def ramp(rows, columns):
    return np.arange(1, rows * columns + 1).reshape(rows, columns) / 64


@pytest.fixture(
    params=[
        Kernel.centred(ramp(3, 5)),
        Kernel.centred(ramp(2, 4)),
        Kernel.centred(ramp(4, 1)),
        Kernel(ramp(3, 4), (0.0, 2.0)),
    ],
    ids=["asymmetric", "even", "one column", "off centre"],
)
def kernel(request, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return request.param


def saved(kernel, format, name):
    with open(name, "wb") as file:
        file.write(export_kernel(kernel, format))
    return name


def assert_is_impulse_response(image, kernel):
    """The taps, the right way round, with the origin on the impulse."""
    wanted, (h, v), (rows, columns) = np.zeros((13, 13)), kernel.origin, kernel.taps.shape
    wanted[6 - v : 6 - v + rows, 6 - h : 6 - h + columns] = kernel.taps
    assert np.allclose(image, wanted, atol=1e-4)


def tool(name, *arguments):
    if not shutil.which(name):
        (pytest.fail if os.environ.get("REQUIRE_CONSUMERS") else pytest.skip)(f"{name} is missing")
    return subprocess.run([name, *arguments], check=True, capture_output=True, text=True).stdout


def test_scipy(kernel):
    read = (
        np.loadtxt(saved(kernel, "csv", "k.csv"), delimiter=",", ndmin=2),
        np.load(saved(kernel, "npy", "k.npy")),
        loadmat(saved(kernel, "mat", "k.mat"))["kernel"],
    )
    for taps in read:
        assert_is_impulse_response(convolve2d(IMPULSE, taps, "same"), Kernel.centred(kernel.taps))


def test_apply(kernel):
    assert_is_impulse_response(apply_filter(kernel, IMPULSE), kernel)


def test_roesser(kernel):
    output = run_recursion(load_model(saved(kernel, "roesser", "m.yaml")), IMPULSE[..., None])
    assert_is_impulse_response(output[..., 0], Kernel(kernel.taps, (0, 0)))


def test_opencv(kernel):
    cv2 = (
        __import__("cv2")
        if os.environ.get("REQUIRE_CONSUMERS")
        else pytest.importorskip("cv2", exc_type=ImportError)
    )
    storage = cv2.FileStorage(saved(kernel, "opencv", "k.yml"), cv2.FILE_STORAGE_READ)
    assert_is_impulse_response(cv2.filter2D(IMPULSE, -1, storage.getNode("kernel").mat()), kernel)


def test_vips(kernel):
    tifffile.imwrite("in.tif", IMPULSE)
    tool(
        "vips", "conv", "in.tif", "out.tif", saved(kernel, "vips", "k.txt"), "--precision", "float"
    )
    assert_is_impulse_response(tifffile.imread("out.tif"), kernel)


def test_imagemagick(kernel):
    tifffile.imwrite("in.tif", (IMPULSE * 65535).astype(np.uint16))
    name = "magick" if shutil.which("magick") else "convert"
    tool(
        name,
        "in.tif",
        "-morphology",
        "Convolve",
        export_kernel(kernel, "imagemagick").decode(),
        "out.tif",
    )
    assert_is_impulse_response(tifffile.imread("out.tif") / 65535, kernel)


@pytest.mark.parametrize("bits", [None, 8])
def test_c(kernel, bits, tmp_path):
    named = Kernel(kernel.taps, kernel.delay, '3 */ "x"\n#error')
    (tmp_path / "k.h").write_bytes(export_kernel(named, "c", bits))
    (tmp_path / "main.c").write_text(
        """#include <stdio.h>
        #include "k.h"
        #define K(name) KERNEL_3_X_ERROR_##name
        #ifndef KERNEL_3_X_ERROR_SHIFT
        #define KERNEL_3_X_ERROR_SHIFT 0
        #endif
        int main(void) {
            for (int y = 0; y < 13; y++) for (int x = 0; x < 13; x++) {
                double sum = 0;
                for (int j = 0; j < K(HEIGHT); j++) for (int i = 0; i < K(WIDTH); i++)
                    sum += kernel_3_x_error_taps[j][i]
                        * (y - j + K(ORIGIN_Y) == 6 && x - i + K(ORIGIN_X) == 6);
                printf("%f ", sum / (1 << K(SHIFT)));
            }
        }"""
    )
    tool("gcc", "-std=c99", "-Wall", "-Wextra", "-Werror", "main.c", "-o", "main")
    assert_is_impulse_response(np.array(tool("./main").split(), float).reshape(13, 13), kernel)


def test_coe_and_mif_follow_the_vendors_grammars():
    kernel = Kernel.centred(np.array([[1, -2, 3], [-8, 5, 7]]) / 16)
    coe = re.sub(r"(?m)^;.*\n|\s", "", export_kernel(kernel, "coe").decode())
    assert coe == "radix=10;coefdata=1,-2,3,-8,5,7;"
    mif = " ".join(re.sub("--.*", "", export_kernel(kernel, "mif").decode()).split())
    assert mif == (
        "DEPTH = 6; WIDTH = 4; ADDRESS_RADIX = UNS; DATA_RADIX = DEC; CONTENT BEGIN "
        "0 : 1; 1 : -2; 2 : 3; 3 : -8; 4 : 5; 5 : 7; END;"
    )
