"""How right and how fast the frames of a cubic cell complex are."""

from collections.abc import Iterator, Mapping

import inputs
import scale
from bpy.types import Object
from figures import percent, ratio, whole
from results import Headline, Row, Rows
from views import CLOSE_UP, Drawing, cameras_for, covered_share, frame_times

import relievo
from support import reference, scenes

FRAME_TARGETS = {"CCC_PROJECTION": 5, "CCC_PROJECTION_FROM_MESH": 8.5}
CLOSE_UP_TARGETS = dict.fromkeys(FRAME_TARGETS, 2)


def wrong_pixels() -> Rows:
    cells, size = scale.side(96), scale.square(384)
    for name, target in scenes.WRONG_PIXEL_TARGETS.items():
        obj = scenes.import_model(name)
        caster, cameras = reference.RayCaster(obj), [scenes.camera_for(obj, d) for d in scenes.OBLIQUE]
        truths = [caster.cast(camera, size).depth for camera in cameras]
        row: Row = {"Model": name}
        for faces in ("FITTED", "THESIS"):
            tiles = relievo.bake_ccc(obj, cells, faces=faces).tiles
            depths = [relievo.render(obj, "CCC_PROJECTION", camera, size).depth for camera in cameras]
            share = reference.wrong_share(
                zip(depths, truths, strict=True), 0.4 * scenes.longest_side(obj) / cells
            )
            row |= {f"`{faces}`": percent(share, 3).at_most(target), f"`{faces}` tiles": whole(tiles)}
        yield row


def frames() -> Rows:
    high = inputs.rough(inputs.FOUR_MILLION)
    low = inputs.low_mesh("Igea", 0.04)
    relievo.bake_ccc(high, scale.cells())
    yield from _modes(high, low, 1, FRAME_TARGETS, is_headline=True)
    yield from _modes(high, low, CLOSE_UP, CLOSE_UP_TARGETS, is_headline=True)
    relievo.bake_ccc(high, scale.cells(256))
    yield from _modes(high, low, 1, FRAME_TARGETS, is_headline=False)

    for name, zooms in (("Igea", (1, CLOSE_UP)), ("Venus", (1,))):
        scenes.clear()
        high, low = inputs.high_and_low(name)
        relievo.bake_ccc(high, scale.cells())
        for zoom in zooms:
            yield from _modes(high, low, zoom, {}, is_headline=False)


def _modes(
    high: Object, low: Object, zoom: float, targets: Mapping[str, float], is_headline: bool
) -> Iterator[Row | Headline]:
    relievo.transfer_ccc(high, low)
    cameras, view = cameras_for(high, scenes.OBLIQUE, zoom), "whole" if zoom == 1 else "close up"
    drawn = {"CCC_PROJECTION": high, "CCC_PROJECTION_FROM_MESH": low, "CCC_TEXTURE": low}
    drawings = [Drawing(obj, mode, cameras) for mode, obj in {"MESH": high, **drawn}.items()]
    mesh, *ours = frame_times(*drawings, rounds=2 * len(cameras))
    case = {
        "Mesh, triangles": inputs.label(high),
        "Cells": inputs.resolution(relievo.get_bake(high)),
        "View": f"{view}, {covered_share(high, cameras):.0%} covered",
        "MESH": mesh,
    }
    for mode, taken in zip(drawn, ours, strict=True):
        speed_up = ratio(mesh, taken).at_least(targets.get(mode))
        yield case | {"Mode": mode, "Its frame": taken, "MESH over it": speed_up}
    if is_headline:
        job = f"A frame of the complex, {view} ({inputs.label(high)} triangles)"
        yield Headline(job, ours[0], "The mesh itself", mesh)


ALL = (wrong_pixels, frames)
