"""A default complex's size and likeness: beside the first release, and on a wide ground."""

import tempfile
from pathlib import Path
from typing import NamedTuple

import bpy
import inputs
import numpy as np
import releases
import scale
from bpy.types import Object
from figures import Figure, duration, megabytes, percent, ratio, whole
from mathutils import Vector
from portraits import VIEWS
from results import Rows
from timing import medians

import relievo
from support import reference, scenes

PHOTO_SCANS = ("Venus", "Meshroom")
GROUND = 300  # In widths of the model on it.


class Weight(NamedTuple):
    memory: int
    saved: int
    in_blend: int
    loading: float
    decibels: float


def lightness() -> Rows:
    names, stored = (*PHOTO_SCANS, "Saxophone", "Ship"), []
    for name in names:
        inputs.scan(name)
    with releases.ours_and_first() as both:
        for name in names:
            ours, first = (Weight(*own.value(f"ccc_lightness.weighed({name})")) for own in both)
            memory, saved = megabytes(ours.memory), megabytes(ours.saved)
            is_photo, least = name in PHOTO_SCANS, min(round(first.decibels, 1) - 1, 45)
            half, third = (0.5, 0.35) if is_photo else (None, None)
            yield {
                "Model": name,
                "Memory": memory.at_most(100e6 if name == "Ship" else None),
                "Of format 1's": ratio(memory, megabytes(first.memory)).at_most(half),
                "Saved": saved,
                "Of format 1's file": ratio(saved, megabytes(first.saved)).at_most(third),
                "PSNR": Figure(ours.decibels, " dB", 1).at_least(least if is_photo else None),
                "Format 1's": Figure(first.decibels, " dB", 1),
            }
            stored.append(
                {
                    "Model": name,
                    "The .blend grows by": megabytes(ours.in_blend),
                    "In format 1 by": megabytes(first.in_blend),
                    "Loading": duration(ours.loading),
                    "In format 1": duration(first.loading),
                }
            )
    yield from stored


def weighed(obj: Object) -> Weight:
    """Of a default bake."""
    with tempfile.TemporaryDirectory() as folder:
        path, bare = Path(folder, "bake.relievo"), _blend_bytes(obj, folder)
        bake = relievo.bake_ccc(obj, scale.cells())
        relievo.save(obj, path)
        (loading,) = medians(lambda: relievo.load(obj, path))
        grown = _blend_bytes(obj, folder) - bare
        return Weight(bake.nbytes, path.stat().st_size, grown, loading, _likeness(obj))


def _blend_bytes(obj: Object, folder: str) -> int:
    bpy.data.libraries.write(str(path := Path(folder, "object.blend")), {obj}, compress=False)
    return path.stat().st_size


def _likeness(obj: Object) -> float:
    """The PSNR of the complex's unlit colour."""
    corners = np.array([obj.matrix_world @ Vector(corner) for corner in obj.bound_box])
    centre, side = (corners.min(axis=0) + corners.max(axis=0)) / 2, np.ptp(corners, axis=0).max()
    decibels = []
    for toward, width in VIEWS.items():
        eye = centre + 3 * side * np.divide(toward, np.linalg.norm(toward))
        camera = scenes.camera_at(eye, centre, side, width * side)
        mesh, drawn = (
            relievo.render(obj, mode, camera, scale.square(768), shading="COLOR")
            for mode in ("MESH", "CCC_PROJECTION")
        )
        both = reference.covered_by_both(mesh, drawn)
        decibels.append(reference.psnr(mesh.color[both, :3], drawn.color[both, :3]))
    return float(np.mean(decibels))


def wide_ground() -> Rows:
    for name in ("Igea", "Bunny"):
        scenes.clear()
        points, triangles = inputs.decimated(name, scale.count(inputs.IGEA))
        points = (points - points.mean(axis=0)) / np.ptp(points, axis=0).max()
        statue = scenes.add_mesh((points, triangles))
        cameras = [scenes.camera_for(statue, (x, y, abs(z))) for x, y, z in scenes.OBLIQUE]
        ground = GROUND / 2 * np.array([(-1, -1, 0), (1, -1, 0), (1, 1, 0), (-1, 1, 0)], float)
        ground[:, 2], quad = points[:, 2].min(), len(points) + np.array([(0, 1, 2), (0, 2, 3)])
        obj = scenes.add_mesh((np.vstack([points, ground]), np.vstack([triangles, quad])), name)

        bake, size, wrong = relievo.bake_ccc(obj), scale.square(384), []
        alone, together = reference.RayCaster(statue), reference.RayCaster(obj)
        for camera in cameras:
            depth, truth = (
                relievo.render(obj, "CCC_PROJECTION", camera, size).depth,
                together.cast(camera, size).depth,
            )
            wrong.append(
                reference.wrong_pixels(depth, truth, 0.4 / 96)[
                    np.isfinite(alone.cast(camera, size).depth)
                ]
            )
        yield {
            "Model, triangles": inputs.label(obj),
            "Cells": whole(bake.grey_cells),
            "Memory": megabytes(bake.nbytes).at_most(64e6),
            "Wrong pixels": percent(np.concatenate(wrong).mean(), 3).at_most(0.005),
        }


ALL = (lightness, wide_ground)
