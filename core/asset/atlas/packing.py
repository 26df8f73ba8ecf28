"""Packing rasterised charts into a square grid, each as low as it will go (after Lévy et al. 2002).

A chart is rasterised with half the padding around it, into runs of cells. The grid is a table `taken`:
for each cell, the end of the last occupied run that starts at or before it in its row. So one look at a
run's last cell tells whether the run is free, and if not, how far right the chart must move.
"""

import math
from typing import NamedTuple

import numpy as np

from ...arrays import F64, I32, I64, Array
from ...runtime.jit import helper, kernel, subroutine, u64
from .mesh import Complex
from .outlines import bounds

SIZE_CLASSES = 64
ROWS_PER_STEP, MAX_STEP = 12, 4  # The search for a tall chart skips rows, and then looks back.
SNUGNESS = 3.0  # Contact all round is worth lying this many of the chart's own sizes higher.
SLACK = 2e-3  # Of a cell: room for rounding to single precision.


class Shapes(NamedTuple):
    edges: Complex  # (n, 2), of all outlines. The rest is of each chart:
    ranges: I64  # (charts, 2), of its edges
    scales: Complex  # along x and y, to cells
    margins: F64  # in cells
    turns: I64  # how many rotations to try


class Grid(NamedTuple):
    taken: Array  # (side, side or more)
    floors: I32  # by the size classes of width and height: the row where the last such chart went


def empty_grid(side: int) -> Grid:
    """Its rows are a little longer, or a column would fall into one set of the processor's cache."""
    return Grid(np.zeros((side, side + 32), np.int16), np.zeros((SIZE_CLASSES,) * 2, np.int32))


