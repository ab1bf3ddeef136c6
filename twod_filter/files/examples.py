"""The shipped specs and models."""

from pathlib import Path

from twod_filter.errors import InputError

_PACKAGE = Path(__file__).parents[1]


def examples() -> dict[str, Path]:
    """A wheel holds them inside the package, and a checkout beside it."""
    folder = (
        _PACKAGE / "examples" if (_PACKAGE / "examples").is_dir() else _PACKAGE.parent / "specs"
    )
    paths = [*sorted(folder.glob("*.yaml")), *sorted(folder.glob("models/*.yaml"))]
    return {path.relative_to(folder).with_suffix("").as_posix(): path for path in paths}


def example_text(name: str) -> str:
    known = examples()
    path = known.get(name := name.removesuffix(".yaml")) or known.get(f"models/{name}")
    if path is None:
        raise InputError(f"there is no example {name!r}; `twod-filter example` lists them")
    return path.read_text(encoding="utf-8")


def summary(path: Path) -> str:
    """The first comment that is meant for a reader."""
    lines = path.read_text(encoding="utf-8").splitlines()
    return next(line[2:] for line in lines if line.startswith("# ") and "$schema" not in line)
