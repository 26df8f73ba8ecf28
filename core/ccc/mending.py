"""The borders of a contoured mesh. False ones are closed, and true ones are moved out to the surface's rim.

Layers reach a little past their creases, where a lattice edge may find a *fin*. Another edge may slip
between two layers, which leaves a *pinhole*.
"""

import numpy as np

from ..arrays import F64, I64, Array
from ..geometry.topology import edge_ends, edge_numbers, parts
from .heightfields import HeightFields
from .queries import find_nearest

MAX_HOLE_EDGES = 128
MIN_SURROUNDINGS = 3  # In the hole's own area. A border around less is the outline of a small part.


def without_fins(quads: I64) -> I64:
    """Those that have a free edge, and a third face on the opposite one."""
    (start, end), edge = edge_ends(quads), edge_numbers(quads)
    faces = (np.bincount(edge)[edge] * (start != end)).reshape(-1, 4)
    return quads[~((faces == 1) & (np.roll(faces, 2, axis=1) == 3)).any(axis=1)]


def mended(fields: HeightFields, points: F64, sizes: F64, triangles: I64) -> tuple[F64, F64, I64]:
    """With a fan around a new vertex in each pinhole. `sizes` is (V,), those of the voxels."""
    border = _border(triangles)
    edges = np.stack([own[border] for own in edge_ends(triangles)], axis=1)
    rim, local = np.unique(edges.ravel(), return_inverse=True)
    # Loops that share a vertex are one hole.
    hole = np.unique(parts(local.reshape(-1, 2), len(rim))[local[::2]], return_inverse=True)[1]
    counts = np.bincount(hole)

    def mean(values: Array) -> F64:
        return _sums(hole, values, len(counts)) / counts[:, None]

    centres, own_sizes = mean(points[edges[:, 0]]), mean(sizes[edges[:, :1]])[:, 0]
    spokes = points[edges] - centres[hole, None]
    radii = mean(np.linalg.norm(spokes[:, :1], axis=2))[:, 0]
    distances = np.linalg.norm(find_nearest(fields, centres, radii).offset, axis=1)
    is_false = (counts <= MAX_HOLE_EDGES) & (distances < np.maximum(radii, own_sizes) / 2)

    part = parts(triangles, len(points))
    areas = np.bincount(part[triangles[:, 0]], np.linalg.norm(_area_normals(points, triangles), axis=1))
    gaps = np.linalg.norm(mean(np.cross(spokes[:, 0], spokes[:, 1])), axis=1) * counts
    is_false &= mean(areas[part[edges[:, :1]]])[:, 0] > MIN_SURROUNDINGS * gaps

    is_closed = is_false[hole]
    fans = np.column_stack([edges[:, ::-1], (len(points) + is_false.cumsum() - 1)[hole]])[is_closed]
    points = _out_to_rim(fields, points, sizes, edges[~is_closed], triangles[border[~is_closed] // 3])
    return (
        np.concatenate([points, centres[is_false]]),
        np.concatenate([sizes, own_sizes[is_false]]),
        np.concatenate([triangles, fans]),
    )


def _border(triangles: I64) -> I64:
    """One triangle's edge for each pair of vertices along which one more runs than back."""
    (start, end), edge = edge_ends(triangles), edge_numbers(triangles)
    sense = np.sign(end - start)
    found = np.flatnonzero(np.bincount(edge, sense)[edge] == sense)
    return found[np.unique(edge[found], return_index=True)[1]]


def _out_to_rim(fields: HeightFields, points: F64, sizes: F64, edges: I64, triangles: I64) -> F64:
    """A contour ends up to a voxel short of the surface. `triangles` are those of the border's `edges`."""
    rim, local = np.unique(edges.ravel(), return_inverse=True)
    outward = np.cross(points[edges[:, 1]] - points[edges[:, 0]], _area_normals(points, triangles))
    outward /= np.maximum(np.linalg.norm(outward, axis=1, keepdims=True), 1e-30)
    steps = _sums(local, outward.repeat(2, axis=0), len(rim)) * sizes[rim, None]
    offset = find_nearest(fields, points[rim] + steps, 2 * sizes[rim]).offset
    # Where the surface goes on, the step stays on it. Where it ends, the way back is along the step.
    back = -(offset * steps).sum(axis=1) / np.maximum((steps**2).sum(axis=1), 1e-30)
    has_end = (back > 0.2) & (back < 1) & (np.linalg.norm(steps + offset, axis=1) < 1.5 * sizes[rim])
    points = points.copy()
    points[rim[has_end]] += (steps + offset)[has_end]
    return points


def _area_normals(points: F64, triangles: I64) -> F64:
    a, b, c = points[triangles.T]
    return np.cross(b - a, c - a)


def _sums(groups: I64, values: Array, count: int) -> F64:
    return np.stack([np.bincount(groups, column, count) for column in values.T], axis=1)
