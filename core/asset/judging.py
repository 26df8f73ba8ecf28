"""Choices that are made by looking: rays from all around, at the source and at a candidate."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..arrays import F32, F64, U8, Array, Bool
from ..geometry.bvh import Bvh
from ..geometry.vectors import dots, units
from ..imaging.color import LINEAR_OF_BYTE, to_srgb
from ..materials.channels import Palette
from ..materials.painting import Painter
from .mesh import Mesh, cosine_directions, interpolated
from .model import Maps
from .original import Original
from .projection import Frames
from .queries import BACK, FRONT, NONE, first_hits
from .texels import FOUR, Points

PIXELS = 30_000
MAX_LAYERS = 24  # That a ray goes through.
SKY, SUN, BACKGROUND = 0.35, 0.8, 0.2  # In linear light.
MAX_LOST = 0.002  # Of the picture: what backface culling may get wrong, for being faster.


class Rays(NamedTuple):
    origins: F64
    directions: F64


class Look(NamedTuple):
    """Of points, as a `Painter` gives it."""

    normal: F32
    color: U8
    channels: U8


class Subject(NamedTuple):
    bvh: Bvh
    sides: U8  # of each triangle, that are drawn
    palette: Palette
    look: Callable[[Points], Look]


def pixel_rays(sides: F64, pixel: float, count: int = PIXELS) -> Rays:
    """Through a box about the origin, from every side. The rays of a pixel follow each other."""
    generator = np.random.default_rng(0)
    directions = units(generator.normal(size=(count, 3)))
    across = units(np.cross(directions, generator.normal(size=(count, 3))))
    offsets = FOUR[:, :1] * across[:, None] + FOUR[:, 1:] * np.cross(directions, across)[:, None]
    centres = generator.uniform(-0.5, 0.5, (count, 3)) * sides - 2 * directions
    return Rays((centres[:, None] + pixel * offsets).reshape(-1, 3), directions.repeat(len(FOUR), 0))


def _drawn_sides(is_culled: Bool) -> U8:
    return np.where(is_culled, np.uint8(FRONT), np.uint8(FRONT | BACK))


def painted(bvh: Bvh, is_culled: Bool, painter: Painter, spacing: float) -> Subject:
    def look(points: Points) -> Look:
        count = len(points.triangle)
        color, channels = (np.empty((count, width), np.uint8) for width in (3, painter.palette.width))
        painter.paint(*points, spacing, normal := np.empty((count, 3), np.float32), color, channels)
        return Look(normal, color, channels)

    return Subject(bvh, _drawn_sides(is_culled), painter.palette, look)


def textured(bvh: Bvh, is_culled: Bool, maps: Maps, uvs: F32, frames: Frames) -> Subject:
    normals, tangents = frames.normals.reshape(-1, 3, 3), frames.tangents.reshape(-1, 3, 4)

    def look(points: Points) -> Look:
        at = interpolated(uvs, *points)
        normal, tangent = interpolated(normals, *points), interpolated(tangents, *points)
        x, y, z = (_bilinear(maps.normal, at) / 127.5 - 1).T[..., None]
        turned = x * tangent[:, :3] + y * tangent[:, 3:] * np.cross(normal, tangent[:, :3]) + z * normal
        color = _bilinear(maps.color, at) if maps.color.ndim > 1 else np.tile(maps.color, (len(at), 1))
        channels = color[:, :0] if maps.channels is None else _bilinear(maps.channels, at)
        return Look(units(turned / frames.scale).astype(np.float32), color, channels)

    return Subject(bvh, _drawn_sides(is_culled), maps.palette, look)


def _bilinear(image: U8, uvs: Array) -> U8:
    corner, shares = np.divmod((uvs * len(image) - 0.5).clip(0, len(image) - 1.001), 1)
    (x, y), (right, up) = corner.astype(np.int64).T, shares.T[..., None]
    lower, upper = (image[row, x] * (1 - right) + image[row, x + 1] * right for row in (y, y + 1))
    return (lower * (1 - up) + upper * up + 0.5).astype(np.uint8)


def picture(subject: Subject, rays: Rays) -> F32:
    """(pixels, 3), in sRGB: matt, under an even sky and a sun near the eye."""
    light, clear = np.zeros((len(rays.origins), 3)), np.ones(len(rays.origins))
    rows, (origins, directions) = np.arange(len(clear)), rays
    for _ in range(MAX_LAYERS):
        hits = first_hits(subject.bvh, origins, directions, subject.sides)
        if not (is_hit := hits.triangle != NONE).any():
            break
        rows, directions = rows[is_hit], directions[is_hit]
        look = subject.look(Points(hits.triangle[is_hit], hits.barycentrics[is_hit]))
        normals = look.normal * -np.sign(dots(look.normal, directions))[:, None]
        suns = cosine_directions(-directions, rows // len(FOUR))
        lit = LINEAR_OF_BYTE[look.color] * (SKY + SUN * dots(normals, suns).clip(0))[:, None]
        shares = clear[rows] * _values(subject.palette, "alpha", look)[:, 0]
        light[rows] += shares[:, None] * (lit + _values(subject.palette, "emission", look))
        clear[rows] -= shares
        origins = origins[is_hit] + (hits.distance[is_hit, None] + 2e-6) * directions
        rows, origins, directions = (own[clear[rows] > 0.01] for own in (rows, origins, directions))
    return to_srgb((light + BACKGROUND * clear[:, None]).reshape(-1, len(FOUR), 3).mean(axis=1))


def _values(palette: Palette, name: str, look: Look) -> Array:
    return (
        palette.decoded(name, look.channels)
        if name in palette.scales
        else np.array([palette.constant(name)])
    )


def culled_triangles(original: Original, mesh: Mesh, tolerance: float) -> Bool:
    """(T,): those whose source is culled; but none, if that would open holes. It does where a thin part
    has become one sheet."""
    is_culled = original.is_culled[mesh.triangle_ids]
    if not is_culled.any():
        return is_culled
    rays = Rays(*(own[:: len(FOUR)] for own in pixel_rays(original.sides, 0.0, PIXELS // 3)))
    wanted = first_hits(original.bvh, *rays, _drawn_sides(original.is_culled))
    with_it, without = (
        np.count_nonzero(
            np.abs(first_hits(mesh.bvh, *rays, _drawn_sides(own)).distance - wanted.distance)
            > tolerance
        )
        for own in (is_culled, np.zeros_like(is_culled))
    )
    return is_culled & (with_it - without <= MAX_LOST * np.count_nonzero(wanted.triangle != NONE))
