"""The search for the largest scale at which the charts fit into the image."""

import math
from typing import NamedTuple

import numpy as np

from ...arrays import I64
from ...runtime.progress import Progress
from .mesh import Complex
from .packing import Shapes, empty_grid, pack
from .pieces import Pieces
from .spacing import Spacing

GOOD_FILL = 0.76  # Up to this, a chart that finds no room is cut. Beyond it, few charts are worth more.
MIN_FILL, MIN_GAIN = 0.705, 0.02  # Below the first, narrow charts give up padding to gain the second.
MIN_CUTS, MAX_CUTS = 10, 40  # In one attempt; between these, one for every third chart.
URGENT_FILL, URGENCY = 0.73, 3  # Below this fill, so many times as many.
MIN_CUT = 0.0001  # Of the image. A piece with a smaller box is not cut.
TURNS = ((0.004, 16), (0.0001, 8))  # Rotations for a roundish piece with that share of the image; or 4.
EFFORT = 1_500_000  # Divided by the charts: how many of them search the whole image for a hole.
FEW_CHARTS = 300  # With these, an attempt costs so little that a larger scale is always tried.
TOLERANCE = 0.012  # Of the scale.
MAX_GROWTHS = 6
MAX_HEIGHTENING = 1.03  # The finished layout is drawn out by up to this, to reach the image's top.


class Layout(NamedTuple):
    pieces: I64  # those that are placed
    scales: Complex  # of every piece, along x and y, to cells
    poses: Complex  # (every piece, 2): the rotation and the shift that follow
    padding: int  # the least, in texels
    cell: complex  # its width and height in texels


def arrange(pieces: Pieces, choices: list[Spacing], progress: Progress) -> Layout | None:
    """With the first spacing that fills the image well. None if the charts do not fit at any scale.

    The scale shrinks from a guess until the charts fit, and then grows while there is room.
    """
    charts = pieces.charts
    areas, boxes = pieces.areas[charts], pieces.boxes[charts]
    good, smallest = choices[0].size * math.sqrt(GOOD_FILL / areas.sum()), 1 / boxes.real.max()
    # How much of the image padded charts can cover, by a fit to real models.
    cover = 0.955 - (1 - min(np.average(areas / (boxes.real * boxes.imag), weights=areas), 1.0)) ** 2

    best, failed, shrink = None, None, 1 - 2 * TOLERANCE
    while best is None:
        progress(1 - shrink)
        spacing, low = _choose(pieces, choices, cover, smallest, good)
        best, room = _attempt(pieces, spacing, low)
        if best is None:
            if low == smallest:
                return None
            cover = spacing.cover(pieces, low) * min(room, shrink)
            failed, shrink = (spacing, low), max(shrink**1.5, 0.5)

    high = failed[1] if failed and failed[0] == spacing else math.inf
    for _ in range(MAX_GROWTHS):
        progress(0.9)
        scale = low * math.sqrt(room / (1 + TOLERANCE)) if room > MAX_HEIGHTENING else low
        if low < good and len(charts) <= FEW_CHARTS:
            scale = min(max(scale, low * (1 + 2 * TOLERANCE)), good)
        elif len(best.pieces) > len(charts):
            scale = min(scale, good)
        if (scale := min(scale, (low + high) / 2)) < low * (1 + TOLERANCE / 2):
            break
        layout, left = _attempt(pieces, spacing, scale)
        if layout:
            best, low, room = layout, scale, left
        else:
            high = scale
    return best


def _choose(
    pieces: Pieces, choices: list[Spacing], cover: float, smallest: float, largest: float
) -> tuple[Spacing, float]:
    """The spacing and the scale, if the padded charts can cover that much of the image."""
    scales = [max(min(each.scale_to_cover(pieces, cover), largest), smallest) for each in choices]
    fills = np.array([each.fill(pieces, scale) for each, scale in zip(choices, scales, strict=True)])
    first = int(np.argmax(fills >= min(MIN_FILL, fills[-1] - MIN_GAIN)))
    return choices[first], scales[first]


