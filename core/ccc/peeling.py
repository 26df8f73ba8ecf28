"""Depth peeling: what a sample's ray meets next in its layer, behind a triangle that is clear.

A layer can lie over itself, and that of a crowded cell mostly does.
"""

from typing import NamedTuple

import numpy as np

from ..arrays import F32, I32, I64, U8, U16
from ..geometry.primitives import barycentrics_at_origin, point_at
from ..runtime.jit import helper, i64, kernel, prange
from .binning import Bins, cell_frame, in_cell
from .grid import GridMesh
from .layers import CONFIGURATION, FACE, INWARD, Plan
from .layout import Layout
from .projection import projection_of, to_face, to_ray_space, widths
from .sampling import FAR, is_inside, stored_depth


class Hits(NamedTuple):
    """A row for each ray, with what `Samples` has."""

    depth: U16
    triangle: I32
    barycentrics: F32
    flipped: U8


def hits_behind(layout: Layout, side: int, rays: I64) -> Hits:
    """The triangle is -1 where there is none. Those at one depth are met in the order of their numbers.

    side: the samples along that of a tile.
    rays: (N, 4): a grey cell, one of its layers, a sample of that, and the triangle to pass.
    """
    count = len(rays)
    hits = Hits(
        np.zeros(count, np.uint16),
        np.full(count, -1, np.int32),
        np.zeros((count, 2), np.float32),
        np.zeros(count, np.uint8),
    )
    _cast_rays(layout.mesh, layout.bins, layout.plan, side, rays, hits)
    return hits


@kernel
def _cast_rays(mesh: GridMesh, bins: Bins, plan: Plan, side: int, rays: I64, hits: Hits) -> None:
    for ray in prange(len(rays)):
        _cast_ray(mesh, bins, plan, side, rays, hits, i64(ray))


@helper
def _cast_ray(
    mesh: GridMesh, bins: Bins, plan: Plan, side: int, rays: I64, hits: Hits, ray: int
) -> None:
    grey, slot, sample, passed = rays[ray, 0], rays[ray, 1], rays[ray, 2], rays[ray, 3]
    face, frame = i64(plan.layer[grey, slot, FACE]), cell_frame(bins, grey)
    projection = projection_of(plan.layer[grey, slot, CONFIGURATION], face)
    facing = 1.0 if face % 2 != plan.layer[grey, slot, INWARD] else -1.0
    u, v = sample % side / (side - 1), sample // side / (side - 1)

    start, nearest = FAR, FAR
    for pair in range(bins.start[grey] - 1, bins.start[grey + 1]):
        is_passed = pair < bins.start[grey]  # The first turn finds where the ray starts.
        if not (is_passed or plan.member[pair] >> slot & 1):
            continue
        index = passed if is_passed else i64(bins.triangle[pair])
        triangle = to_face(in_cell(mesh, index, frame), face)
        sheared = to_ray_space(projection, u, v, triangle)
        b1, b2, area = barycentrics_at_origin(sheared)
        depth = point_at(sheared, b1, b2)[2]
        if not (is_inside(b1, b2) and min(widths(projection, depth)) > 0.0):
            continue
        if is_passed:
            start = depth
        elif index != passed and (start, passed) < (depth, index) and depth < nearest:
            nearest = depth
            hits.depth[ray], hits.triangle[ray], hits.flipped[ray] = (
                stored_depth(depth),
                index,
                area * facing < 0.0,
            )
            hits.barycentrics[ray, 0], hits.barycentrics[ray, 1] = b1, b2
