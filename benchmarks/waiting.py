"""What a user waits for besides the work: enabling, compiling, and being refused."""

import os
import re
import subprocess
import sys
import tempfile
from collections.abc import Iterator

from measure import Figure

from support import too_much

FIRST_USE = """
import time, bpy
bpy.ops.mesh.primitive_monkey_add()
low = bpy.context.object
bpy.ops.mesh.primitive_monkey_add()
obj, camera = bpy.context.object, bpy.context.scene.camera
obj.modifiers.new("Smooth", "SUBSURF")
start = time.perf_counter()
import relievo
relievo.register()
enabled = time.perf_counter()
from relievo.core.techniques import TECHNIQUES, run_compiled
relievo.{call}
for kind, technique in TECHNIQUES.items():  # A button also compiles all that uses its bake.
    if technique.warm_up and any(relievo.get_bake(one, kind) for one in (obj, low)):
        run_compiled(technique.warm_up, "warm_up")
print("times", enabled - start, time.perf_counter() - enabled)
"""
CALLS = {
    "CCC": "bake_ccc(obj, budget_mb=1)",
    "LOD": "bake_lod(obj)",
    "A silhouette": "apply_silhouette(low, camera)",
    "A relief box": "bake_relief(obj, 64)",
    "A relief on UVs": "bake_relief(low, 64, high=obj)",
    "Surfels": "bake_surfels(obj)",
}


def _times(call: str, cache: str) -> list[float]:
    """Of enabling, and of the call, in a new process."""
    command = [sys.executable, "-c", FIRST_USE.format(call=call)]
    output = subprocess.check_output(command, env={**os.environ, "RELIEVO_CACHE": cache}, text=True)
    return [float(text) for text in re.findall(r"times (\S+) (\S+)", output)[0]]


def first_use() -> Iterator[Figure]:
    enabling = []
    for name, call in CALLS.items():
        with tempfile.TemporaryDirectory() as cache:
            (first, cold), (second, warm) = _times(call, cache), _times(call, cache)
        enabling += first, second
        yield Figure(f"{name}, compiling ({warm:.1f} s once cached)", cold, "{:.0f} s", at_most=30)
    yield Figure("Enabling the add-on, at its slowest", max(enabling), "{:.2f} s", at_most=0.2)


def refusals() -> Iterator[Figure]:
    times = {name: seconds for name, (seconds, _) in too_much.refusals().items()}
    slowest = max(times, key=times.get)
    yield Figure(
        f"The slowest of {len(times)} refusals ({slowest})", times[slowest], "{:.2f} s", at_most=1
    )


ALL = (first_use, refusals)
