import ast

import pytest

import twod_filter
from tests.support import ROOT

LAYERS = ["systems", "spec", "solvers", "lmi", "analysis", "design", "files", "api", "cli"]


def imports_of(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import | ast.ImportFrom):
            yield from (
                [node.module] if isinstance(node, ast.ImportFrom) else (n.name for n in node.names)
            )


@pytest.mark.parametrize("layer", LAYERS[:-2])
def test_imports_point_one_way(layer):
    banned = [f"twod_filter.{above}" for above in LAYERS[LAYERS.index(layer) + 1 :]] + [
        "click",
        "rich",
    ]
    banned += ["yaml", "matplotlib", "pydantic"] * (layer != "files")
    names = {
        name for path in (ROOT / "twod_filter" / layer).glob("*.py") for name in imports_of(path)
    }
    assert names and not [name for name in names if name.startswith(tuple(banned))]


def test_every_public_name_exists():
    assert [
        getattr(twod_filter, name).__name__ for name in twod_filter.__all__
    ] == twod_filter.__all__
