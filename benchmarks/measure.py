"""Clocks, peak memory, inputs, and a figure with its target."""

import ctypes
import gc
import re
import statistics
import time
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import bpy

from support import scenes, shapes

IGEA_TRIANGLES = 268_686


class Figure(NamedTuple):
    name: str
    value: float
    form: str  # a format, as "{:.2f} s"
    at_least: float | None = None
    at_most: float | None = None

    @property
    def met(self) -> bool:
        enough = self.at_least is None or self.value >= self.at_least
        return enough and (self.at_most is None or self.value <= self.at_most)

    def __str__(self) -> str:
        bounds = {"at least": self.at_least, "at most": self.at_most}
        target = [f"{word} {self.form.format(v)}" for word, v in bounds.items() if v is not None]
        verdict = "" if self.met else ": MISSED"
        return f"| {self.name} | {self.form.format(self.value)} | {', '.join(target)}{verdict} |"


def seconds(*jobs: Callable[[], object], rounds: int = 3) -> list[float]:
    """Each job's median time, warm. The jobs take turns, so that all meet the same noise."""
    times: list[list[float]] = [[] for _ in jobs]
    for _ in range(rounds + 1):
        for job, taken in zip(jobs, times, strict=True):
            start = time.perf_counter()
            job()
            taken.append(time.perf_counter() - start)
    return [statistics.median(taken[1:]) for taken in times]


def peak_bytes(job: Callable[[], object]) -> int:
    """How far the job raises the resident memory of the process. Linux only."""

    def status(name: str) -> int:
        return 1024 * int(re.findall(rf"{name}:\s*(\d+)", Path("/proc/self/status").read_text())[0])

    gc.collect()
    ctypes.CDLL(None).malloc_trim(0)
    Path("/proc/self/clear_refs").write_text("5")  # Resets the peak.
    before = status("VmRSS")
    job()
    return status("VmHWM") - before


def igea(subdivisions: int, start: int = IGEA_TRIANGLES) -> bpy.types.Object:
    """Igea, smooth and with vertex colours, of `start * 4 ** subdivisions` triangles."""
    sources = [scenes.import_model("igea.ply")]
    if start < IGEA_TRIANGLES:
        sources.append(scenes.decimated(sources[0], start / IGEA_TRIANGLES))
    mesh = scenes.world_triangles(sources[-1])
    bpy.data.batch_remove([source.data for source in sources])
    for _ in range(subdivisions):
        mesh = shapes.subdivided(mesh)
    obj = scenes.add_mesh(mesh, "Igea")
    scenes.paint(obj, shapes.smooth_colors)
    return obj
