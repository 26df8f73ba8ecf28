"""An atlas in which every triangle has texels of its own, whatever the mesh's UVs.

A triangle's chart is one of three kinds (o: evaluated, +: gutter, derived from those):

    a dot    a lattice, after Yuksel 2017    a strip, for a long thin triangle
      o        o +                             + + + + + + + + + + + +
               o o +                           + + o o o + + + + + + +
               o o o                           o o o o o o o o o o o o

A lattice has texels on its corners and edges, and its gutter makes a bilinear lookup barycentric there.
Two of them share a box, one turned by half a turn.
"""

from typing import NamedTuple

import numpy as np

from ..arrays import F32, F64, I32, I64, Array, Bool

TEXELS_PER_SAMPLE = 1.5  # along a line
MAX_TEXELS = 2**24
MAX_CHART = 8192  # Texels along a side. Beyond, single precision is too coarse for the margins.
MAX_RUN = 128  # Of a strip's edges, in columns for each row. Sharper tips would miss their texels.
PAIR_GAP = 3  # The columns that a second lattice adds to a box.
# In texels: how far a chart is drawn beyond its outermost texels, and read within them.
OUTSET, INSET = 1 / 128, 1 / 512
SLACK = OUTSET / 2  # Blender's rasteriser may be off by this much.
DOT = np.array([(-0.44, -0.22), (0.44, -0.22), (0, 0.44)], np.float32)


class Charts(NamedTuple):
    """A row for each triangle that has texels."""

    triangle: I32
    first: Array  # which of its corners lies at the origin
    origin: I32  # (N, 2), a texel
    step: Array  # 1, or -1 if the chart is turned
    extent: I32  # (N, 2), from the origin to the last column and row. A dot has none.
    apex: I32  # the column of the third corner. It is 0 but in a strip.

    def take(self, which: Array) -> "Charts":
        return Charts(*(field[which] for field in self))

    def rows(self) -> tuple[I32, I32]:
        """The lowest and the highest."""
        low = self.origin[:, 1] - (self.step < 0) * self.extent[:, 1]
        return low, low + self.extent[:, 1]

    def corners(self, outset: float) -> F32:
        """(N, 3, 2), in texels. With a positive `outset`, to be rasterised; else to be read."""
        width, height = self.extent.T.astype(np.float32)
        is_strip = self.apex > 0
        local = np.full((len(width), 3, 2), -outset, np.float32)
        local[:, 1, 0] = width + np.where(is_strip, outset, 3 * outset)
        local[:, 2, 1] = height + np.where(is_strip, -0.5, 3 * outset)
        local[is_strip, 2, 0] = self.apex[is_strip]
        local[width == 0] = DOT * (outset > 0)
        local *= self.step[:, None, None]
        local += self.origin[:, None].astype(np.float32) + 0.5
        return np.take_along_axis(local, (np.arange(3) - self.first[:, None])[..., None] % 3, 1)


class Atlas(NamedTuple):
    size: tuple[int, int]  # width, height
    uvs: F32  # (3 T, 2), 0..1: where a kernel reads each triangle's corners
    charts: Charts


class _Shapes(NamedTuple):
    """Triangles, each resting on its longest edge."""

    top: Array  # the corner opposite that edge
    base: F32
    side: F32  # the next longest edge
    height: F32
    foot: F32  # of the height, as a share of the base


def lay_out(positions: F32, triangles: I32, wanted: Bool, samples: int) -> Atlas:
    """`samples` is the bake's resolution along the longest side of the mesh's box."""
    chosen = np.flatnonzero(wanted).astype(np.int32)
    longest_side = float(np.ptp(positions, axis=0).max()) or 1.0
    shapes = _shapes((positions - positions.min(axis=0)) / longest_side, triangles[chosen])
    spacing = max(1 / (TEXELS_PER_SAMPLE * samples), float(shapes.base.max(initial=0)) / MAX_CHART)
    while True:
        charts, size = _packed(_charts(chosen, shapes, spacing))
        excess = size[0] * size[1] / MAX_TEXELS
        if excess <= 1.05 or not charts.extent.any():
            break
        spacing *= max(excess**0.5, 1.1)
    uvs = np.full((len(triangles), 3, 2), 0.5, np.float32)
    uvs[chosen] = charts.corners(-INSET)
    uvs /= np.array(size, np.float32)
    return Atlas(size, uvs.reshape(-1, 2), charts)


def fill_gutters(image: Array, charts: Charts) -> None:
    """Once the texels inside the charts are known, derive those around them that lookups touch."""
    _extrapolate_lattices(image, charts.take((charts.apex == 0) & (charts.extent[:, 0] > 0)))
    _dilate_strips(image, charts.take(charts.apex > 0))


def _shapes(positions: F32, triangles: I32) -> _Shapes:
    a, b, c = (positions[triangles[:, corner]] for corner in range(3))
    opposite = np.stack([np.linalg.norm(edge, axis=1) for edge in (c - b, a - c, b - a)], axis=1)
    top = opposite.argmax(axis=1).astype(np.int8)
    base, right, left = (opposite[np.arange(len(top)), (top + turn) % 3] for turn in range(3))
    divisor = np.maximum(base, 1e-12)
    height = np.linalg.norm(np.cross(b - a, c - a), axis=1) / divisor
    foot = (1 + (left / divisor) ** 2 - (right / divisor) ** 2) / 2
    return _Shapes(top, base, np.maximum(left, right), height, foot)


