"""Expressions at many points by NumPy, with images unfiltered, as Cycles reads them."""

import functools
from collections.abc import Callable, Mapping, Sequence

import numpy as np

from ..arrays import F32, Array
from ..imaging.color import LARGEST_HALF, to_linear
from ..imaging.udim import FIRST_TILE, TILES_ACROSS
from ..materials import program as vm
from ..materials.expressions import ARITHMETIC, Attribute, Layer, Lookup, Operation, Scalar, Texel

CHUNK = 2**15  # Points at a time, which stay in the cache.

_ARITHMETIC: Mapping[int, Callable[..., Array | float]] = {
    **ARITHMETIC,
    vm.MINIMUM: np.minimum,
    vm.MAXIMUM: np.maximum,
    vm.FRACTION: lambda a: a - np.floor(a),
    vm.LESS: lambda a, b: np.less(a, b).astype(np.float32),
    vm.SHARE: lambda a, b: np.clip(a / np.where(b == 0, np.inf, b), 0, 1),
}


def evaluate(
    roots: Sequence[Scalar],
    layer_at: Callable[[Layer], Array] | None = None,
    texels_at: Callable[[Lookup], Array] | None = None,
) -> F32:
    """(N, roots). Either function gives N rows; texels follow from layers unless they are given."""

    @functools.cache
    def rows(source: Layer | Lookup) -> Array:
        if isinstance(source, Lookup):
            return texels_at(source) if texels_at else sample(source, value(source.u), value(source.v))
        assert layer_at
        return layer_at(source)

    @functools.cache
    def value(node: Scalar) -> Array | float:
        if isinstance(node, Operation):
            return _ARITHMETIC[node.code](*map(value, node.operands))
        if isinstance(node, Attribute | Texel):
            return rows(node.lookup if isinstance(node, Texel) else node.layer)[:, node.component]
        assert isinstance(node, float)
        return node

    with np.errstate(all="ignore"):
        found = np.column_stack(np.broadcast_arrays(*map(value, roots))).astype(np.float32)
    for cache in (rows, value):  # They are in a cycle, and would wait for the collector.
        cache.cache_clear()
    return np.nan_to_num(found, copy=False).clip(-LARGEST_HALF, LARGEST_HALF)


def sample(lookup: Lookup, u: Array | float, v: Array | float) -> F32:
    """(N, 4), linear."""
    u, v = (np.nan_to_num(own).clip(-1e6, 1e6) for own in np.broadcast_arrays(np.atleast_1d(u), v))
    texture = lookup.texture
    if not texture.is_tiled:
        pixels = texture.tiles[FIRST_TILE]
        return decoded(lookup, interpolated(pixels, u, v, lookup.extension, lookup.nearest))
    stored = np.zeros((len(u), 4), np.float32)
    for number, pixels in texture.tiles.items():
        row, column = divmod(number - FIRST_TILE, TILES_ACROSS)
        own = (np.floor(u) == column) & (np.floor(v) == row)
        stored[own] = interpolated(
            pixels, u[own] - column, v[own] - row, lookup.extension, lookup.nearest
        )
    return decoded(lookup, stored)


def interpolated(pixels: Array, u: Array, v: Array, extension: int, nearest: bool) -> F32:
    """(N, 4), as stored, with 1 for a byte of 255."""
    height, width, _ = pixels.shape
    flat, found = pixels.reshape(-1, 4), np.zeros((len(u), 4), np.float32)
    columns = _taps(u, width, extension, nearest)
    for row, tall in _taps(v, height, extension, nearest):
        for column, wide in columns:
            found += flat.take(row * width + column, 0) * (tall * wide)[:, None]
    return found / np.float32(255 if pixels.dtype == np.uint8 else 1)


def resized_rows(pixels: Array, size: tuple[int, int], rows: range, lookup: Lookup) -> F32:
    """(N, 4), as stored: some rows of a lookup's image or tile, were it of this width and height."""
    if pixels.shape[1::-1] == size:
        own = pixels[rows.start : rows.stop].reshape(-1, 4)
        return own / np.float32(255 if pixels.dtype == np.uint8 else 1)
    u, v = np.meshgrid((np.arange(size[0]) + 0.5) / size[0], (np.array(rows) + 0.5) / size[1])
    return interpolated(pixels, u.ravel(), v.ravel(), lookup.extension, lookup.nearest)


def bands(size: tuple[int, int]) -> list[range]:
    """An image's rows, about CHUNK pixels at a time."""
    step = max(CHUNK // size[0], 1)
    return [range(size[1])[start : start + step] for start in range(0, size[1], step)]


def decoded(lookup: Lookup, stored: F32) -> F32:
    """In place."""
    color, alpha = stored[:, :3], stored[:, 3:]
    if lookup.unassociates:
        np.divide(color, alpha, out=color, where=alpha > 0)
    if is_srgb(lookup):
        color[:] = to_linear(color.clip(max=1))
    return stored


def is_srgb(lookup: Lookup) -> bool:
    return lookup.texture.is_srgb and all(
        own.dtype == np.uint8 for own in lookup.texture.tiles.values()
    )


def _taps(at: Array, size: int, extension: int, nearest: bool) -> list[tuple[Array, F32]]:
    """Along one axis: pixels, and their weights."""
    at = at.astype(np.float64) * size - (0.0 if nearest else 0.5)
    low = np.floor(at).astype(np.int64)
    share = (at - low).astype(np.float32)
    taps = [(low, np.ones_like(share))] if nearest else [(low, 1 - share), (low + 1, share)]
    if extension == vm.REPEAT:
        return [(index % size, weight) for index, weight in taps]
    if extension == vm.MIRROR:
        return [(np.minimum(index % (2 * size), ~index % (2 * size)), weight) for index, weight in taps]
    return [
        (inside := index.clip(0, size - 1), weight * ((inside == index) | (extension == vm.EXTEND)))
        for index, weight in taps
    ]
