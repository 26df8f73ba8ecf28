"""How right and how fast the frames of a cubic cell complex are."""

from collections.abc import Callable, Iterator
from functools import partial

import bpy
from measure import Figure, igea, seconds

import relievo
from support import reference, scenes


def orbit(
    obj: bpy.types.Object, mode: str, cameras: list[bpy.types.Object], **options: str
) -> Callable[[], object]:
    return lambda: [relievo.render(obj, mode, camera, (512, 512), **options) for camera in cameras]


def wrong_pixels() -> Iterator[Figure]:
    for name, target in scenes.WRONG_PIXEL_TARGETS.items():
        obj = scenes.import_model(name)
        for faces in ("FITTED", "THESIS"):
            tiles = relievo.bake_ccc(obj, 96, faces=faces).tiles
            share = reference.wrong_in_views(obj, partial(relievo.render, obj, "CCC_PROJECTION"), 96)
            label = f"Wrong pixels: {name}, {faces}, {tiles:,} tiles"
            yield Figure(label, share, "{:.3%}", at_most=target)


def frames() -> Iterator[Figure]:
    high = igea(2)
    low = scenes.decimated(scenes.import_model("igea.ply"), 0.04)
    cameras = [scenes.camera_for(high, direction) for direction in scenes.OBLIQUE]
    for cells in (None, 256):
        cells = relievo.bake_ccc(high, cells).cells
        relievo.transfer_ccc(high, low)
        drawn = {
            "MESH": high,
            "CCC_PROJECTION": high,
            "CCC_PROJECTION_FROM_MESH": low,
            "CCC_TEXTURE": low,
        }
        jobs = [orbit(obj, mode, cameras) for mode, obj in drawn.items()]
        mesh, *ours = (1000 * taken / len(cameras) for taken in seconds(*jobs, rounds=7))
        yield Figure("A MESH frame of 4.3 M triangles", mesh, "{:.0f} ms")
        for mode, taken, target in zip(list(drawn)[1:], ours, (5, 8.5, None), strict=True):
            label = f"MESH's time over {mode}'s at {cells} cells ({taken:.0f} ms)"
            yield Figure(label, mesh / taken, "{:.1f}x", at_least=target)

    report, plain = relievo.report_ccc(high, 64), 22 * len(high.data.polygons)
    for part, size, target in (
        ("geometry", report.geometry_bytes, 0.2),
        ("appearance", report.appearance_bytes, None),
    ):
        label = f"Saved {part} at 256 cells ({size / 1e6:.1f} MB) over 22 bytes a triangle"
        yield Figure(label, size / plain, "{:.3f}", at_most=target)


ALL = (wrong_pixels, frames)