def _allowed_cuts(pieces: Pieces, size: int, scale: float) -> int:
    fill = pieces.areas[pieces.charts].sum() * (scale / size) ** 2
    cuts = min(max(len(pieces.charts) // 3, MIN_CUTS), MAX_CUTS)
    return cuts * (URGENCY if fill < URGENT_FILL else 1 if fill < GOOD_FILL + 1e-9 else 0)


def _attempt(pieces: Pieces, spacing: Spacing, scale: float) -> tuple[Layout | None, float]:
    """Large pieces go first. One that finds no room is replaced by its parts, while cuts are left.

    Also returns a guess of how many times the pieces' area would just fit.
    """
    side, thorough = spacing.size // spacing.cell, max(EFFORT // len(pieces.charts), FEW_CHARTS)
    grid, cuts = empty_grid(side), _allowed_cuts(pieces, spacing.size, scale)
    queue, done, poses = pieces.charts, np.empty(0, np.int64), np.empty((0, 2), np.complex128)
    while True:
        margins, scales = spacing.margins(pieces), spacing.scales(pieces, scale)
        width, height = pieces.boxes.real * scales.real, pieces.boxes.imag * scales.imag
        bulk = (width + 2 * margins) * (height + 2 * margins + width / 16)
        queue = queue[np.argsort(-bulk[queue], kind="stable")]
        share = width * height / side**2
        is_round = (width < 4 * height) & (pieces.hulls < 0.9 * pieces.boxes.real * pieces.boxes.imag)
        is_round &= height > 4  # Askew, a smaller one would lose its fit to the cells.
        turns = np.select([is_round & (share > least) for least, _ in TURNS], [n for _, n in TURNS], 4)
        spans = (np.hypot(width, height) + 2 * margins + 2)[queue].astype(np.int64)
        spans = np.maximum.accumulate(spans[::-1])[::-1].copy()
        poses = np.concatenate([poses, np.zeros((len(bulk) - len(poses), 2), np.complex128)])
        shapes = Shapes(pieces.edges, pieces.edge_ranges, scales, margins, turns.astype(np.int64))
        count = pack(shapes, queue, spans, thorough - len(done), grid, poses)
        done, queue = np.concatenate([done, queue[:count]]), queue[count:]
        if not len(queue):
            room = side / (np.flatnonzero(grid.taken.any(axis=1))[-1] + 1)
            cell = complex(1, min(room, MAX_HEIGHTENING)) * spacing.cell
            return Layout(done, scales, poses, int(spacing.paddings(pieces)[done].min()), cell), room
        is_too_long = bool(width[queue[0]] + 2 * margins[queue[0]] > side)
        may_cut = cuts > 0 and (is_too_long or share[queue[0]] > MIN_CUT)
        if not (may_cut and len(parts := pieces.parts(int(queue[0])))):
            return None, max(bulk[done].sum() / (bulk[done].sum() + bulk[queue].sum()), 0.5) ** 0.9
        queue, cuts = np.concatenate([parts, queue[1:]]), cuts - (not is_too_long)


def texel_coordinates(pieces: Pieces, layout: Layout) -> tuple[Complex, I64]:
    """(T, 3): each corner's place in the image; and (T,): each triangle's piece, numbered from 0."""
    triangles, place = pieces.triangles(layout.pieces)
    chart = np.empty(len(triangles), np.int64)
    chart[triangles] = place
    piece = layout.pieces[chart, None]
    cells = _scaled(_rotated(pieces.uvs, pieces.rotations[piece]), layout.scales[piece])
    cells = _rotated(cells, layout.poses[piece, 0]) + layout.poses[piece, 1]
    return _scaled(cells, layout.cell), chart


def _scaled(points: Complex, scales: Complex | complex) -> Complex:
    return points.real * scales.real + 1j * (points.imag * scales.imag)


def _rotated(a: Complex, b: Complex) -> Complex:
    """`a * b`, with equal results for equal factors. NumPy's may round by the place in the array."""
    return (a.real * b.real - a.imag * b.imag) + 1j * (a.real * b.imag + a.imag * b.real)
