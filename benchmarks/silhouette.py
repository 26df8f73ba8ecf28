"""How round and how fast smoothed outlines are."""

from collections.abc import Iterator
from functools import partial

import bpy
import numpy as np
from measure import Figure, igea, seconds

import relievo
from support import reference, scenes, shapes

SIZE = (512, 512)
MODES = ("MESH", "SILHOUETTE")


def errors(coarse: bpy.types.Object, fine: bpy.types.Object, zoom: float = 1.0) -> np.ndarray:
    """For each mode, over three views: the largest and the mean outline error, and the triangles."""
    caster, rows = reference.RayCaster(fine), []
    for direction in scenes.OBLIQUE:
        truth = np.isfinite(
            caster.cast(camera := scenes.camera_for(fine, direction, zoom=zoom), SIZE).depth
        )
        for mode in MODES:
            frame = relievo.render(coarse, mode, camera, SIZE)
            mask = np.isfinite(frame.depth)
            rows.append(
                (
                    reference.outline_errors(mask, truth).max(),
                    reference.mean_outline_error(mask, truth),
                    frame.triangles,
                )
            )
    table = np.reshape(rows, (-1, len(MODES), 3))
    return np.column_stack([table[..., 0].max(axis=0), table[..., 1:].mean(axis=0)])


def outlines() -> Iterator[Figure]:
    for name, label in (
        ("ico_sphere", "An icosphere of 80 faces"),
        ("cylinder", "A cylinder of 12 sides"),
    ):
        plain, smooth = errors(*scenes.coarse_and_fine(name))[:, 0]
        yield Figure(
            f"{label}: largest error ({plain:.0f} px unsmoothed)", smooth, "{:.0f} px", at_most=1
        )
    for name, (plain, smooth) in zip(
        ("largest", "mean"), errors(*scenes.coarse_and_fine("torus")).T, strict=False
    ):
        label = f"A 12 x 8 torus: {name} error unsmoothed ({plain:.1f} px) over smoothed"
        yield Figure(label, plain / smooth, "{:.1f}x", at_least=4)

    scan = scenes.import_model("igea.ply")
    relievo.bake_lod(scan)
    for faces, paper in ((500, 584), (1000, 1312)):
        (_, plain, _), (_, smooth, triangles) = errors(
            relievo.extract_lod(scan, faces, refit=False), scan
        )
        label = (
            f"Igea at {faces:,}: mean error smoothed ({smooth:.2f} px) over unsmoothed ({plain:.2f} px)"
        )
        yield Figure(label, smooth / plain, "{:.2f}", at_most=1)
        yield Figure(f"Its added triangles (the paper's: {paper:,})", triangles - faces, "{:,.0f}")


def silhouette_frames() -> Iterator[Figure]:
    scan = igea(0, start=100_000)
    torus = scenes.add_mesh(shapes.welded(shapes.torus(detail=158)))
    for name, obj, zoom in (
        ("Igea", scan, 1),
        ("A torus", torus, 1),
        ("Igea, 8 times closer", scan, 8),
    ):
        finer = scenes.add_mesh(shapes.subdivided(scenes.world_triangles(obj)))
        if obj == scan:
            scenes.paint(finer, shapes.smooth_colors)
        cameras = [scenes.camera_for(obj, (np.cos(a), np.sin(a), 0.4)) for a in np.arange(12) / 2]
        for camera in cameras:
            camera.data.lens *= zoom
            camera.data.shift_x = 0.33 * (zoom - 1)  # Toward the outline.

        def orbit(
            shown: bpy.types.Object, mode: str, cameras: list[bpy.types.Object] = cameras
        ) -> None:
            for camera in cameras:
                relievo.render(shown, mode, camera, SIZE)

        jobs = (
            partial(orbit, obj, "MESH"),
            partial(orbit, obj, "SILHOUETTE"),
            partial(orbit, finer, "MESH"),
        )
        mesh, ours, subdivided = (1000 * taken / len(cameras) for taken in seconds(*jobs, rounds=7))
        yield Figure(
            f"{name}: our time ({ours:.0f} ms) over MESH's", ours / mesh, "{:.2f}x", at_most=1.5
        )
        yield Figure("And over MESH's after one subdivision", ours / subdivided, "{:.2f}x", at_most=1)


ALL = (outlines, silhouette_frames)
