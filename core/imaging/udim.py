"""UDIM layouts: UVs whose unit squares each need an image of their own."""

import numpy as np

from ..arrays import F32, F64, I64, Bool

FIRST_TILE = 1001  # The tile from 0 to 1. Numbers count along u, in rows of TILES_ACROSS.
TILES_ACROSS, ROWS = 10, 100
SLACK = 2e-3  # UVs may pass a tile's border by this much.
STEPS = 2**12  # Along a tile. UVs that round to the same step are the same.
PROBES, BINS = 2**18, 512  # Points that are scattered over the UVs, and bins along a tile.
MAX_COLLISIONS = 0.01  # Of the probes outside the fullest tile. Islands that touch share some bins.


def tiles_of(uvs: F32) -> I64 | None:
    """(T,), the tile of each of (T, 3, 2) triangles; or None if one image that repeats serves them.

    One does if they reach outside all tiles, or span a border, as under a repeating texture. It also
    does if, moved into one square, the tiles overlap nowhere but in mirrored copies of each other.
    """
    squares = np.floor(uvs.mean(axis=1))
    within = (uvs - squares[:, None]).astype(np.float64)
    in_tiles = ((squares >= 0) & (squares < (TILES_ACROSS, ROWS))).all()
    if not in_tiles or (squares == squares[:1]).all() or (np.abs(within - 0.5) > 0.5 + SLACK).any():
        return None
    tiles = FIRST_TILE + squares.astype(np.int64) @ (1, TILES_ACROSS)
    first, second = (within[:, 1:] - within[:, :1]).transpose(1, 2, 0)
    areas = first[0] * second[1] - first[1] * second[0]
    if not areas.any():
        return None
    copies = _mirrored_copies(within, tiles, areas > 0)
    return tiles if _overlap(within, tiles, np.abs(areas), copies) else None


def _mirrored_copies(within: F64, tiles: I64, winding: Bool) -> Bool:
    """(T,): whether each corner of a triangle is one of an earlier tile, with the other winding."""
    places = np.rint(within.clip(0, 1) * STEPS).astype(np.int64) @ (2, 4 * STEPS)
    keys, at = np.unique([places + winding[:, None], places + ~winding[:, None]], return_inverse=True)
    own, mirrored = at.reshape(2, -1, 3)
    earliest = np.full(len(keys), tiles.max())
    np.minimum.at(earliest, own, tiles[:, None])
    return (earliest[mirrored] < tiles[:, None]).all(axis=1)


def _overlap(within: F64, tiles: I64, areas: F64, copies: Bool) -> bool:
    random = np.random.default_rng(0)
    picked = random.choice(len(areas), PROBES, p=areas / areas.sum())
    outside = PROBES - np.bincount(tiles[picked]).max()
    picked = picked[~copies[picked]]
    points = np.einsum("nk,nkj->nj", random.dirichlet((1, 1, 1), len(picked)), within[picked])
    bins = (points * BINS).astype(np.int64).clip(0, BINS - 1) @ (1, BINS)
    owner = np.zeros(BINS * BINS, np.int64)
    owner[bins] = tiles[picked]
    return bool(np.count_nonzero(owner[bins] != tiles[picked]) > MAX_COLLISIONS * outside)
