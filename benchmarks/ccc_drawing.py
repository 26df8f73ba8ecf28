"""How right and how fast the frames of a cubic cell complex are."""

from collections.abc import Callable, Iterator
from functools import partial

import bpy
from measure import Figure, igea, seconds

import relievo
from support import reference, scenes


def orbit(obj: bpy.types.Object, mode: str, cameras: list[bpy.types.Object]) -> Callable[[], object]:
    return lambda: [relievo.render(obj, mode, camera, (512, 512)) for camera in cameras]


def wrong_pixels() -> Iterator[Figure]:
    for name, target in scenes.WRONG_PIXEL_TARGETS.items():
        obj = scenes.import_model(name)
        for faces in ("FITTED", "THESIS"):
            tiles = relievo.bake_ccc(obj, 96, faces=faces).tiles
            share = reference.wrong_in_views(obj, partial(relievo.render, obj, "CCC_PROJECTION"), 96)
            label = f"Wrong pixels: {name}, {faces}, {tiles:,} tiles"
            yield Figure(label, share, "{:.3%}", at_most=target)


def frames() -> Iterator[Figure]:
    obj = igea(2)
    cameras = [scenes.camera_for(obj, direction) for direction in scenes.OBLIQUE]
    for cells in (None, 256):
        cells = relievo.bake_ccc(obj, cells).cells
        jobs = [orbit(obj, mode, cameras) for mode in ("MESH", "CCC_PROJECTION")]
        mesh, ours = (1000 * taken / len(cameras) for taken in seconds(*jobs, rounds=7))
        yield Figure("A MESH frame of 4.3 M triangles", mesh, "{:.0f} ms")
        yield Figure(f"A CCC_PROJECTION frame at {cells} cells", ours, "{:.0f} ms")
        yield Figure("MESH's time over it", mesh / ours, "{:.1f}x", at_least=5)


ALL = (wrong_pixels, frames)
