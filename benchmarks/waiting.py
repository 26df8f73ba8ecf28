"""What a user waits for besides the work: enabling, compiling, and being refused."""

import os
import re
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from statistics import median

from measure import Figure

import relievo
from support import too_much

ENABLING = """
import sys, time, bpy
sys.path.insert(0, {folder!r})
sys.dont_write_bytecode = False
start = time.perf_counter()
import relievo
relievo.register()
print("seconds", time.perf_counter() - start)
"""
FIRST_USE = """
import time, bpy
bpy.ops.mesh.primitive_monkey_add()
low = bpy.context.object
bpy.ops.mesh.primitive_monkey_add()
obj, camera = bpy.context.object, bpy.context.scene.camera
obj.modifiers.new("Smooth", "SUBSURF")
import relievo
from relievo.api.steps import read_for_bake
from relievo.core.job import bake_job
from relievo.core.techniques import TECHNIQUES
from relievo.scene.worker import Worker

def click(obj, kind, **inputs):
    source, fingerprint = read_for_bake(obj, kind, **inputs)
    worker = Worker(bake_job(kind, source, TECHNIQUES[kind].options(), fingerprint))
    while not worker.done:
        time.sleep(0.05)
    worker.result()

start = time.perf_counter()
{call}
print("seconds", time.perf_counter() - start)
"""
CALLS = {  # What a button does, and what a script does. All settings are the defaults.
    "CCC": ("click(obj, 'CCC')", "relievo.bake_ccc(obj)"),
    "LOD": ("click(obj, 'LOD')", "relievo.bake_lod(obj)"),
    "A silhouette": (None, "relievo.apply_silhouette(low, camera)"),
    "A relief box": ("click(obj, 'RELIEF')", "relievo.bake_relief(obj)"),
    "A relief on UVs": ("click(low, 'RELIEF', high=obj)", "relievo.bake_relief(low, high=obj)"),
    "Surfels": ("click(obj, 'SURFELS')", "relievo.bake_surfels(obj)"),
}


def _seconds(script: str, **variables: str) -> float:
    """What a script prints, in a new process."""
    output = subprocess.check_output(
        [sys.executable, "-c", script], env=os.environ | variables, text=True
    )
    return float(re.findall(r"seconds (\S+)", output)[0])


def enabling() -> Iterator[Figure]:
    times = []
    for _ in range(7):
        with tempfile.TemporaryDirectory() as folder:
            skipped = shutil.ignore_patterns(".*", "__pycache__", "dist", "docs", "tests")
            shutil.copytree(Path(relievo.__file__).parent, Path(folder, "relievo"), ignore=skipped)
            times.append([_seconds(ENABLING.format(folder=folder)) for _ in range(2)])
    first, later = map(median, zip(*times, strict=True))
    yield Figure("Enabling the add-on", later, "{:.2f} s", at_most=0.2)
    yield Figure("The first time, when Python compiles it", first, "{:.2f} s", at_most=0.2)


def first_use() -> Iterator[Figure]:
    for name, calls in CALLS.items():
        for way, call in zip(("button", "script"), calls, strict=True):
            if call is None:
                continue
            with tempfile.TemporaryDirectory() as cache:
                first, later = (
                    _seconds(FIRST_USE.format(call=call), RELIEVO_CACHE=cache) for _ in range(2)
                )
            yield Figure(f"{name} by {way} ({later:.1f} s later on)", first, "{:.0f} s", at_most=30)


def refusals() -> Iterator[Figure]:
    times = {name: seconds for name, (seconds, _) in too_much.refusals().items()}
    slowest = max(times, key=times.get)
    yield Figure(
        f"The slowest of {len(times)} refusals ({slowest})", times[slowest], "{:.2f} s", at_most=1
    )


ALL = (enabling, first_use, refusals)