@kernel
def pack(shapes: Shapes, queue: I64, spans: I64, thorough: int, grid: Grid, poses: Complex) -> int:
    """Place the charts of `queue` in turn, until one does not fit. Returns how many did.

    spans: for each place in the queue, a bound on the width of any chart from there on.
    thorough: so many search the whole grid. Later ones start at the floor of their size.
    poses: (charts, 2), takes the rotation and the shift that follow the scaling.
    """
    (edges, ranges, scales, margins, turns), (taken, floors) = shapes, grid
    side = len(taken)
    cover = np.empty(min(spans[0] + 1, side + 1) ** 2, np.int32)
    runs = np.empty((len(cover) // 2, 3), np.int32)
    for n in range(len(queue)):
        chart, margin = queue[n], margins[queue[n]]
        outline = np.empty((ranges[chart, 1] - ranges[chart, 0], 2), np.complex128)
        for e in range(len(outline)):
            for end in range(2):
                p = edges[ranges[chart, 0] + e, end]
                outline[e, end] = complex(p.real * scales[chart].real, p.imag * scales[chart].imag)
        lowest, best, best_x, best_y = math.inf, 0.0j, 0, 0
        for turn in range(turns[chart]):
            angle = 2 * math.pi * turn / turns[chart]
            rotation = complex(math.cos(angle), math.sin(angle))
            _, width, height = _frame(outline, rotation, margin)
            if max(width, height) > side:
                continue
            count, centre = _rasterise(outline, rotation, margin, cover, runs)
            kind, size = (_size_class(width), _size_class(height)), math.sqrt(width * height)
            start = floors[kind] if n >= thorough else 0
            stop = int(min(side - height + 1.0, lowest - centre + SNUGNESS * size))
            step = min(1 + height // ROWS_PER_STEP, MAX_STEP)
            x, y = _lowest_place(taken, runs, count, width, start, stop, step)
            if n >= thorough:
                floors[kind] = max(start, min(y, side - 2 * height))
            if x < 0:
                continue
            x, y = _lowest_place(taken, runs, count, width, max(y - step + 1, 0), y + 1, 1)
            score = (
                y + centre - SNUGNESS * size * _contact(taken, runs, count, x, y, 2 + int(size / 12))
            )
            if score < lowest:
                lowest, best, best_x, best_y = score, rotation, x, y
        if lowest == math.inf:
            return n
        count = _rasterise(outline, best, margin, cover, runs)[0]
        _occupy(taken, runs, count, best_x, best_y, spans[n])
        poses[chart, 0] = best
        poses[chart, 1] = _frame(outline, best, margin)[0] + complex(best_x, best_y)
    return len(queue)


@helper
def _size_class(cells: int) -> int:
    return min(cells, int(6 * math.log(cells)), SIZE_CLASSES - 1)


@subroutine
def _frame(outline: Complex, rotation: complex, margin: float) -> tuple[complex, int, int]:
    """The shift that centres a chart in whole cells, and their number in x and y."""
    low, size = bounds(outline, rotation)
    room = 2 * margin + 4 * SLACK
    width, height = math.ceil(size.real + room), math.ceil(size.imag + room)
    return (complex(width, height) - size) * 0.5 - low, width, height


@subroutine
def _rasterise(
    outline: Complex, rotation: complex, margin: float, cover: Array, runs: I32
) -> tuple[int, float]:
    """The cells within `margin` of a chart, as `runs` of (row, start, end). Returns their number,
    and the height of their centroid.

    Along a row, `cover` sums to the winding number plus the number of edges that are near.
    """
    shift, width, height = _frame(outline, rotation, margin)
    stride, reach = width + 1, margin + SLACK
    for cell in range(stride * height):
        cover[u64(cell)] = 0
    for e in range(len(outline)):
        a, b, winding = outline[e, 0] * rotation + shift, outline[e, 1] * rotation + shift, -1
        if a.imag > b.imag:
            a, b, winding = b, a, 1
        per_row, run = 1.0 / max(b.imag - a.imag, 1e-12), b.real - a.real
        for y in range(int(a.imag - reach), int(b.imag + reach) + 1):
            x0 = a.real + run * max((y - reach - a.imag) * per_row, 0.0)
            x1 = a.real + run * min((y + 1 + reach - a.imag) * per_row, 1.0)
            left = int(min(x0, x1) - reach)
            cover[y * stride + left] += 1
            cover[y * stride + int(max(x0, x1) + reach) + 1] -= 1
            if a.imag <= y + 0.5 < b.imag:
                cover[y * stride + left] += winding
    count, cells, moment = 0, 0, 0.0
    for y in range(height):
        depth = 0
        for x in range(stride):
            step = cover[u64(y * stride + x)]
            if step == 0:
                continue
            if depth <= 0 < depth + step:
                runs[count, 0], runs[count, 1] = y, x
            elif depth + step <= 0 < depth:
                runs[count, 2] = x
                cells += x - runs[count, 1]
                moment += (x - runs[count, 1]) * (y + 0.5)
                count += 1
            depth += step
    return count, moment / cells


@subroutine
def _lowest_place(
    taken: Array, runs: I32, count: int, width: int, start: int, stop: int, step: int
) -> tuple[int, int]:
    """The first free place in the rows from `start` to `stop`, or (-1, stop).

    The run that was last in the way is tried first, and the others in long strides.
    """
    stride, r = (7919 if count % 7919 else 7907) % count, 0
    for y in range(start, stop, step):
        x, free = 0, 0
        while x + width <= len(taken):
            blocked = taken[u64(y + runs[u64(r), 0]), u64(x + runs[u64(r), 2] - 1)] - runs[u64(r), 1]
            if blocked > x:
                x, free = blocked, 0
                continue
            free += 1
            if free == count:
                return x, y
            r = r + stride - count if r + stride >= count else r + stride
    return -1, stop


@subroutine
def _contact(taken: Array, runs: I32, count: int, x: int, y: int, reach: int) -> float:
    """From 0 to 1: how much is occupied within `reach` to the left, to the right and below."""
    touching, cells = 0, 0
    for r in range(count):
        line, start, end = y + runs[r, 0], x + runs[r, 1], x + runs[r, 2]
        cells += end - start
        for k in range(reach):
            touching += _is_taken(taken, line, start - 1 - k) + _is_taken(taken, line, end + k)
        for cell in range(start, end):
            touching += _is_taken(taken, line - reach, cell)
    return min(touching / (3.0 * reach * math.sqrt(cells)), 1.0)


@helper
def _is_taken(taken: Array, y: int, x: int) -> int:
    return 1 if y < 0 or x < 0 or x >= len(taken) or taken[y, x] > x else 0


@subroutine
def _occupy(taken: Array, runs: I32, count: int, x: int, y: int, span: int) -> None:
    """No run will be longer than `span`, so cells further to the right need not know."""
    for r in range(count):
        line, end = y + runs[r, 0], x + runs[r, 2]
        for cell in range(x + runs[r, 1], min(end + span, len(taken))):
            taken[u64(line), u64(cell)] = max(taken[u64(line), u64(cell)], end)
