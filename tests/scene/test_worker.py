import contextlib
import time

import pytest

import relievo
from relievo.core.ccc.options import CCCOptions
from relievo.core.job import bake_job
from relievo.core.relief.options import ReliefOptions
from relievo.scene import reading, relief_reading
from relievo.scene.worker import Worker
from support import reference, scenes


def start(obj, cells):
    surface, source = reading.read(obj)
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
    assert worker.done and not worker.folder.exists()


def test_a_killed_worker_is_reported(ball):
    with start(ball, 400) as worker:
        worker.process.kill()
        worker.process.wait()
        with pytest.raises(relievo.RelievoError, match="stopped early"):
            worker.result()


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
