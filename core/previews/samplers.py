"""Where a preview keeps values that have no form: in a triangle atlas, a UV map, or the vertices."""

from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING

import numpy as np

from ..arrays import F32, I32, Array
from ..geometry.surface import Field
from ..imaging.dilation import dilate
from ..imaging.udim import FIRST_TILE
from ..materials import expressions as ex
from ..materials import program as vm
from ..materials.expressions import ATLAS, Attribute, Baked, Layer, Lookup, Scalar, Texel, Texture
from ..materials.triangle_atlas import INSET, Atlas, Charts, fill_gutters, ragged
from ..runtime.compiled import run_compiled
from .evaluating import CHUNK, evaluate
from .forms import MAX_VALUES

if TYPE_CHECKING:
    from ..imaging.raster import Raster

UV_SIDE, UV_MARGIN = 1024, 4
MAX_OVERLAP = 1e-3  # Of a UV map's texels; and of its triangles, those that have no area in it.
SAMPLED = Layer("SAMPLED")  # What `at_vertices` has filled in.

Fields = Callable[[Layer], Field]


def image_over(layer: Layer, pixels: Array) -> Lookup:
    return Lookup(Texture({FIRST_TILE: pixels}), Attribute(layer, 0), Attribute(layer, 1), vm.EXTEND)


def baked_texels(images: Sequence[Array]) -> Mapping[Scalar, Scalar]:
    """What `Baked` values are, once Cycles has filled these images of an atlas."""
    lookups = [image_over(ATLAS, image) for image in images]
    return {Baked(n, k): Texel(own, k) for n, own in enumerate(lookups) for k in range(3)}


def in_atlas(
    values: Sequence[Scalar], fields: Fields, atlas: Atlas, charts: Charts, shared: list[Lookup]
) -> list[Scalar]:
    """Fills these charts of the atlas's images, which are added to `shared` as they are needed."""
    while 4 * len(shared) < len(values):
        shared.append(image_over(ATLAS, np.zeros((*atlas.size[::-1], 4), np.float16)))
    x, y, triangle, barycentrics = _texels_of(charts)
    _fill(shared, (y, x), _at_points(values, fields, triangle, barycentrics))
    for own in shared[: -(-len(values) // 4)]:
        fill_gutters(own.texture.tiles[FIRST_TILE], charts)
    return [Texel(shared[k // 4], k % 4) for k in range(len(values))]


def unwrapped(uvs: Field, triangles: I32) -> "Raster | None":
    """These triangles in a UV map, if each has a part of its unit square to itself."""
    corners, size = uvs.values[uvs.rows[triangles]], (UV_SIDE, UV_SIDE)
    a, b = corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0]
    has_no_area = a[:, 0] * b[:, 1] == a[:, 1] * b[:, 0]
    if np.abs(corners - 0.5).max() > 0.5 + 1 / UV_SIDE or has_no_area.mean() > MAX_OVERLAP:
        return None
    rank = np.arange(len(triangles))[:, None]
    first, last = (
        run_compiled(".imaging.raster", "unwrapped", corners, size, own) for own in (rank, -rank)
    )
    b1, b2 = first.barycentrics.transpose(2, 0, 1)
    inside = (first.triangle >= 0) & (np.minimum(np.minimum(b1, b2), 1 - b1 - b2) > 1e-3)
    is_apart = (inside & (first.triangle != last.triangle)).sum() < MAX_OVERLAP * inside.sum()
    return first._replace(triangle=np.append(triangles, -1)[first.triangle]) if is_apart else None


def in_uv_map(values: Sequence[Scalar], fields: Fields, layer: Layer, raster: "Raster") -> list[Scalar]:
    covered = raster.triangle >= 0
    images = [np.zeros((*covered.shape, 4), np.float16) for _ in range(0, len(values), 4)]
    lookups = [image_over(layer, image) for image in images]
    found = _at_points(values, fields, raster.triangle[covered], raster.barycentrics[covered])
    _fill(lookups, ~covered, found.mean(axis=0, keepdims=True))  # For islands that miss every texel.
    _fill(lookups, covered, found)
    dilate(covered, UV_MARGIN, *images)
    return [Texel(lookups[k // 4], k % 4) for k in range(len(values))]


def at_vertices(values: Sequence[Scalar], fields: Fields, triangles: I32) -> list[Scalar]:
    """Fills these triangles' rows of the field SAMPLED. Values that find no room there are averaged."""
    sampled = fields(SAMPLED)
    rows, first = np.unique(sampled.rows[triangles], return_index=True)
    barycentrics = np.eye(3, dtype=np.float32)[first % 3, 1:]
    found = _at_points(values, fields, triangles[first // 3], barycentrics)
    sampled.values[rows, : len(values)] = found[:, :MAX_VALUES]
    means = found[:, MAX_VALUES:].mean(axis=0, dtype=np.float64).tolist()
    return [*ex.attributes(SAMPLED, min(len(values), MAX_VALUES)), *means]


def _at_points(values: Sequence[Scalar], fields: Fields, triangle: Array, barycentrics: F32) -> F32:
    found = np.empty((len(triangle), len(values)), np.float32)

    def fill(part: slice) -> None:
        def layer_at(layer: Layer) -> F32:
            field, (b1, b2) = fields(layer), barycentrics[part].T[..., None]
            a, b, c = (field.values.take(rows, 0) for rows in field.rows.take(triangle[part], 0).T)
            return a + b1 * (b - a) + b2 * (c - a)

        found[part] = evaluate(values, layer_at)

    for start in range(0, len(triangle), CHUNK):
        fill(slice(start, start + CHUNK))
    return found


def _fill(lookups: Sequence[Lookup], where: Array | tuple[Array, Array], found: F32) -> None:
    for lookup, start in zip(lookups, range(0, found.shape[1], 4), strict=False):
        columns = found[:, start : start + 4]
        lookup.texture.tiles[FIRST_TILE][..., : columns.shape[1]][where] = columns


def _texels_of(charts: Charts) -> tuple[Array, Array, I32, F32]:
    """x, y, triangle and barycentrics of every texel of a strip's box, a lattice or a dot."""
    chart, index = (own.astype(np.int32) for own in ragged((charts.extent + 1).prod(axis=1)))
    row, column = np.divmod(index, charts.extent[chart, 0] + 1)
    kept = (charts.apex[chart] > 0) | (row + column <= charts.extent[chart, 0])
    chart, local = chart[kept], np.column_stack([column[kept], row[kept]])
    texels = charts.origin[chart] + charts.step[chart, None] * local

    a, b, c = charts.corners(-INSET).astype(np.float64).transpose(1, 0, 2)
    edges, is_dot = np.stack([b - a, c - a], axis=2), charts.extent[:, 0] == 0
    edges[is_dot] = np.eye(2)
    inverse, offsets = (
        np.linalg.inv(edges).astype(np.float32),
        (texels + 0.5 - a[chart]).astype(np.float32),
    )
    barycentrics = np.einsum("nij,nj->ni", inverse[chart], offsets)
    barycentrics[is_dot[chart]] = 1 / 3
    return texels[:, 0], texels[:, 1], charts.triangle[chart], barycentrics
