"""Red-green refinement: triangles are quartered, and their neighbours cut to leave no T-junction."""

import numpy as np

from ..arrays import I64, Bool
from .topology import edge_ends, edge_numbers

# The pieces of a triangle whose first 0, 1, 2 or 3 edges are split. Its corners are 0, 1 and 2, and
# 3 + k is the middle of the edge that starts at corner k.
_PIECES = (
    [(0, 1, 2)],
    [(0, 3, 2), (3, 1, 2)],
    [(0, 3, 2), (3, 4, 2), (3, 1, 4)],
    [(0, 3, 5), (3, 1, 4), (5, 4, 2), (3, 4, 5)],
)
# By the split edges, a bit each: the corner from which they come first.
_FIRST = np.array([0, 0, 1, 0, 2, 2, 1, 0])


def quartered(triangles: I64, chosen: Bool, vertices: int) -> tuple[I64, I64, I64]:
    """The new triangles, and the old one of each; and (M, 2), the ends of the edge that each new vertex
    halves. Those are numbered from `vertices` on."""
    is_touched = np.zeros(vertices, np.uint8)
    is_touched[triangles[chosen]] = 1
    is_near = is_touched[triangles].sum(axis=1) >= 2
    near, far = np.flatnonzero(is_near), np.flatnonzero(~is_near)
    others, triangles = triangles[far], triangles[near]

    edge = edge_numbers(triangles).reshape(-1, 3)
    is_split = np.zeros(edge.max() + 1, bool)
    is_split[edge[chosen[near]]] = True
    ends = np.empty((len(is_split), 2), np.int64)
    ends[edge.ravel()] = np.stack(edge_ends(triangles), axis=1)

    turned = (_FIRST[is_split[edge] @ (1, 2, 4)][:, None] + np.arange(3)) % 3
    middles = (vertices + is_split.cumsum() - 1)[edge]
    six = np.hstack([np.take_along_axis(own, turned, axis=1) for own in (triangles, middles)])
    counts = is_split[edge].sum(axis=1)
    groups = [(np.flatnonzero(counts == count), pieces) for count, pieces in enumerate(_PIECES)]
    return (
        np.concatenate([others, *(six[rows][:, pieces].reshape(-1, 3) for rows, pieces in groups)]),
        np.concatenate([far, *(near[rows].repeat(len(pieces)) for rows, pieces in groups)]),
        ends[is_split],
    )
