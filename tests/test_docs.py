"""Runs what the docs show. Blocks marked `shell` install or benchmark, and .ci/run has those."""

import importlib.util
import os
import re
import shutil
import subprocess
import sys

import pytest
import yaml

from tests.support import ROOT
from twod_filter import load_model, load_spec

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, *languages):
    found = re.findall(r"(?ms)^```(\w+)\n(.*?)^```", page.read_text(encoding="utf-8"))
    return [(language, text) for language, text in found if language in languages]


def lacks_a_tool(text):
    missing = [tool for tool in ("jq", "gcc", "convert", "vips") if not shutil.which(tool)]
    missing += ["cv2"] * (importlib.util.find_spec("cv2") is None)
    return not os.environ.get("REQUIRE_CONSUMERS") and any(
        f"{tool} " in text or f"{tool}." in text for tool in missing
    )


@pytest.mark.skipif(not shutil.which("bash"), reason="the commands are for a shell")
@pytest.mark.parametrize(
    "page", [page for page in PAGES if blocks(page, "sh")], ids=lambda page: page.stem
)
def test_the_commands_run(page, tmp_path, shell_environment):
    runners = {"sh": ["bash", "-eo", "pipefail", "-c"], "python": [sys.executable, "-c"]}
    for language, text in blocks(page, *runners):
        if not lacks_a_tool(text):
            done = subprocess.run(
                [*runners[language], text], cwd=tmp_path, env=shell_environment, capture_output=True
            )
            assert done.returncode == 0, f"{text}\n{done.stderr.decode()}"


def test_ci_runs_the_other_commands():
    lines = [
        line for page in PAGES for _, text in blocks(page, "shell") for line in text.splitlines()
    ]
    assert lines and not [line for line in lines if line not in (ROOT / ".ci/run").read_text()]


def test_the_files_shown_are_valid(tmp_path):
    for _, text in (block for page in PAGES for block in blocks(page, "yaml")):
        (path := tmp_path / "shown.yaml").write_text(text)
        assert load_spec(path).bands if "bands" in yaml.safe_load(text) else load_model(path).order


def test_the_readme_shows_real_output(run):
    ((_, spec),), ((_, shown),) = blocks(PAGES[0], "yaml"), blocks(PAGES[0], "text")
    printed, number = run("design", "-", stdin=spec).out, r"-?\d[\d.]*(?:e-\d+)?"
    assert re.sub(number, "0", printed).split() == re.sub(number, "0", shown).split()
    now, then = (float(re.search(r"Objective ([\d.]+):", text)[1]) for text in (printed, shown))
    assert now == pytest.approx(then, rel=0.005)
