"""Ambient occlusion, by interleaved sampling (Keller and Heidrich 2001).

The texels of a block each cast rays of their own, and a filter of the block's size gathers them.
"""

import numpy as np

from ..arrays import F32, I32
from ..geometry.vectors import dots, units
from ..imaging.raster import Raster
from ..runtime.progress import Progress
from .mesh import cosine_directions, interpolated
from .queries import BACK, FRONT, NONE, first_hits
from .sampling import Sampler
from .texels import bands

BLOCK = 7  # Texels, along a side.
RAYS = 2**21  # About, for a small image. A large one has a ray for each texel.
MAX_RAYS = 8  # For a texel.
MAX_DISTANCE = 0.25  # Of the source's size. A room would be black if all of it counted.
LIFT = 2e-5


def ambient_occlusion(sampler: Sampler, raster: Raster, chart: I32, progress: Progress) -> F32:
    """(S, S): the share of an even sky's light that reaches the source. `chart` is each triangle's."""
    original, covered = sampler.original, raster.triangle >= 0
    rays, sky = min(max(RAYS // covered.size, 1), MAX_RAYS), np.zeros(covered.size, np.float32)
    opaque = np.where(original.blocking > 0, np.uint8(FRONT | BACK), np.uint8(0))
    for at, points in bands(raster, covered):
        hits, turned = sampler.hits(points)
        normals, corners = sampler.painted(points, hits, turned).normal, original.corners(hits.triangle)
        ups = units(np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0]))
        ups *= np.sign(dots(ups, normals))[:, None]
        origins = interpolated(corners, np.arange(len(at)), hits.barycentrics) + LIFT * ups
        place = at // len(covered) % BLOCK * BLOCK + at % len(covered) % BLOCK
        for ray in range(rays):
            directions = cosine_directions(normals, place + ray * BLOCK**2)
            directions -= (
                2 * dots(directions, ups).clip(max=0)[:, None] * ups
            )  # None goes into the face.
            sky[at] += (
                first_hits(original.bvh, origins, directions, opaque, MAX_DISTANCE, True).triangle
                == NONE
            )
        progress(at[-1] / covered.size)
    return _filtered(sky.reshape(covered.shape) / rays, np.where(covered, chart[raster.triangle], -1))


def _filtered(values: F32, charts: I32) -> F32:
    """By a box of BLOCK x BLOCK, within each chart."""
    sums = np.stack([values, np.ones_like(values)])
    for _ in range(2):
        given = sums.copy()
        for step in range(1, BLOCK // 2 + 1):
            is_same = charts[step:] == charts[:-step]
            sums[:, step:] += given[:, :-step] * is_same
            sums[:, :-step] += given[:, step:] * is_same
        sums, charts = sums.transpose(0, 2, 1), charts.T
    return sums[0] / sums[1]
