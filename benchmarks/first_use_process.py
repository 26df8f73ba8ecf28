"""One use of a technique, in this new process: `python first_use_process.py USE script|button`.

It prints the seconds. The model is Suzanne, and all settings are the defaults.
"""

import sys
import time

import bpy
from bpy.types import Object

import relievo
from relievo.api.steps import read_for_bake
from relievo.core.asset.options import AssetOptions
from relievo.core.runtime.job import asset_job, bake_job
from relievo.core.techniques import TECHNIQUES
from relievo.scene.asset.reading import reading
from relievo.scene.read import wholes
from relievo.scene.worker.process import Worker

# For each use, the kind of its bake. A silhouette has none, and so no button that starts a worker.
KINDS = {
    "CCC": "CCC",
    "LOD": "LOD",
    "A silhouette": None,
    "A relief box": "RELIEF",
    "A relief on UVs": "RELIEF",
    "Surfels": "SURFELS",
}
ASSET = AssetOptions(faces=2000)


def by_script(obj: Object, kind: str | None, **inputs: Object) -> None:
    if kind is None:
        relievo.apply_silhouette(obj, bpy.context.scene.camera)
    else:
        getattr(relievo, f"bake_{kind.lower()}")(obj, **inputs)


def by_button(obj: Object, kind: str, **inputs: Object) -> None:
    """A click's own steps, since an operator that a script calls starts no worker."""
    options = TECHNIQUES[kind].options()
    source, fingerprint, _ = read_for_bake(obj, kind, options, **inputs)
    wait_for(Worker(bake_job(kind, source, options, fingerprint)))


def asset(obj: Object, started_by: str) -> None:
    if started_by == "script":
        relievo.make_asset(obj, ASSET.faces)
        return
    with reading(wholes.gather(obj), ASSET) as (source, _, _):
        wait_for(Worker(asset_job(source, ASSET)))


def wait_for(worker: Worker) -> None:
    while not worker.done:
        time.sleep(0.05)
    worker.result()


def main(use: str, started_by: str) -> None:
    bpy.ops.mesh.primitive_monkey_add()
    low = bpy.context.object
    bpy.ops.mesh.primitive_monkey_add()
    high = bpy.context.object
    high.modifiers.new("Smooth", "SUBSURF")
    obj = low if use in ("A silhouette", "A relief on UVs") else high
    inputs = {"high": high} if use == "A relief on UVs" else {}

    start = time.perf_counter()
    if use in KINDS:
        {"script": by_script, "button": by_button}[started_by](obj, KINDS[use], **inputs)
    else:
        high.modifiers["Smooth"].levels = high.modifiers["Smooth"].render_levels = 3
        asset(high, started_by)
    print("seconds", time.perf_counter() - start)


if __name__ == "__main__":
    main(*sys.argv[1:])
