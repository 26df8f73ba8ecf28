"""Cutting a mesh into flat charts, by merging from single triangles upward (Sander et al. 2001).

Small, nearly flat patches are merged on trust, and tested once. From then on two charts merge only if
they flatten well together, so that every chart has a valid shape at all times.
"""

import numpy as np

from ...arrays import F64, I32, I64, Bool
from ...geometry.vectors import dots, units
from ...runtime.jit import kernel
from ...runtime.progress import Progress
from .borders import ChartGraph, affinities, components
from .flattening import flatten
from .mesh import Complex, Mesh

PATCH_FLATNESS, CHART_FLATNESS = 0.9, 0.2  # The least length of the mean normal.
PATCHES, PATCH_SIZES = 400, (32, 512)  # A patch may have one in so many triangles, within these bounds.
MAX_CHART = 16_000  # Triangles. Flattening takes the square of them.
SOLIDITY = 0.72  # A chart that covers less of its convex hull packs badly.
THIN_SOLIDITY = 0.15  # For one that is mostly padding. With less, widening would blow it up.
PATCH_ROUNDS, CHART_ROUNDS = 24, 40
PADDING_SHARE = 0.17  # Of the charts' area. Above it, narrow charts merge across creases,
NARROW = (2, 4, 8)  # up to these mean widths in turn, in paddings.


def flat_charts(mesh: Mesh, creases: Bool, padding: float, progress: Progress) -> tuple[I64, Complex]:
    """Each triangle's chart, and its corners in that chart's plane, at about their true size.

    creases: (3 T,), the same on twin edges.
    padding: how wide the gap between charts will be, in the mesh's units.
    """
    charts = _Charts(mesh, creases, _patches(mesh, creases), padding)
    for narrow in (0, *NARROW):
        for done in range(CHART_ROUNDS):
            progress(1.0 if narrow else 0.2 + 0.8 * done / CHART_ROUNDS)
            if not charts.merge_some(padding, narrow * padding):
                break
        graph = charts.graph
        if (graph.perimeters / 2 + padding).sum() * padding < PADDING_SHARE * graph.areas.sum():
            break
    return charts.graph.chart, charts.uvs


def _patches(mesh: Mesh, creases: Bool) -> I64:
    count = len(mesh.areas)
    graph, largest = (
        ChartGraph(mesh, creases, np.arange(count)),
        np.clip(count // PATCHES, *PATCH_SIZES),
    )
    for _ in range(PATCH_ROUNDS):
        facing = units(graph.normals)
        allowed = (graph.creased == 0) & (graph.joint(graph.sizes) <= largest)
        allowed &= (graph.flatness() > PATCH_FLATNESS) & (dots(facing[graph.a], facing[graph.b]) > 0.5)
        if not len(borders := graph.choose(allowed)):
            break
        graph.merge(borders)
    costs = np.where(creases, -np.inf, affinities(mesh, np.arange(3 * count)))
    _straighten(mesh.twins, costs, graph.chart)
    return components(mesh.twins.reshape(-1, 3) // 3, graph.chart)


@kernel
def _straighten(twins: I32, costs: F64, chart: I64) -> None:
    """Hand triangles to the chart next door wherever that makes the seams cheaper."""
    for _ in range(4):
        for t in range(len(chart)):
            for edge in range(3 * t, 3 * t + 3):
                if twins[edge] < 0 or chart[twins[edge] // 3] == chart[t]:
                    continue
                other, gain = chart[twins[edge] // 3], 0.0
                for side in range(3 * t, 3 * t + 3):
                    if twins[side] >= 0 and chart[twins[side] // 3] == other:
                        gain += costs[side]
                    elif twins[side] >= 0 and chart[twins[side] // 3] == chart[t]:
                        gain -= costs[side]
                if gain > 0.0:
                    chart[t] = other


class _Charts:
    """Charts with their flat shapes. A patch that does not flatten starts again as single triangles."""

    def __init__(self, mesh: Mesh, creases: Bool, patches: I64, padding: float) -> None:
        self.mesh, self.graph = mesh, ChartGraph(mesh, creases, patches)
        self.uvs = _projected(mesh, units(self.graph.normals)[patches])
        self._visited, self._mark = np.zeros(len(patches), np.int32), 0
        sizes = self.graph.sizes
        limits = _hull_limits(self.graph.areas, self.graph.perimeters, padding, np.inf)
        tried, hulls = np.flatnonzero(sizes > 1), np.full(len(sizes), -1.0)
        hulls[tried] = self._flatten(tried, tried, sizes[tried], limits[tried])
        single = hulls[patches] < 0
        self.uvs[single] = mesh.shapes[single]
        labels = np.where(single, len(hulls) + np.arange(len(patches)), patches)
        _, firsts, chart = np.unique(labels, return_index=True, return_inverse=True)
        self.graph = ChartGraph(mesh, creases, chart)
        self.hulls = np.where(single, mesh.areas, hulls[patches])[firsts]

    def merge_some(self, padding: float, narrow: float) -> bool:
        """One round. A chart narrower than `narrow` may cross creases. False if none was tried."""
        graph = self.graph
        is_narrow, sizes = 2 * graph.areas < narrow * graph.perimeters, graph.joint(graph.sizes)
        allowed = (graph.creased == 0) | graph.joint(is_narrow)
        allowed &= (graph.failed < graph.length / 2) & (sizes <= MAX_CHART)
        borders = graph.choose(allowed & (graph.flatness() > CHART_FLATNESS))
        if not len(borders):
            return False
        a, b = graph.a[borders], graph.b[borders]
        apart = self.hulls[a] + self.hulls[b] + padding * graph.length[borders]
        areas = graph.areas[a] + graph.areas[b]
        perimeters = graph.perimeters[a] + graph.perimeters[b] - 2 * graph.length[borders]
        limits = _hull_limits(areas, perimeters, padding, np.maximum(apart, areas / SOLIDITY))
        hulls = self._flatten(a, b, sizes[borders], limits)
        valid = hulls >= 0
        graph.failed[borders[~valid]] = graph.length[borders[~valid]]
        self.hulls[a[valid]] = hulls[valid]
        self.hulls = self.hulls[graph.merge(borders[valid])]
        return True

    def _flatten(self, a: I64, b: I64, sizes: I64, hulls: F64) -> F64:
        mesh, chart = self.mesh, self.graph.chart
        seeds = np.empty(len(self.graph.sizes), np.int64)
        seeds[chart] = np.arange(len(chart))
        self._mark += 2
        trials = np.stack([seeds[a], b, sizes, np.full(len(a), self._mark)], axis=1)
        flatten(mesh.triangles, mesh.twins, mesh.shapes, chart, trials, hulls, self._visited, self.uvs)
        return hulls


def _hull_limits(areas: F64, perimeters: F64, padding: float, usual: F64 | float) -> F64:
    """The largest convex hulls: `usual`, but for charts that are thinner than half the padding."""
    return np.where(4 * areas < perimeters * padding, areas / THIN_SOLIDITY, usual)


def _projected(mesh: Mesh, normals: F64) -> Complex:
    """Each triangle as seen along a normal."""
    right = units(np.cross(np.eye(3)[np.abs(normals).argmin(axis=1)], normals))[:, None]
    return dots(mesh.corners, right) + 1j * dots(mesh.corners, np.cross(normals[:, None], right))
