"""The borders of a contoured mesh. False ones are closed, and true ones moved out to the rim.

Layers reach a little past their creases, where a lattice edge may find a *fin*, or a loose *splinter*.
Another edge may slip between two layers, which leaves a *pinhole*.
"""

from typing import NamedTuple

import numpy as np

from ..arrays import F32, F64, I64, Array, Bool
from ..geometry.topology import edge_ends, edge_numbers, parts
from ..geometry.vectors import dots, lengths, units
from .contouring import Contour
from .heightfields import HeightFields
from .queries import find_crossings, find_nearest

SWEEPS = 3
MAX_FIN = 0.1  # Its area, as a share of a voxel's face.
MAX_HOLE_EDGES = 256
# In seams: the radius below which any loop is a fault, and that for one along which the mesh branches.
MAX_SPECK, MAX_FLAP = 2, 8
MAX_SPLINTER = 0.5  # In seams: its width.
MIN_SURROUNDINGS = 3  # In a pinhole's own area. A loop around less is the outline of a small part.
MIN_SHEET = 4  # In voxels: the width of a part whose rim is moved. That would fatten a rope.
MAX_RIM_STEP = 1.5  # In voxels.
RIM_HALVINGS = 8


class _Border(NamedTuple):
    """The edges along which more triangles run than back, once for each that is too many."""

    ends: I64  # (E, 2)
    triangle: I64
    is_free: Bool  # no other triangle has it
    loop: I64  # numbered from 0

    def mean(self, values: Array) -> F64:
        """By loop, of (E,) or (E, 3)."""
        sums = np.zeros((self.loop.max() + 1, *values.shape[1:]))
        np.add.at(sums, self.loop, values)
        return (sums.T / np.bincount(self.loop)).T


def without_fins(mesh: Contour) -> I64:
    """The quads. A fin is narrow, with two more faces on one edge, and none opposite or on two more."""
    quads = mesh.faces
    edge = edge_numbers(quads).reshape(-1, 4)
    is_proper, is_kept = quads != np.roll(quads, -1, axis=1), np.ones(len(quads), bool)
    counts = np.bincount(edge.ravel())
    near = np.flatnonzero(((counts[edge] >= 3) & is_proper).any(axis=1))
    a, b, c, d = mesh.points[quads[near].T]
    near = near[
        lengths(np.cross(c - a, d - b)) / 2 < MAX_FIN * mesh.sizes[quads[near]].max(axis=1) ** 2
    ]
    for _ in range(SWEEPS):
        faces = counts[edge[near]] * is_proper[near]
        is_free, is_branch = faces == 1, faces >= 3
        is_fin = (is_free & np.roll(is_branch, 2, axis=1)).any(axis=1)
        is_fin |= (is_free.sum(axis=1) >= 2) & is_branch.any(axis=1)
        np.subtract.at(counts, edge[near[is_fin]], 1)
        is_kept[near[is_fin]], near = False, near[~is_fin]
    return quads[is_kept]


