"""What a user waits for besides the work: enabling, compiling, and being refused."""

import os
import re
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterable
from functools import partial
from pathlib import Path
from statistics import median

import first_use_process
import scale
from figures import Figure, duration
from results import Row, Rows
from timing import FEWEST_ROUNDS, OwnTime, medians

import relievo
from support import too_much

ENABLING = """
import sys, time, bpy
sys.path.insert(0, sys.argv[1])
sys.dont_write_bytecode = False
start = time.perf_counter()
import relievo
relievo.register()
print("seconds", time.perf_counter() - start)
"""


def _in_new_process(*arguments: str, **variables: str) -> OwnTime:
    """The seconds that a new Python prints."""
    command = [sys.executable, *arguments]
    output = subprocess.check_output(command, env=os.environ | variables, text=True, timeout=600)
    return OwnTime(float(re.findall(r"seconds (\S+)", output)[0]))


def enabling() -> Rows:
    with tempfile.TemporaryDirectory() as folder:
        skipped = shutil.ignore_patterns(
            ".*", "__pycache__", "build", "dist", "docs", "tests", "wheels"
        )
        shutil.copytree(Path(relievo.__file__).parent, Path(folder, "relievo"), ignore=skipped)
        enable = partial(_in_new_process, "-c", ENABLING, folder)

        def enable_without_bytecode() -> OwnTime:
            for compiled in list(Path(folder).rglob("__pycache__")):
                shutil.rmtree(compiled)
            return enable()

        first, later = medians(enable_without_bytecode, enable, rounds=5, warm_up=[enable])
    for when, taken in (("Every day", later), ("The first time after installing", first)):
        yield {"Enabling the add-on": when, "Time": Figure(taken, " ms").at_most(0.2)}


def first_use(uses: Iterable[str] = tuple(first_use_process.KINDS)) -> Rows:
    for use in uses:
        start = partial(_in_new_process, first_use_process.__file__, use)
        with tempfile.TemporaryDirectory() as one, tempfile.TemporaryDirectory() as other:
            # A trial keeps the usual cache, and so compiles nothing.
            script, button = (
                {} if scale.is_trial else {"RELIEVO_CACHE": empty} for empty in (one, other)
            )
            row: Row = {"First use of": use}
            row["By button"] = _compile_time(start("button", **button)) if use != "A silhouette" else ""
            row["By script"] = _compile_time(start("script", **script))
            (later,) = medians(partial(start, "script", **script), warm_up=[])
        yield row | {"By script, in a later process": duration(later)}


def _compile_time(taken: OwnTime) -> Figure:
    return Figure(taken.seconds, " s", 1).at_most(30)


def refusals() -> Rows:
    rounds = [too_much.refusals() for _ in range(scale.repeats(FEWEST_ROUNDS))]
    if accepted := {
        name for found in rounds for name, (seconds, _) in found.items() if seconds is None
    }:
        raise RuntimeError(f"These requests past a limit were accepted: {', '.join(accepted)}.")
    times = {name: median(found[name][0] for found in rounds) for name in rounds[0]}
    slowest = max(times, key=times.get)
    yield {
        f"The slowest of {len(times)} refusals": slowest.capitalize(),
        "Time": Figure(times[slowest], " s").at_most(1),
    }


ALL = (enabling, first_use, refusals)
