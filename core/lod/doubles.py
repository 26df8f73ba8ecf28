"""Triangles on the same three vertices, as welding makes of a surface that has a face for each side."""

import numpy as np

from ..arrays import I32, Bool
from ..geometry.topology import edge_ends, edge_numbers
from ..geometry.welding import open_vertices


def copy_numbers(triangles: I32) -> I32:
    """(T,): how many earlier triangles have the same vertices."""
    a, b, c = triangles.T
    low, high = np.minimum(np.minimum(a, b), c), np.maximum(np.maximum(a, b), c)
    middle = a ^ b ^ c ^ low ^ high
    hashes = (low.astype(np.int64) << 32 | high) + middle * np.int64(0x2545F4914F6CDD1D)
    ordered, numbers = np.sort(hashes), np.zeros(len(triangles), np.int32)
    if len(repeated := ordered[1:][ordered[1:] == ordered[:-1]]):
        rows = np.flatnonzero(np.isin(hashes, repeated))
        keys = np.stack([low[rows], middle[rows], high[rows]])
        order, place = np.lexsort(keys), np.arange(len(rows))
        is_first = np.diff(keys[:, order], prepend=-1).any(axis=0)
        numbers[rows[order]] = place - np.maximum.accumulate(place * is_first)
    return numbers


def separated(triangles: I32, copies: I32, vertices: int) -> tuple[I32, I32]:
    """The triangles, with further vertices for each further copy; and the old vertex of each vertex.

    Blender allows no two faces on the same vertices, and both sides of a surface are wanted.
    """
    doubled = np.flatnonzero(copies)
    keys = copies[doubled, None].astype(np.int64) << 32 | triangles[doubled]
    added, numbers = np.unique(keys, return_inverse=True)
    triangles = triangles.copy()
    triangles[doubled] = vertices + numbers.reshape(-1, 3)
    return triangles, np.concatenate([np.arange(vertices), added & 0xFFFFFFFF]).astype(np.int32)


def border_vertices(triangles: I32, vertices: int) -> Bool:
    """(V,): the ends of edges that have only one triangle, its copies aside."""
    single = triangles[copy_numbers(triangles) == 0]
    is_open = open_vertices(single, vertices)
    near = single[is_open[single].any(axis=1)]
    edge, (start, end) = edge_numbers(near), edge_ends(near)
    is_border = (np.bincount(edge)[edge] == 1) & is_open[start] & is_open[end]
    found = np.zeros(vertices, bool)
    found[start[is_border]] = found[end[is_border]] = True
    return found
