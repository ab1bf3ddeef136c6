"""Timing whole processes. It loads nothing heavy, since a child starts with its parent's memory."""

import json
import os
import subprocess
import sys
import time
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).parents[1]
SPECS, REFERENCE = ROOT / "specs", ROOT / "benchmarks/specs"


class Run(NamedTuple):
    seconds: float
    megabytes: float
    output: str

    @property
    def cost(self):
        return [f"{self.seconds:.3g} s", f"{self.megabytes:.0f} MB"]

    @property
    def report(self):
        return json.loads(self.output)


def python(*arguments, repeats=1, code=0, environment=None):
    """The run of median time."""
    runs = []
    for _ in range(repeats):
        start, command = time.perf_counter(), [sys.executable, *map(str, arguments)]
        errors = subprocess.DEVNULL if code else None
        with subprocess.Popen(
            command, stdout=subprocess.PIPE, stderr=errors, text=True, cwd=ROOT, env=environment
        ) as child:
            output = child.stdout.read()
            _, status, usage = os.wait4(child.pid, 0)
        if os.waitstatus_to_exitcode(status) != code:
            raise SystemExit(f"{' '.join(command)} failed")
        megabytes = usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
        runs.append(Run(time.perf_counter() - start, megabytes, output))
    return sorted(runs)[len(runs) // 2]


def print_table(heading, rows):
    for row in (heading, ["---"] * len(heading), *rows):
        print("|", " | ".join(map(str, row)), "|")
    print(flush=True)