def _charts(triangles: I32, shapes: _Shapes, spacing: float) -> Charts:
    """Not yet placed. A lattice has its right angle at the top corner, a strip its base in row 0."""
    base, side, height = shapes.base / spacing, shapes.side / spacing, shapes.height / spacing
    is_strip = (side > 3) & (side**2 > 3 * base * height)
    steps = np.where(base < 1, 0, np.ceil(side - 0.25))
    columns = np.where(is_strip, np.ceil(base), steps)
    rows = np.where(is_strip, np.rint(np.maximum(height, base / MAX_RUN)) + 1, steps)
    least = 1 + rows // 32  # Keeps the apex over texels that are well inside.
    apex = is_strip * np.clip(np.rint(shapes.foot * columns), least, columns - least)
    extent = np.stack([columns, rows], axis=1).astype(np.int32)
    first, step = (shapes.top + is_strip) % 3, np.ones(len(triangles), np.int8)
    return Charts(triangles, first, np.zeros_like(extent), step, extent, apex.astype(np.int32))


def _packed(charts: Charts) -> tuple[Charts, tuple[int, int]]:
    """Places the charts, and gives the size that holds them."""
    order = np.argsort(-charts.extent[:, 1], kind="stable")
    lattices = order[((charts.apex == 0) & (charts.extent[:, 0] >= PAIR_GAP))[order]]
    hosts, guests = lattices[:-1:2], lattices[1::2]
    charts.extent[guests], charts.step[guests] = charts.extent[hosts], -1
    boxes = charts.extent + 1
    boxes[hosts, 0] += PAIR_GAP
    order = order[charts.step[order] > 0]
    charts.origin[order], size = _shelved(boxes[order])
    charts.origin[guests] = charts.origin[hosts] + boxes[hosts] - 1
    return charts, size


def _shelved(boxes: I32) -> tuple[I32, tuple[int, int]]:
    """Next-fit shelf packing of boxes that come tallest first."""
    widest, area = int(boxes[:, 0].max(initial=1)), boxes.prod(axis=1, dtype=np.int64).sum()
    width = widest * max(round(area**0.5 / widest), 1)
    starts = np.concatenate([[0], boxes[:, 0].cumsum(dtype=np.int64)])
    origins, first, height = np.empty_like(boxes), 0, 0
    while first < len(boxes):
        end = int(np.searchsorted(starts, starts[first] + width, "right")) - 1
        origins[first:end, 0], origins[first:end, 1] = starts[first:end] - starts[first], height
        first, height = end, height + int(boxes[first, 1])
    return origins, (width, max(height, 1))


def _extrapolate_lattices(image: Array, charts: Charts) -> None:
    """A texel beyond the hypotenuse completes the parallelogram of its three neighbours."""
    chart, column = ragged(charts.extent[:, 0])
    step, (x, y) = charts.step[chart], charts.origin[chart].T
    x, y = x + step * (column + 1), y + step * (charts.extent[chart, 1] - column)
    values = image[y, x - step].astype(np.float32) + image[y - step, x] - image[y - step, x - step]
    image[y, x] = values.clip(np.finfo(image.dtype).min, np.finfo(image.dtype).max)


def _dilate_strips(image: Array, charts: Charts) -> None:
    """A texel outside takes the nearest inside, along its row or its column."""
    chart, index = ragged((charts.extent + 1).prod(axis=1))
    (width, height), apex = charts.extent[chart].T, charts.apex[chart]
    row, column = np.divmod(index, width + 1)
    rise = height - 0.5 + OUTSET

    def reach(run: I32) -> F64:
        """How far from its end of the base an edge has come, in the texel's row or the last inside."""
        return (np.minimum(row, height - 1) + OUTSET + SLACK) * (run + OUTSET) / rise - SLACK

    def ceiling(run: I32, distance: I64) -> F64:
        return (distance + SLACK) * rise / (run + OUTSET) - OUTSET - SLACK

    aside = column.clip(np.ceil(reach(apex)), np.floor(width - reach(width - apex))).astype(int)
    top = np.floor(np.minimum(ceiling(apex, column), ceiling(width - apex, width - column))).astype(int)
    goes_down = (top >= 0) & (top < row) & (row - top <= np.abs(aside - column))
    from_column = np.where(goes_down, column, aside)
    from_row = np.where(goes_down, top, np.minimum(row, height - 1))
    x, y = charts.origin[chart].T
    image[y + row, x + column] = image[y + from_row, x + from_column]


def ragged(counts: Array) -> tuple[I64, I64]:
    """For each of the items that `counts` numbers: its owner, and its place among the owner's."""
    owner = np.repeat(np.arange(len(counts)), counts)
    return owner, np.arange(len(owner)) - (counts.cumsum() - counts)[owner]
