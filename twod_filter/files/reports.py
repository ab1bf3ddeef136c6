"""A report as JSON, and the folder of files that a design leaves."""

import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from twod_filter.analysis.stability import Stability
from twod_filter.design.report import BandReport, Report
from twod_filter.errors import Mistake, SpecError
from twod_filter.files.formats import export_kernel
from twod_filter.files.models import model_bytes, model_data
from twod_filter.files.names import (
    FILE_OF_FORMAT,
    INTEGER_FORMATS,
    PLOT_FILES,
    REPORT_FILE,
    SCHEMA_VERSION,
)
from twod_filter.files.plain import plain
from twod_filter.files.text import PathLike
from twod_filter.files.writing import write_files
from twod_filter.spec.spec import Spec
from twod_filter.systems.kernel import Kernel


def report_data(report: Report) -> dict[str, Any]:
    """The report as the plain values of report.json."""
    spec, subject = report.spec, report.filter
    data: dict[str, Any] = {
        "schema_version": SCHEMA_VERSION,
        "name": spec.name,
        "status": report.status,
    }
    if report.status == "error":
        data["message"] = (
            "a limit lies between a measured error and its bound, so there is no verdict"
        )
    data |= {
        "method": report.method,
        "solver": report.solver,
        "size": subject.size if isinstance(subject, Kernel) else None,
        "delay": [_whole_if_possible(d) for d in report.delay],
        "sample_rate": spec.units.sample_rate,
        "objective": report.objective,
        "lower_bound": report.lower_bound,
        "converged": report.converged,
        "limits_impossible": report.limits_impossible,
        "peak_gain": report.peak_gain,
        "bands": [_band_data(band) for band in report.bands],
        "warnings": report.warnings,
    }
    if not isinstance(subject, Kernel):
        data |= {"level": level_data(report.level), "levels": report.level}
        data |= stability_data(report.stability) | {"model": model_data(subject)}
        return plain(data)
    if form := subject.fixed_point:
        data |= {"bits": form.bits, "shift": form.shift, "integers": form.integers(subject.taps)}
    if cost := report.rounding:
        data |= {"unrounded_objective": cost.unrounded, "plain_rounding_objective": cost.plain}
    return plain(data | {"coefficients": subject.taps})


def _whole_if_possible(value: float) -> float:
    return value if value % 1 else int(value)


def _band_data(band: BandReport) -> dict[str, Any]:
    keys = ("name", "gain", "weight", "limit", "met", "bound", "measured", "worst_at")
    return {key: getattr(band, key) for key in keys}


def level_data(levels: tuple[int, ...] | None) -> int | None:
    return max(levels) if levels else None


def stability_data(stability: Stability | None) -> dict[str, Any]:
    return {"stable": stability and stability.stable, "margin": stability and stability.margin}


def _report_bytes(report: Report) -> bytes:
    """One key, band or row per line."""

    def lines(value: Any) -> str:
        if isinstance(value, list) and value and isinstance(value[0], list | dict | str):
            return "[\n    " + ",\n    ".join(map(json.dumps, value)) + "\n  ]"
        return json.dumps(value)

    entries = (f'  "{key}": {lines(value)}' for key, value in report_data(report).items())
    return ("{\n" + ",\n".join(entries) + "\n}\n").encode()


def check_formats(spec: Spec, formats: Sequence[str]) -> None:
    for name in formats:
        if spec.structure is not None and name != "roesser":
            message = f"a structure design is a model, which has no {name} form; drop --format"
            raise SpecError([Mistake(("structure",), message)])
        if name in INTEGER_FORMATS and spec.bits is None:
            raise SpecError(
                [Mistake((), f"the {name} format holds integers; add `bits: 16` or the like")]
            )


def filter_bytes(report: Report, format: str | None = None) -> bytes:
    """The designed filter: a kernel in a format, CSV by default, or a model file."""
    if isinstance(report.filter, Kernel):
        return export_kernel(report.filter, format or "csv")
    return model_bytes(report.filter)


def plot_files(report: Report) -> dict[str, bytes]:
    from twod_filter.files.response_plots import magnitude_plot, phase_plot

    return dict(zip(PLOT_FILES, (magnitude_plot(report), phase_plot(report)), strict=True))


def design_files(report: Report, formats: Sequence[str], plots: bool) -> dict[str, bytes]:
    own_format = "csv" if isinstance(report.filter, Kernel) else "roesser"
    files = {FILE_OF_FORMAT[name]: filter_bytes(report, name) for name in (own_format, *formats)}
    return files | {REPORT_FILE: _report_bytes(report)} | (plot_files(report) if plots else {})


def write_design(files: dict[str, bytes], folder: Path) -> list[str]:
    """Returns the names of the files that an earlier run left, and that now describe another
    filter. They are the user's to remove."""
    earlier = folder / REPORT_FILE
    is_changed = earlier.is_file() and earlier.read_bytes() != files[REPORT_FILE]
    write_files({folder / name: content for name, content in files.items()})
    ours = [*FILE_OF_FORMAT.values(), *PLOT_FILES]
    return [name for name in ours if is_changed and name not in files and (folder / name).exists()]


def save_design(
    report: Report, folder: PathLike, formats: Sequence[str] = (), plots: bool = True
) -> None:
    """Writes what the design command writes, straight into `folder`."""
    write_design(design_files(report, formats, plots), Path(folder))
