"""The octree to contour on: the complex's own, refined where its tiles hold more, and balanced."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..arrays import I64, Bool
from ..geometry import lattice
from ..runtime.limits import MAX_LEVEL
from .complex import CCCBake
from .heightfields import HeightFields
from .octree import morton
from .queries import find_nearest

REACH = 0.9  # In a brick's sides: from its centre, a little past its corners.


class Bricks(NamedTuple):
    """The lists are by level, and hold the numbers of lattice.py."""

    shift: int  # the level of the complex's smallest cells
    leaves: list[I64]  # those that the surface may pass through
    split: list[I64]  # all inner nodes, ascending


def bricks_of(bake: CCCBake, fields: HeightFields, splits: I64) -> Bricks:
    """`splits` is (G,): how many times each cell is halved at least."""
    octree = bake.octree
    shift = min(max(int((splits - octree.level).max()), 0), MAX_LEVEL - (bake.cells - 1).bit_length())
    cells, levels = lattice.numbered(octree.corner << shift), octree.level + shift
    wanted = np.maximum(levels - splits, 0)

    def leaves_where(is_split: Callable[[I64, int], Bool]) -> list[I64]:
        leaves, parts = [], cells[:0]
        for level in range(int(levels.max()), -1, -1):
            side = 2.0 ** (level - shift)
            offset = find_nearest(
                fields, lattice.coordinates(parts) / 2**shift + side / 2, side / 2
            ).offset
            is_near = np.linalg.norm(offset, axis=1) < REACH * side
            nodes = np.sort(np.concatenate([parts[is_near], cells[levels == level]]))
            chosen = is_split(nodes, level)
            leaves.append(nodes[~chosen])
            parts = lattice.children(nodes[chosen], level)
        return leaves[::-1]

    def is_too_large(nodes: I64, level: int) -> Bool:
        return wanted[octree.find(morton(*lattice.coordinates(nodes).T >> shift))] < level

    split = lattice.balanced(leaves_where(is_too_large))
    return Bricks(
        shift, leaves_where(lambda nodes, level: lattice.is_among(nodes, split[level])), split
    )
