"""The surfels as triangles, for renderers that cannot blend them."""

import math
from typing import NamedTuple

import numpy as np

from ..arrays import F32, I32, U8
from ..geometry.bounding_spheres import sphere_at
from ..geometry.frustums import ViewFrustum
from ..geometry.primitives import add, row, scaled, set_row
from ..geometry.transforms import applied
from ..geometry.vectors import units
from ..imaging.color import to_linear
from ..runtime.jit import f64, kernel
from .cloud import CURVATURE_STEP, FLAT, SurfelBake
from .criteria import Criteria
from .discs import disc
from .ellipses import squeezed
from .frames import normal_of, orthonormal_basis
from .selection import Selector

DOME = 0.03  # In radii. Where discs overlap, the one whose centre is nearest is then on top.
PIXEL = 2.0**-12  # The hierarchy is cut as if seen from all sides, with pixels of this size.


class Discs(NamedTuple):
    positions: F32  # in the object's coordinates
    triangles: I32
    colors: F32  # of each vertex, scene-linear
    channels: U8  # of each vertex, as the bake has them
    normals: F32 | None  # of each vertex, if the bake has shading normals


def discs_of(
    bake: SurfelBake,
    selector: Selector,
    budget: int,
    sides: int,
    rings: int,
    curvature_scale: float,
    scale: float,
) -> Discs:
    everything = ViewFrustum(np.zeros((6, 4)), np.ones(4), np.array([0, 0, 0, PIXEL]), False)
    kinds = selector.select(everything, Criteria(0.0, 1.0, 0.0, 0.0), budget).kinds
    spheres, words, shading = (np.concatenate(parts) for parts in zip(*kinds, strict=True))
    normals, curvatures, colors, shapes = (
        words.astype("<i4").view(np.uint8).reshape(-1, 4, 4).transpose(1, 0, 2)
    )

    disc_uvs, triangles = disc(sides, rings)
    points = np.empty((len(spheres) * len(disc_uvs), 3), np.float32)
    slopes = np.empty((0 if bake.shading_normals is None else len(points), 3), np.float32)
    shape = (
        spheres,
        normals.copy(),
        curvatures.copy(),
        shapes.copy(),
        disc_uvs * np.float32(scale),
        curvature_scale,
    )
    _place_vertices(*shape, points, slopes)
    shading, tilted = shading.repeat(len(disc_uvs), axis=0), None
    if bake.shading_normals is not None:
        tilted = units((units(shading[:, :3] - np.float32(127.5)) - slopes) / bake.extent).astype(
            np.float32
        )
    firsts = np.arange(0, len(points), len(disc_uvs), dtype=np.int32)
    linear = to_linear(colors[:, :3] / np.float32(255)) * np.float32(selector.color_scale)
    return Discs(
        applied(bake.to_object, points).astype(np.float32),
        (firsts[:, None, None] + triangles).reshape(-1, 3),
        linear.repeat(len(disc_uvs), axis=0),
        shading[:, 3:],
        tilted,
    )


@kernel
def _place_vertices(
    spheres: F32,
    normals: U8,
    curvatures: U8,
    shapes: U8,
    disc_uvs: F32,
    curvature_scale: float,
    points: F32,
    slopes: F32,
) -> None:
    """`slopes`, unless it is empty, gets the gradient of each vertex's height."""
    for surfel in range(len(spheres)):
        (centre, radius), normal = sphere_at(spheres, surfel, 0), normal_of(normals, surfel)
        (tangent, bitangent), (a, b, c) = orthonormal_basis(normal), row(curvatures, surfel)
        for k in range(len(disc_uvs)):
            u, v = squeezed(shapes, surfel, f64(disc_uvs[k, 0]), f64(disc_uvs[k, 1]))
            by_u = 2 * curvature_scale * CURVATURE_STEP * ((a - FLAT) * u + (b - FLAT) * v)
            by_v = 2 * curvature_scale * CURVATURE_STEP * ((b - FLAT) * u + (c - FLAT) * v)
            height = 0.5 * (by_u * u + by_v * v) + DOME * (
                0.5 - math.hypot(disc_uvs[k, 0], disc_uvs[k, 1])
            )
            offset = add(add(scaled(tangent, u), scaled(bitangent, v)), scaled(normal, height))
            set_row(points, surfel * len(disc_uvs) + k, add(centre, scaled(offset, radius)))
            if len(slopes):
                slope = add(scaled(tangent, by_u), scaled(bitangent, by_v))
                set_row(slopes, surfel * len(disc_uvs) + k, slope)
