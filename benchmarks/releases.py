"""This checkout and the first release, each in a Python of its own, on a copy of the current scene."""

import io
import json
import subprocess
import sys
import tarfile
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import bpy
import scale
from timing import OwnTime

import relievo

FORMAT_1 = "065c26a"  # The last commit that baked a colour alone, on a uniform grid.

SERVER = """
import json, sys, time, bpy
sys.path[:0] = sys.argv[1:3]
import ccc_lightness, relievo, scale
scale.is_trial = sys.argv[4] == "True"
bpy.ops.wm.open_mainfile(filepath=sys.argv[3])
for line in sys.stdin:
    start = time.perf_counter()
    value = eval(line, {"relievo": relievo, "ccc_lightness": ccc_lightness, **bpy.data.objects})
    print("\\nreply", json.dumps([time.perf_counter() - start, value], default=id), flush=True)
"""


class Release:
    """In an expression, the scene's objects go by their names."""

    def __init__(self, server: subprocess.Popen[str]) -> None:
        self._server = server

    def timed(self, expression: str) -> OwnTime:
        return OwnTime(self._reply(expression)[0])

    def value(self, expression: str) -> Any:
        return self._reply(expression)[1]

    def _reply(self, expression: str) -> list[Any]:
        print(expression, file=self._server.stdin, flush=True)
        for line in self._server.stdout:
            if line.startswith("reply "):
                return json.loads(line.removeprefix("reply "))
        raise RuntimeError("The other Python has stopped. Its own message is above.")


@contextmanager
def ours_and_first() -> Iterator[tuple[Release, Release]]:
    root = Path(relievo.__file__).parent
    with tempfile.TemporaryDirectory() as folder:
        scene = f"{folder}/scene.blend"
        bpy.ops.wm.save_as_mainfile(filepath=scene, copy=True, compress=False)
        archive = subprocess.check_output(["git", "-C", root, "archive", "--prefix=relievo/", FORMAT_1])
        with tarfile.open(fileobj=io.BytesIO(archive)) as files:
            files.extractall(f"{folder}/first", filter="data")
        Path(folder, "relievo").symlink_to(root)
        with _started(folder, scene) as ours, _started(f"{folder}/first", scene) as first:
            yield Release(ours), Release(first)


def _started(folder: str, scene: str) -> subprocess.Popen[str]:
    command = [sys.executable, "-c", SERVER, folder, Path(__file__).parent, scene, str(scale.is_trial)]
    return subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True)
