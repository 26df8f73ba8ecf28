"""`bake_ccc` and `bake_relief`, in turns with the one peer that they share: Cycles' normal bake."""

from functools import cache
from typing import NamedTuple

import inputs
import scale
from figures import Figure, duration
from timing import medians

import relievo
from support import reference, scenes

MODELS = ("Igea", "Venus")
SIZE = 2048
EMPTY_DEPTH = 65535


class Bakes(NamedTuple):
    label: str
    cells: str
    texels: int
    ccc: Figure
    relief: Figure
    cycles: Figure
    angle: float | None  # In degrees: the mean between the relief's normals and Cycles'


@cache
def beside_cycles(name: str) -> Bakes:
    """Igea is the rough one, on a grid that gives about as many texels as the image has."""
    scenes.clear()
    is_rough, size = name == "Igea", scale.side(SIZE)
    high, low = inputs.high_and_low(name)
    scenes.unwrap(low)
    cycles_bake, image = scenes.cycles_normal_bake(high, low, size)
    times = medians(
        lambda: relievo.bake_ccc(high, scale.cells(136 if is_rough else None)),
        lambda: relievo.bake_relief(low, size, high=high),
        cycles_bake,
    )
    ccc, angle = relievo.get_bake(high), None
    if is_rough:
        relief = relievo.bake_relief(low, size, high=high, margin=0)
        covered = relief.depth[0] < EMPTY_DEPTH
        theirs = reference.image_pixels(image)[covered, :3] * 2 - 1
        angle = reference.angles(relief.normal[0, covered] / 127.5 - 1, theirs).mean()
    return Bakes(inputs.label(high), inputs.resolution(ccc), ccc.texels, *map(duration, times), angle)
