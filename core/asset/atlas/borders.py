"""The graph of charts and their borders, which merging contracts (Garland et al. 2001)."""

import numpy as np

from ...arrays import F64, I64, Array, Bool
from ...geometry.grouping import connected
from ...geometry.vectors import dots, lengths, units
from .mesh import Mesh, across, matching

CHOOSINESS = 0.8  # A chart waits, rather than take a border with less than this of its best score.
CLOSED = 1e-12  # The perimeter of a chart that has none.


class ChartGraph:
    """Charts are numbered from 0, and each is connected through twin edges."""

    def __init__(self, mesh: Mesh, creases: Bool, chart: I64) -> None:
        self.chart = chart  # (T,)
        beyond, own = across(mesh, chart), np.repeat(chart, 3)
        # Of each chart:
        self.sizes = np.bincount(chart)
        self.areas: Array = np.bincount(chart, mesh.areas)
        self.normals = _sums(chart, mesh.normals * mesh.areas[:, None])
        self.perimeters: Array = np.bincount(own, mesh.lengths * (beyond != own)).clip(CLOSED)
        # Of each border: its charts, and its length in all, weighted, along creases, and tried in vain.
        edges = np.flatnonzero(beyond > own)
        length = mesh.lengths[edges]
        sums = np.stack([length, affinities(mesh, edges), length * creases[edges], 0 * length], axis=1)
        self._set_borders(own[edges], beyond[edges], sums)

    def _set_borders(self, a: I64, b: I64, sums: F64) -> None:
        apart = a != b
        keys = (np.minimum(a, b) << 32 | np.maximum(a, b))[apart]
        keys, border = np.unique(keys, return_inverse=True)
        self.a, self.b, self._sums = keys >> 32, keys & 0xFFFFFFFF, _sums(border, sums[apart])
        self.length, self.affinity, self.creased, self.failed = self._sums.T

    def joint(self, values: Array) -> Array:
        """For each border, the sum of its two charts' values."""
        return values[self.a] + values[self.b]

    def flatness(self) -> F64:
        """For each border, the length of its two charts' mean normal: 1 if flat, 0 if closed."""
        return lengths(self.joint(self.normals)) / self.joint(self.areas)

    def choose(self, allowed: Bool) -> I64:
        """Borders to remove next, no two of one chart: the smooth ones that give compact charts."""
        borders = np.flatnonzero(allowed)
        a, b = self.a[borders], self.b[borders]
        scores = self.affinity[borders] / np.minimum(self.perimeters[a], self.perimeters[b])
        scores *= 1.2 + dots(units(self.normals[a]), units(self.normals[b]))
        scores /= (self.areas[a] + self.areas[b]) ** 0.25
        best = np.zeros(len(self.sizes))
        np.maximum.at(best, a, scores)
        np.maximum.at(best, b, scores)
        keen = scores >= CHOOSINESS * np.minimum(best[a], best[b])
        return borders[keen][matching(a[keen], b[keen], scores[keen], len(best))]

    def merge(self, borders: I64) -> Bool:
        """Each border's chart `b` joins its chart `a`. Returns which charts remain."""
        a, b = self.a[borders], self.b[borders]
        remains = np.ones(len(self.sizes), np.bool_)
        remains[b] = False
        number = np.cumsum(remains) - 1
        number[b] = number[a]
        self.perimeters[a] -= 2 * self.length[borders]
        self.chart = number[self.chart]
        self.sizes = np.bincount(number, self.sizes).astype(np.int64)
        self.areas = np.bincount(number, self.areas)
        self.normals = _sums(number, self.normals)
        self.perimeters = np.bincount(number, self.perimeters).clip(CLOSED)
        self._set_borders(number[self.a], number[self.b], self._sums)
        return remains


def affinities(mesh: Mesh, edges: I64) -> F64:
    """What a seam along these edges would cost: their length, and less where the surface bends."""
    cosines = dots(mesh.normals[edges // 3], mesh.normals[mesh.twins[edges] // 3])
    return mesh.lengths[edges] * (0.2 + 0.8 * np.maximum(cosines, 0.0) ** 3)


def components(neighbours: Array, labels: Array) -> I64:
    """Numbers from 0 for the connected pieces of each label. `neighbours` is (T, 3), or -1 for none."""
    own = np.arange(len(labels))[:, None]
    links = np.where((neighbours >= 0) & (labels[neighbours] == labels[:, None]), neighbours, own)
    stars = np.concatenate([np.hstack([own, links[:, :2]]), np.hstack([own, links[:, 1:]])])
    roots = connected(stars.astype(np.int32), len(labels))
    return (np.cumsum(roots == own[:, 0]) - 1)[roots]


def _sums(groups: I64, rows: F64) -> F64:
    return np.stack([np.bincount(groups, column) for column in rows.T], axis=1).astype(np.float64)
