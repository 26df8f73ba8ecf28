"""Flat charts as the packer takes them: in their least boxes, and cut in two on request."""

import numpy as np

from ...arrays import F64, I64, Array
from ...geometry.grouping import grouped
from .borders import components
from .mesh import Complex, Mesh, signed_areas
from .outlines import measure


class Pieces:
    """The charts, and after them the parts of each that has been cut. Their shapes stay as they are.

    A piece's own coordinates are `uvs * rotation`, in which its box lies on its long side.
    """

    def __init__(self, mesh: Mesh, uvs: Complex, chart: I64) -> None:
        self.uvs, self._neighbours = uvs, mesh.twins.reshape(-1, 3) // 3
        self._parts: dict[int, I64] = {}
        self._local = np.full(len(chart) + 1, -1)
        self.members, self.edges = np.empty(0, np.int64), np.empty((0, 2), np.complex128)
        # Of each piece:
        self.member_ranges = self.edge_ranges = np.empty((0, 2), np.int64)
        self.rotations = self.boxes = np.empty(0, np.complex128)
        self.areas = self.hulls = self.perimeters = np.empty(0)
        self.charts = self._add(np.arange(len(chart)), self._neighbours, chart)

    def _add(self, members: I64, neighbours: Array, labels: I64) -> I64:
        count, uvs = int(labels.max()) + 1, self.uvs[members]
        t, k = np.nonzero((neighbours < 0) | (labels[neighbours] != labels[:, None]))
        start, order = grouped(labels[t].astype(np.int32), count)
        t, k = t[order], k[order]
        edges = np.stack([uvs[t, k], uvs[t, (k + 1) % 3]], axis=1)
        hulls, rotations = np.empty(count), np.empty(count, np.complex128)
        measure(edges, start, hulls, rotations)
        edges *= rotations[labels[t], None]
        width, height = (
            np.maximum.reduceat(x, start[:-1]) - np.minimum.reduceat(x, start[:-1])
            for x in (edges[:, 0].real, edges[:, 0].imag)
        )
        groups = grouped(labels.astype(np.int32), count)
        for name, values in {
            "member_ranges": _ranges(groups.start) + len(self.members),
            "edge_ranges": _ranges(start) + len(self.edges),
            "members": members[groups.members],
            "edges": edges,
            "rotations": rotations,
            "boxes": width + 1j * height,
            "areas": np.bincount(labels, signed_areas(uvs)),
            "hulls": hulls,
            "perimeters": np.bincount(labels[t], np.abs(edges[:, 1] - edges[:, 0])),
        }.items():
            setattr(self, name, np.concatenate([getattr(self, name), values]))
        return np.arange(len(self.areas) - count, len(self.areas))

    def parts(self, piece: int) -> I64:
        """The piece cut across its long side. A single triangle has no parts."""
        members = self.members[slice(*self.member_ranges[piece])]
        if len(members) == 1:
            return np.empty(0, np.int64)
        if piece not in self._parts:
            self._local[members] = np.arange(len(members))
            neighbours = self._local[self._neighbours[members]]
            self._local[members] = -1
            x = (self.uvs[members].mean(axis=1) * self.rotations[piece]).real
            labels = components(neighbours, _halves(x, neighbours))
            self._parts[piece] = self._add(members, neighbours, labels)
        return self._parts[piece]

    def triangles(self, pieces: I64) -> tuple[I64, I64]:
        """All their triangles, and for each the place of its piece in `pieces`."""
        start, stop = self.member_ranges[pieces].T
        place = np.repeat(np.arange(len(pieces)), stop - start)
        return self.members[np.arange(len(place)) + (stop - np.cumsum(stop - start))[place]], place


def _halves(x: F64, neighbours: I64) -> I64:
    """0 or 1 by the side of the middle. A triangle with most neighbours beyond the cut joins them."""
    side = (x > (x.min() + x.max()) / 2).astype(np.int64)
    side[x.argmax()], side[x.argmin()] = 1, 0
    if side.min() == side.max():
        side[-1] = 1
    for half in (0, 1, 0, 1):
        balance = np.where(neighbours < 0, 0, np.where(side[neighbours] == half, 1, -1)).sum(axis=1)
        if (stays := (side == half) & (balance >= 0)).any():
            side = np.where(stays, half, 1 - half)
    return side


def _ranges(start: Array) -> I64:
    return np.stack([start[:-1], start[1:]], axis=1).astype(np.int64)