def mended(fields: HeightFields, seams: F32, is_sliver: Bool, mesh: Contour) -> Contour:
    """Of triangles. Each false loop gets a fan around a new vertex, and some vertices are left unused.

    `seams` and `is_sliver` are by tile. A small loop between slivers is a gap in a net, and no flap.
    """
    points, sizes, triangles = mesh
    border = _border_of(triangles)
    if len(border.loop) == 0:
        return mesh
    starts, stops = points[border.ends.T]
    centre, size = border.mean(starts), border.mean(sizes[border.ends[:, 0]])
    spokes, counts = starts - centre[border.loop], np.bincount(border.loop)
    radius, fan_normals = border.mean(lengths(spokes)), np.cross(stops - starts, spokes)
    offset, _, tile, _ = find_nearest(fields, centre, np.minimum(radius, MAX_FLAP * size))
    seam, branches = seams[tile], border.mean(~border.is_free) > 0

    a, b, c = points[triangles.T]
    normals, part = np.cross(b - a, c - a), parts(triangles, len(points))[triangles[:, 0]]
    own = np.empty(len(counts), np.int64)  # The connected part that each loop lies on.
    own[border.loop] = part[border.triangle]
    area = np.bincount(part, lengths(normals))[own] / 2
    outline = np.bincount(part[border.triangle], lengths(stops - starts))[own]
    width = 2 * area / np.maximum(outline, 1e-30)  # As that of a strip.
    is_kept = ~np.isin(part, own[width < np.minimum(MAX_SPLINTER * seam, size / 2)])

    # A pinhole's fan would lie in the surface. One across a true hole, or a net of ropes, would not.
    under = find_nearest(fields, (starts + stops + centre[border.loop]) / 3, size[border.loop])
    is_false = np.maximum(lengths(offset), border.mean(lengths(under.offset))) < size / 2
    is_false &= border.mean(dots(fan_normals, under.normal)) > 0
    is_false &= area > MIN_SURROUNDINGS * counts * lengths(border.mean(fan_normals)) / 2
    is_false |= radius < np.where(branches & ~is_sliver[tile], MAX_FLAP, MAX_SPECK) * seam
    # Where the source's winding is mixed, so is the mesh's, and a loop between the two is no hole.
    is_false &= (counts <= MAX_HOLE_EDGES) & ~(branches & (fields.tile_mixed[tile] != 0))

    is_rim = border.is_free & (~is_false & (width > MIN_SHEET * size))[border.loop]
    points = _out_to_rim(fields, mesh, border.ends[is_rim], normals[border.triangle[is_rim]])
    fans = np.column_stack([border.ends[:, ::-1], len(points) + border.loop])
    fans = fans[is_false[border.loop] & is_kept[border.triangle]]
    points, sizes = np.concatenate([points, centre]), np.append(sizes, size)
    return Contour(points, sizes, np.concatenate([triangles[is_kept], fans]))


def _border_of(triangles: I64) -> _Border:
    (start, end), edge = edge_ends(triangles), edge_numbers(triangles)
    sense = np.sign(end - start)
    surplus = np.bincount(edge, sense).astype(np.int64)[edge] * sense
    found = np.flatnonzero(surplus > 0)
    found = found[np.unique(edge[found], return_index=True)[1]]
    found = found.repeat(surplus[found])
    ends = np.column_stack([start[found], end[found]])
    # As many leave each vertex as arrive, so sorting both pairs each with a successor.
    links = np.column_stack([np.argsort(own, kind="stable") for own in ends.T])
    loop = np.unique(parts(links, len(ends)), return_inverse=True)[1]
    return _Border(ends, found // 3, np.bincount(edge)[edge[found]] == 1, loop)


def _out_to_rim(fields: HeightFields, mesh: Contour, edges: I64, normals: F64) -> F64:
    """The points. A contour ends up to a voxel short of the surface's rim, which a bisection finds.

    edges: (E, 2), with the normals of their triangles.
    """
    rim, ends = np.unique(edges, return_inverse=True)
    starts, stops = mesh.points[edges.T]
    outward, up = sums = np.zeros((2, len(rim), 3))
    for own, values in zip(sums, (np.cross(stops - starts, normals), normals), strict=True):
        np.add.at(own, ends.reshape(-1, 2), units(values)[:, None])
    outward, up = units(sums) * mesh.sizes[rim, None]

    def surface_at(steps: F64) -> tuple[Bool, F64]:
        below = mesh.points[rim] + steps[:, None] * outward - up / 2
        t = find_crossings(fields, below, below + up).t[::2]
        return t >= 0, below + t[:, None] * up

    points, steps = mesh.points.copy(), np.zeros(len(rim))
    has_end = ~surface_at(steps + MAX_RIM_STEP)[0]
    for halving in range(1, RIM_HALVINGS + 1):
        is_on, found = surface_at(steps + MAX_RIM_STEP / 2**halving)
        steps[is_on] += MAX_RIM_STEP / 2**halving
        points[rim[is_on & has_end]] = found[is_on & has_end]
    return points
