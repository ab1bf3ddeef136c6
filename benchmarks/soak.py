"""Designs seeded random specs, and checks every claim against brute force.

    python -m benchmarks.soak [COUNT] [FIRST_SEED]

A bound must cover a dense sample of the error. A floor must lie under the sampled objective of
a rival kernel that was designed ten times more tightly, and under the kernel's own.
"""

import sys
import time
from collections import Counter
from multiprocessing import Pool

import numpy as np

from benchmarks import dense
from twod_filter import InputError, design_filter

_STALL_SECONDS = 120


def _regions(random):
    """A pass region, and a larger one whose outside can be stopped."""
    inner, gap = random.uniform(0.05, 0.6, 2), random.uniform(0.08, 0.35)
    centre, angle = random.uniform(-0.6, 0.6, 2), random.uniform(0, 180)
    turns = np.radians(angle) + np.linspace(0, 2 * np.pi, random.integers(3, 8), endpoint=False)
    corners = np.column_stack([np.cos(turns), np.sin(turns)])

    def shape(kind, grown):
        size, small = inner + grown, inner / 3 + grown
        edges = np.column_stack([centre / 2 - small, centre / 2 + small]).tolist()
        wedge = {"fan": [angle - 90 * grown, angle + 40 * inner[0] + 90 * grown]}
        return [
            {"rectangle": size.tolist()},
            {"box": {"h": edges[0], "v": edges[1]}},
            {"circle": size[0]},
            {"circle": {"radius": small[0], "center": (centre / 2).tolist()}},
            {"ellipse": {"radii": size.tolist(), "angle": angle}},
            {"ring": [0.4 - grown, 0.4 + small[0]]},
            {"diamond": (1.3 * size).tolist()},
            {"polygon": (size[0] * corners).tolist()},
            {"intersection": [wedge, {"ring": [0.4 - grown, 0.6 + grown]}]},
            {"union": [{"rectangle": [size[0], small[1]]}, {"rectangle": [small[0], size[1]]}]},
        ][kind]

    kind = random.integers(10)
    return shape(kind, 0.0), {"outside": shape(kind, gap)}


def random_spec(seed):
    random = np.random.default_rng(seed)
    size = (
        random.integers(1, 22, 2) if random.random() < 0.6 else np.full(2, random.integers(3, 28))
    )
    gains = [[1, 0], [1, 0], [0, 1], [1, 0.3], [-2, 0]][random.integers(5)]
    bands = [{"region": r, "gain": g} for r, g in zip(_regions(random), gains, strict=True)]
    spec = {
        "size": size.tolist(),
        "bands": bands,
        "objective": random.choice(["max", "max", "sum"]),
    }
    if random.random() < 0.4:
        size = np.minimum(size, 15)
        delay = random.uniform(0.2, 0.8, 2) * (size - 1)
        spec |= {"size": size.tolist(), "delay": np.round(delay, random.choice([0, 0, 1])).tolist()}
    for band in bands:
        if (draw := random.random()) < 0.3:
            band["weight"] = 10 ** random.uniform(-2, 2)
        elif draw < 0.5:
            band["ripple"] = 10 ** random.uniform(-3, -0.7)
    for key, value in (
        ("dc_gain", gains[0]),
        ("max_gain", 1.1 * max(map(abs, gains))),
        ("bits", 12),
    ):
        if random.random() < 0.15:
            spec[key] = value
    return spec


def _sampled_objective(spec, errors):
    limits = np.array([band.get("ripple", np.nan) for band in spec["bands"]])
    if not np.isnan(limits).any():
        return np.max(errors / limits)
    weighted = (errors * [band.get("weight", 1) for band in spec["bands"]])[np.isnan(limits)]
    return weighted.sum() if spec["objective"] == "sum" else weighted.max()


def contradictions(spec, report):
    taps, delay = report.kernel.taps, report.kernel.delay
    noise = 1e-14 * np.abs(taps).sum()
    for band, data, sampled in zip(
        report.bands, spec["bands"], dense.band_errors(spec, taps, delay), strict=True
    ):
        at_worst = dense.errors_at(taps, delay, data["gain"], np.array([band.worst_at]))[0]
        if sampled > band.bound + noise:
            yield f"{band.name}: sampled {sampled} is above the bound {band.bound}"
        if band.bound > 1.001 * at_worst + 1e3 * noise:
            yield f"{band.name}: the bound {band.bound} is far above the error {at_worst}"
    everywhere = {"bands": [{"region": {"rectangle": 1}, "gain": 0}]}
    if dense.band_errors(everywhere, taps, delay)[0] > report.peak_gain + noise:
        yield "the peak gain is understated"
    rival = design_filter(spec | {"bits": None}, method="exchange", tolerance=5e-4)
    if report.limits_impossible and rival.status == "met":
        yield "limits that were called impossible were met"
    for one in (one for one in (report, rival) if one.status == "met"):
        errors = dense.band_errors(spec, one.kernel.taps, delay)
        errors = np.maximum(errors, [band.measured for band in one.bands])
        if report.lower_bound > _sampled_objective(spec, errors) * (1 + 1e-4):
            yield f"the floor {report.lower_bound} is above a kernel's objective"


def outcome(seed):
    spec, start = random_spec(seed), time.perf_counter()
    try:
        report = design_filter(spec)
        seconds = time.perf_counter() - start
        faults = [*contradictions(spec, report), *["stalled"] * (seconds > _STALL_SECONDS)]
    except InputError as error:
        return seed, "refused as a bad spec", str(error), 0.0
    except Exception as error:
        return seed, "FAILED", repr(error), 0.0
    if faults:
        return seed, "FAILED", "; ".join(faults), seconds
    if report.status == "unmet":
        kind = (
            "proven impossible"
            if report.limits_impossible
            else "limits unmet, not proven impossible"
        )
    else:
        kind = (
            "reached the tolerance"
            if report.converged and report.status == "met"
            else "gap left open"
        )
    return seed, kind, f"{report.method}, gap {report.gap}", seconds


def main(count=400, first=0):
    counts, slowest = Counter(), 0.0
    with Pool() as pool:
        for seed, kind, note, seconds in pool.imap_unordered(outcome, range(first, first + count)):
            counts[kind] += 1
            slowest = max(slowest, seconds)
            if kind.startswith(("FAILED", "gap", "limits")) or seconds > 10:
                print(f"seed {seed}: {kind} ({note}; {seconds:.1f} s)", flush=True)
    print(*(f"{number} {kind}" for kind, number in counts.most_common()), sep="\n")
    print(f"The slowest design took {slowest:.0f} s.")
    return int(counts["FAILED"] > 0)


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
