"""The maps of an asset: a ray for each texel, and more where that one would alias."""

import numpy as np

from ..arrays import F32, F64, I64, U8, Array, Bool
from ..imaging.raster import Raster
from ..imaging.texels import put_normal
from ..runtime.jit import helper, i64, kernel, prange, u64
from ..runtime.progress import Progress
from .sampling import Sampler, Seen, blended
from .texels import BAND, FOUR, SIXTEEN, Points, bands

# From so many of the source's triangles to a texel on: the second difference, in bytes, above which a
# texel is sampled again, and where. Large triangles alias only along edges, and small ones everywhere.
SUPERSAMPLING = ((8.0, 12, SIXTEEN), (1.0, 24, FOUR), (0.0, 48, FOUR))
Stencil = tuple[int, int, int, int]  # A texel's row and column, and the step to its neighbours.


def baked(sampler: Sampler, raster: Raster, uvs: F32, progress: Progress) -> Seen:
    """Images of (S, S), whose normals are bytes. What no chart covers is left at zero."""
    covered, palette = raster.triangle >= 0, sampler.original.painter.palette
    planes = (np.zeros((*covered.shape, width), np.uint8) for width in (3, 3, palette.width))
    images = Seen._make(
        [*planes, np.zeros(covered.shape, np.float32), np.full(covered.shape, -1, np.int32)]
    )
    texels = Seen._make(own.reshape(covered.size, *own.shape[2:]) for own in images)
    for at, points in bands(raster, covered):
        _put(sampler.sample(points), at, texels)
        progress(0.7 * at[-1] / covered.size)

    density = len(sampler.original.triangles) / np.count_nonzero(covered)
    _, contrast, offsets = next(row for row in SUPERSAMPLING if density >= row[0])
    _find_aliasing(images, contrast, aliased := np.zeros_like(covered))
    steps, count = _steps(uvs * len(covered), offsets), len(offsets)
    for at, points in bands(raster, aliased, BAND // count):
        seen = sampler.sample(_around(points, steps), count**-0.5)
        stacked = Seen._make(own.reshape(len(at), count, *own.shape[1:]) for own in seen)
        _put(blended(palette, stacked, np.full((len(at), count), 1 / count, np.float32)), at, texels)
        progress(0.7 + 0.3 * at[-1] / covered.size)
    return images


def _steps(corners: Array, offsets: F64) -> F32:
    """(T, K, 2): what each offset adds to each triangle's barycentrics; on a sliver, at most one."""
    (a, b), (c, d) = (corners[:, 1:] - corners[:, :1]).astype(np.float64).transpose(1, 2, 0)[..., None]
    (x, y), area = offsets.T, (a * d - b * c)[..., None] + 1e-30
    steps = np.stack([x * d - y * c, y * a - x * b], axis=2) / area
    return (steps / np.maximum(np.abs(steps).max(axis=2, keepdims=True), 1)).astype(np.float32)


def _around(points: Points, steps: F32) -> Points:
    barycentrics = points.barycentrics[:, None] + steps.take(points.triangle, 0)
    return Points(points.triangle.repeat(steps.shape[1]), barycentrics.reshape(-1, 2))


@kernel
def _put(seen: Seen, at: I64, texels: Seen) -> None:
    for index in prange(len(at)):
        _put_one(seen, u64(index), texels, u64(at[index]))


@helper
def _put_one(seen: Seen, index: int, texels: Seen, texel: int) -> None:
    put_normal(
        texels.normal, texel, (seen.normal[index, 0], seen.normal[index, 1], seen.normal[index, 2])
    )
    for k in range(3):
        texels.color[texel, k] = seen.color[index, k]
    for k in range(seen.channels.shape[1]):
        texels.channels[texel, k] = seen.channels[index, k]
    texels.height[texel], texels.triangle[texel] = seen.height[index], seen.triangle[index]


@kernel
def _find_aliasing(images: Seen, contrast: int, aliased: Bool) -> None:
    for y in prange(1, len(aliased) - 1):
        for x in range(1, len(aliased) - 1):
            across, up = (i64(y), x, 0, 1), (i64(y), x, 1, 0)
            aliased[y, x] = _stands_out(images, across, contrast) or _stands_out(images, up, contrast)


@helper
def _stands_out(images: Seen, at: Stencil, contrast: int) -> bool:
    """From its neighbours to either side, if they lie on other triangles. Within one triangle, the
    filtering of the source's images has done the work."""
    (y, x, dy, dx), triangle = at, images.triangle
    before, own, after = triangle[y - dy, x - dx], triangle[y, x], triangle[y + dy, x + dx]
    if min(before, own, after) < 0 or before == own == after:
        return False
    return max(_bend(images.normal, at), _bend(images.color, at), _bend(images.channels, at)) > contrast


@helper
def _bend(image: U8, at: Stencil) -> int:
    (y, x, dy, dx), most = at, 0
    for k in range(image.shape[2]):
        most = max(
            most,
            abs(i64(image[y - dy, x - dx, k]) + image[y + dy, x + dx, k] - 2 * i64(image[y, x, k])),
        )
    return most
