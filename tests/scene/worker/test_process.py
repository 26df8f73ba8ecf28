import contextlib
import subprocess
import sys
import time
from pathlib import Path

import relievo
from relievo.core.ccc.options import CCCOptions
from relievo.core.relief.options import ReliefOptions
from relievo.core.runtime import cache
from relievo.core.runtime.job import bake_job
from relievo.scene.read import meshes
from relievo.scene.relief import reading as relief_reading
from relievo.scene.worker.process import Worker
from support import reference, scenes


def start(obj, cells):
    surface, source = meshes.read(obj)
    return contextlib.closing(Worker(bake_job("CCC", surface, CCCOptions(cells), source)))


def test_the_worker_bakes_what_a_script_does(baked):
    with start(baked, 16) as worker:
        seen = []
        while not worker.done:
            seen.append(worker.progress)
            time.sleep(0.01)
        assert reference.same_bake(worker.result(), relievo.get_bake(baked))
        assert seen == sorted(seen) and worker.progress == 1
    assert not worker.folder.exists()


def test_closing_stops_the_process_and_removes_its_files(ball):
    with start(ball, 400) as worker:
        assert not worker.done
    assert worker.done and worker.precompiler.poll() is not None and not worker.folder.exists()


def test_the_worker_keeps_its_kernels_where_blender_does(ball, tmp_path, monkeypatch):
    monkeypatch.delenv("RELIEVO_CACHE", raising=False)
    monkeypatch.setattr(cache, "extension_folder", str(tmp_path))
    with start(ball, 16) as worker:
        while not worker.done and not any(tmp_path.rglob("*.nbi")):
            time.sleep(0.1)
    assert any(tmp_path.rglob("*.nbi"))


def test_the_worker_ends_when_blender_dies(ball):
    with start(ball, 600) as worker:
        worker.process.stdin.close()
        assert worker.process.wait(60) == 1
        assert not worker.folder.exists()


def test_the_worker_gets_every_part_of_a_nested_source(ball):
    low = scenes.primitive("uv_sphere")
    source, fingerprint = relief_reading.read(low, high=ball)
    with contextlib.closing(
        Worker(bake_job("RELIEF", source, ReliefOptions(32), fingerprint))
    ) as worker:
        worker.process.wait(300)
        assert reference.same_bake(worker.result(), relievo.bake_relief(low, 32, high=ball))


def test_a_bake_needs_no_precompiler(baked):
    with start(baked, 16) as worker:
        worker.precompiler.kill()
        worker.process.wait(300)
        assert worker.done and reference.same_bake(worker.result(), relievo.get_bake(baked))


WARMED = """
import gc, sys, bpy, numba, relievo
from relievo.core.techniques import TECHNIQUES
from support import scenes, shapes

def compiled():
    kernels = [own for own in gc.get_objects() if type(own) is numba.core.registry.CPUDispatcher]
    cached = [own for own in kernels if own.stats.cache_path]
    return {(own.__name__, signature) for own in cached for signature in own.signatures}

for technique in TECHNIQUES.values():
    technique.precompile()
obj = scenes.primitive("uv_sphere")
scenes.add_material(obj, image=bpy.data.images.new("Image", 8, 8))
before = compiled()
relievo.bake_ccc(obj, budget_mb=8)
names = {name for name, _ in before}
assert {"run", "_mark_seen", "_fill_tiles"} <= names
again = [(name, types) for name, types in compiled() - before if name in names]
assert not again, again
assert [name for name, _ in compiled()].count("_sample_tiles") == 1

relievo.bake_lod(obj), relievo.bake_relief(obj, 16), relievo.bake_surfels(obj)
before, camera = compiled(), scenes.camera_for(obj)
relievo.make_lod_chain(obj, 2, adapt=True), relievo.make_surfel_mesh(obj)
for mode, options in {"LOD": {}, "RELIEF_BOX": {"sampler": "TWO_PASS"}, "SURFELS": {}}.items():
    relievo.render(obj, mode, camera, (8, 8), **options)
assert compiled() == before, compiled() - before
"""


def test_after_a_button_blender_has_nothing_left_to_compile():
    done = subprocess.run(
        [sys.executable, "-c", WARMED], cwd=Path(__file__).parents[2], capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
