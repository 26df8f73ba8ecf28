"""The maps of an asset: a ray for each texel, and more where that one would alias."""

import numpy as np

from ..arrays import F32, F64, I64, U8, Array, Bool
from ..imaging.raster import Raster
from ..imaging.texels import put_normal
from ..runtime.jit import helper, i64, kernel, prange, u64
from ..runtime.progress import Progress
from .sampling import Sampler, Seen, blended
from .texels import BAND, Points, bands

CONTRAST = 24  # In bytes: the second difference from which a texel gets more rays.
DENSE = 2.0  # Source triangles to a texel, from which four samples are too few.
# In texels from the centre: a rotated grid, and a lattice with a sample in each of 16 rows and columns.
FOUR = np.array([(-3, -1), (1, -3), (3, 1), (-1, 3)]) / 8
SIXTEEN = (np.arange(16)[:, None] * (1, 7) % 16 - 7.5) / 16


def baked(sampler: Sampler, raster: Raster, uvs: F32, progress: Progress) -> Seen:
    """Images of (S, S), whose normals are bytes. What no chart covers is left at zero."""
    covered, palette = raster.triangle >= 0, sampler.original.painter.palette
    normal, color, channels = (
        np.zeros((covered.size, width), np.uint8) for width in (3, 3, palette.width)
    )
    texels = Seen(
        normal, color, channels, np.zeros(covered.size, np.float32), np.full(covered.size, -1, np.int32)
    )
    images = Seen._make(own.reshape(*covered.shape, *own.shape[1:]) for own in texels)
    for at, points in bands(raster, covered):
        _put(sampler.sample(points), at, texels)
        progress(0.7 * at[-1] / covered.size)

    aliased = np.zeros_like(covered)
    _find_aliasing(images, CONTRAST, aliased)
    is_dense = len(sampler.original.triangles) > DENSE * np.count_nonzero(covered)
    offsets = SIXTEEN if is_dense else FOUR
    steps = _steps(uvs * len(covered), offsets)
    for at, points in bands(raster, aliased, BAND // len(offsets)):
        seen = sampler.sample(_around(points, steps), len(offsets) ** -0.5)
        stacked = Seen._make(own.reshape(len(at), len(offsets), *own.shape[1:]) for own in seen)
        _put(
            blended(palette, stacked, np.full(stacked.height.shape, 1 / len(offsets), np.float32)),
            at,
            texels,
        )
        progress(0.7 + 0.3 * at[-1] / covered.size)
    return images


def _steps(corners: Array, offsets: F64) -> F32:
    """(T, K, 2): what each offset adds to each triangle's barycentrics."""
    (a, b), (c, d) = (corners[:, 1:] - corners[:, :1]).astype(np.float64).transpose(1, 2, 0)[..., None]
    x, y, area = *offsets.T, a * d - b * c
    steps = (
        np.stack([x * d - y * c, y * a - x * b], axis=2) / np.where(area == 0, np.inf, area)[..., None]
    )
    return (steps / np.maximum(np.abs(steps).max(axis=2, keepdims=True), 1)).astype(
        np.float32
    )  # For slivers.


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
    """A texel that stands out from the mean of two neighbours, where it lies on another triangle than
    they do. Within one triangle, the filtering of the source's images has done the work."""
    triangle, size = images.triangle, len(aliased)
    for y in prange(1, size - 1):
        for x in range(1, size - 1):
            for dy, dx in ((0, 1), (1, 0)):
                before, own, after = (
                    triangle[i64(y) - dy, x - dx],
                    triangle[y, x],
                    triangle[i64(y) + dy, x + dx],
                )
                if min(before, own, after) >= 0 and (before != own or after != own):
                    at = i64(y), x, dy, dx
                    bend = max(
                        _bend(images.normal, at), _bend(images.color, at), _bend(images.channels, at)
                    )
                    aliased[y, x] |= bend > contrast


@helper
def _bend(image: U8, at: tuple[int, int, int, int]) -> int:
    (y, x, dy, dx), most = at, 0
    for k in range(image.shape[2]):
        most = max(
            most,
            abs(i64(image[y - dy, x - dx, k]) + image[y + dy, x + dx, k] - 2 * i64(image[y, x, k])),
        )
    return most
