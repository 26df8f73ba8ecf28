"""The grid of cubic cells around a surface: Apaza-Agüero et al. 2014, algorithm 1, step 1."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..arrays import F32, F64, I32, I64, Array
from ..errors import RelievoError
from ..geometry.surface import Surface
from ..runtime.limits import MAX_LEVEL

# The grid is this much of a cell longer than the surface, so that nothing lies on its outer walls.
CLEARANCE = 1 / 32
# An octree's root is this share of its side wider than the surface, below it and above. The two differ,
# so that the middle of a symmetric model lies in no wall.
ROOT_CLEARANCE = (0.00007, 0.00011)


class Grid(NamedTuple):
    """In grid coordinates a cell is a unit cube. They are `(position - origin) / cell_size`."""

    origin: F64  # (3,), in the object's coordinates
    cell_size: F64  # (3,), likewise; the three are equal once the object's scale is applied
    shape: tuple[int, int, int]


class GridMesh(NamedTuple):
    """A surface's triangles in grid coordinates."""

    points: F32  # (V, 3)
    triangles: I32  # (T, 3)
    shape: I64  # (3,)


def fit_grid(box: tuple[F64, F64], scale: F64, cells: int) -> Grid:
    """The grid centred on `box` that has `cells` cells along its longest side."""
    low, high = box
    size = (high - low) * scale
    if not size.max() > 0:
        raise no_area()
    side = size.max() / (cells - CLEARANCE)
    shape = np.minimum(np.ceil(size / side + CLEARANCE / 2), cells)
    cell_size = side / scale
    x, y, z = map(int, shape)
    return Grid((low + high - shape * cell_size) / 2, cell_size, (x, y, z))


def fit_octree(box: tuple[F64, F64], scale: F64) -> Grid:
    """The grid of an octree's smallest cells. `box` lies in its root's lowest corner."""
    low, high = box
    root = ((high - low) * scale).max() / (1 - sum(ROOT_CLEARANCE)) / scale
    return Grid(low - ROOT_CLEARANCE[0] * root, root / 2**MAX_LEVEL, (2**MAX_LEVEL,) * 3)


def no_area() -> RelievoError:
    return RelievoError("The mesh's faces have no area. Choose a mesh that has a surface.")


def place(surface: Surface, grid: Grid) -> GridMesh:
    """The surface in grid coordinates, subtracted in double precision for far-off meshes."""
    points = np.empty_like(surface.positions)
    for axis in range(3):
        offsets = surface.positions[:, axis].astype(np.float64) - grid.origin[axis]
        points[:, axis] = np.clip(offsets / grid.cell_size[axis], 0, grid.shape[axis])
    return GridMesh(points, surface.triangles, np.array(grid.shape, np.int64))


def coordinates(index: Array, shape: Sequence[int] | I64) -> I64:
    """(N, 3) x, y and z of the cells numbered `x + shape[0] * (y + shape[1] * z)`."""
    return np.stack(np.unravel_index(index, tuple(shape), order="F"), axis=1)
