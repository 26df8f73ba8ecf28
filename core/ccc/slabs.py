"""The slab around each tile's layer. A ray is searched only inside it: seldom over two texels."""

import numpy as np

from ..arrays import F32, U8, U16, Bool
from .complex import EDGE_RANGE, CCCBake
from .tiles import CHUNK_TEXELS, OVERLAP, converges, depth_in_cells, gaps

MAX_THICKNESS = 7.9  # In cells. Such a slab bounds nothing.


def slabs(bake: CCCBake) -> F32:
    """(N, 4): a, b, c and the half-width h of `|a u + b v + c - depth| <= h`, the gap included."""
    table = np.empty((bake.tiles, 4), np.float32)
    blocks = (bake.squares(name).blocks(CHUNK_TEXELS) for name in ("depth", "edge"))
    for (numbers, depth), (_, edge) in zip(*blocks, strict=True):
        table[numbers] = _fitted(depth, edge)
    table[:, 3] += gaps(bake) * np.sqrt(1 + table[:, 0] ** 2 + table[:, 1] ** 2)
    # A plane in a converging tile is no plane in the cell, so such a tile is searched throughout.
    table[converges(bake)] = 0, 0, 0, MAX_THICKNESS
    np.minimum(table[:, 3], MAX_THICKNESS, out=table[:, 3])
    return table


def dilated(mask: Bool, axes: tuple[int, ...]) -> Bool:
    """`mask` and all that touches it along `axes`, corners included."""
    for axis in axes:
        before = np.moveaxis(mask, axis, 0)
        after = before.copy(order="K")
        after[1:] |= before[:-1]
        after[:-1] |= before[1:]
        mask = np.moveaxis(after, 0, axis)
    return mask


def _fitted(stored_depth: U16, edge: U8) -> F32:
    """(N, 4): each tile's least-squares slopes, and the middle and half-width of the residuals."""
    count, side, _ = edge.shape
    # Tiles run along the last axis, so that NumPy's inner loops are long.
    depth = depth_in_cells(np.ascontiguousarray(stored_depth.reshape(count, -1).T))
    inside = np.ascontiguousarray(edge.transpose(1, 2, 0)) >= int(127.5 * (1 - OVERLAP / EDGE_RANGE))
    drawn = dilated(inside, (0, 1)).reshape(-1, count)
    drawn[0] |= ~drawn.any(axis=0)

    v, u = np.indices((side, side), np.float32).reshape(2, -1) / np.float32(side - 1)
    basis = np.stack([np.ones_like(u), u, v, u * u, u * v, v * v])
    n, *sums = basis @ drawn.astype(np.float32)
    mean_u, mean_v, uu, uv, vv = sums / n
    mean_d, ud, vd = basis[:3] @ (depth * drawn) / n
    uu, uv, vv = uu - mean_u**2 + 1e-5, uv - mean_u * mean_v, vv - mean_v**2 + 1e-5
    ud, vd = ud - mean_u * mean_d, vd - mean_v * mean_d
    slopes = np.stack([ud * vv - vd * uv, vd * uu - ud * uv]) / (uu * vv - uv * uv)

    rest = depth - basis[1:3].T @ slopes
    least, most = np.where(drawn, rest, 1e9).min(axis=0), np.where(drawn, rest, -1e9).max(axis=0)
    return np.stack([*slopes, (least + most) / 2, (most - least) / 2], axis=1)
