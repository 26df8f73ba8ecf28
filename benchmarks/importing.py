"""Importing LAZ: beside laspy's bare read, and a file that is five times the budget."""

import tempfile
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path

import bpy
import laspy
import numpy as np
import scale
from figures import Figure, amount, duration, ratio, whole
from memory import PeakMemory
from results import Rows
from timing import OwnTime, medians, timed

import relievo
from support import cloud_files, scenes

LINE = 5000  # Points of one sweep of the scanner.
SPACING = 0.05


def write_survey(path: Path, count: int, point_format: int) -> None:
    """Rolling ground, swept line by line, with noise in its coordinates, colours and intensity."""
    header, rng = laspy.LasHeader(point_format=point_format), np.random.default_rng(0)
    header.scales, header.offsets = [0.001] * 3, cloud_files.SURVEY
    with laspy.open(path, "w", header=header) as writer:
        for first in range(0, count, 10**6):
            numbers = np.arange(first, min(first + 10**6, count))
            x, y = (np.divmod(numbers, LINE) + rng.random((2, len(numbers)))) * SPACING
            swell = np.sin(x / 7) * np.cos(y / 11)
            points = laspy.ScaleAwarePointRecord.zeros(len(numbers), header=header)
            points.X, points.Y = x * 1000, y * 1000
            points.Z = swell * 3000 + rng.integers(0, 20, len(numbers))
            for name in ("red", "green", "blue", "intensity"):
                points[name] = (128 + 90 * swell + rng.integers(0, 16, len(numbers))).astype("u2") * 257
            points.classification, points.gps_time = 2 + (swell > 0.8), numbers * 1e-6
            writer.write_points(points)


@contextmanager
def survey(count: int, point_format: int = 3) -> Iterator[Path]:
    with tempfile.TemporaryDirectory(prefix="relievo-bench-") as folder:
        write_survey(path := Path(folder, "survey.laz"), count, point_format)
        yield path


def imported(path: Path, **options: int) -> OwnTime:
    """Into an empty scene."""
    bpy.data.batch_remove([*bpy.data.objects, *bpy.data.meshes])
    with warnings.catch_warnings(action="ignore", category=relievo.RelievoWarning):
        return timed(partial(relievo.import_cloud, path, **options))


def import_speed() -> Rows:
    def row(name: str, path: Path) -> dict[str, str | Figure]:
        ours, theirs = map(duration, medians(partial(imported, path), partial(laspy.read, path)))
        found = {"import_cloud": ours, "laspy.read": theirs, "Ratio": ratio(ours, theirs).at_most(1.5)}
        return {"File": name, **found}

    yield row("Lone Star, 518,862 points", scenes.models_folder() / "real/lone-star.laz")
    for version, point_format in (("1.2", 3), ("1.4", 7)):
        with survey(count := scale.count(5_000_000), point_format) as path:
            yield row(f"Generated LAZ {version}, {amount(count)} points with colours", path)


def import_scaling() -> Rows:
    small, large, budget = map(scale.count, (10_000_000, 100_000_000, 20_000_000))
    with survey(small) as path:
        few = duration(medians(partial(imported, path, budget=budget))[0])
    scenes.clear()
    with survey(large) as path:
        job = PeakMemory(partial(imported, path, budget=budget))
        many = duration(job().seconds)
    yield {
        f"{amount(small)} points": few,
        f"{amount(large)} points, once": many,
        "Ratio": ratio(many, few).at_most(12),
        "Kept": whole(len(bpy.data.meshes[0].vertices)),
        "Peak memory": Figure(job.bytes, " GB").at_most(4e9),
    }


ALL = (import_speed, import_scaling)
