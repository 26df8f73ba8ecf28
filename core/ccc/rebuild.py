"""A mesh back from a complex.

Tiles overlap and do not meet exactly, so they cannot be sewn together. Instead the surface is
contoured, on voxels that are no finer than the gaps between tiles. Where the colours need more vertices
than that gives, the triangles are subdivided, which can open no crack.

    rebuilding.py -> bricks.py -> contouring.py -> mending.py -> pinches.py -> bisection.py
"""

import numpy as np

from ..arrays import F32, F64, I64
from ..errors import RelievoError
from ..geometry.bisection import quartered
from ..geometry.topology import split_quads
from ..imaging.color import to_linear
from ..materials.channels import CUTOFF
from ..runtime.progress import Progress, silent, stage
from .bricks import bricks_of
from .complex import CCCBake
from .contouring import contour
from .heightfields import HeightFields, height_fields_of
from .mending import mended, without_fins
from .pinches import without_pinches
from .queries import Nearest, find_nearest
from .rebuilding import Rebuilt, seams, splits_of
from .tiles import owners, slivers


def rebuild(bake: CCCBake, detail: int, progress: Progress = silent) -> Rebuilt:
    """`detail` is the number of vertices along a brick's side."""
    progress(0.0)
    _require_opaque(bake)
    fields, splits, owner = height_fields_of(bake), splits_of(bake, detail), owners(bake)
    seam = seams(bake)[owner]
    bricks = bricks_of(bake, fields, splits.contoured)
    mesh = contour(bake, fields, bricks, detail, stage(progress, 0.05, 0.6))
    progress(0.7)
    mesh = mesh._replace(faces=_triangles(mesh.points, without_fins(mesh)))
    mesh = mended(fields, seam, slivers(bake), mesh)
    if len(mesh.faces) == 0:
        raise RelievoError("The surface slips between the voxels. Rebuild it with more detail.")
    mesh = without_pinches(mesh)
    used, triangles = np.unique(mesh.faces.ravel(), return_inverse=True)
    points, sizes, triangles = mesh.points[used], mesh.sizes[used], triangles.reshape(-1, 3)
    nearest = find_nearest(fields, points, sizes / 2)
    progress(0.8)

    spacing = (bake.octree.side / 2.0**splits.in_all / detail)[owner]
    too_large = sizes[triangles].min(axis=1) / spacing[nearest.tile][triangles].min(axis=1)
    rounds = np.rint(np.log2(too_large)).astype(np.int8)
    while rounds.max() > 0:
        triangles, parent, ends = quartered(triangles, rounds > 0, len(points))
        middles, theirs = _middles(fields, points, nearest, ends, seam)
        points, rounds = np.concatenate([points, middles]), rounds[parent] - 1
        nearest = Nearest._make(map(np.concatenate, zip(nearest, theirs, strict=True)))

    positions = (bake.origin + points * bake.cell_size).astype(np.float32)
    tiles, channels = nearest.tile.astype(np.int64), np.zeros((len(points), 0), np.float32)
    colors = to_linear(bake.squares("color").filtered(tiles, nearest.uv) / 255)
    if bake.channels is not None:
        channels = bake.squares("channels").filtered(tiles, nearest.uv)
    progress(1.0)
    return Rebuilt(
        positions,
        triangles.astype(np.int32),
        colors * np.float32(bake.color_scale),
        np.rint(channels).astype(np.uint8),
    )


def _require_opaque(bake: CCCBake) -> None:
    if bake.palette.has_cutout and (bake.alpha is None or bake.alpha.texels.max() < 255 * CUTOFF):
        raise RelievoError(
            "The baked surface is clear all over. Raise its material's alpha, and bake again."
        )


def _triangles(points: F64, quads: I64) -> I64:
    """Each quad is split along its shorter diagonal."""
    first, second = (((points[quads[:, k]] - points[quads[:, k + 2]]) ** 2).sum(axis=1) for k in (0, 1))
    triangles = split_quads(np.where((second < first)[:, None], np.roll(quads, 1, axis=1), quads))
    return triangles[(triangles != np.roll(triangles, 1, axis=1)).all(axis=1)]


def _middles(
    fields: HeightFields, points: F64, nearest: Nearest, ends: I64, seam: F32
) -> tuple[F64, Nearest]:
    """Of (M, 2) edges, and the surface there. `seam` is by tile.

    They move onto the surface, but not onto the other wall of a thin part, nor so that the step between
    two tiles would show.
    """
    a, b = points[ends.T]
    middles, lengths = (a + b) / 2, np.linalg.norm(b - a, axis=1)
    found = find_nearest(fields, middles, lengths / 8)
    is_safe = (np.linalg.norm(found.offset, axis=1) < lengths / 4) & (lengths > 2 * seam[found.tile])
    is_safe &= (found.normal * nearest.normal[ends].sum(axis=1)).sum(axis=1) > 0
    return middles + found.offset * is_safe[:, None], found
