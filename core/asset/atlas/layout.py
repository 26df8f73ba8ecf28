"""The search for the largest scale at which the charts fit into the image."""

import math
from typing import NamedTuple

import numpy as np

from ...arrays import I64
from ...runtime.progress import Progress
from .mesh import Complex
from .packing import SIZE_CLASSES, pack
from .pieces import Pieces

GOOD_FILL = (
    0.76  # Up to this, a chart that finds no room is cut. Beyond it, fewer charts are worth more.
)
MIN_CUTS, MAX_CUTS = 10, 48  # In one attempt; between these, for every third chart.
TOLERANCE = 0.006  # Of the scale.
COARSE_SHARE = 0.05  # Cells are as wide as the padding, unless it takes more than this of the image.
TURNS = ((0.003, 24), (0.0005, 8))  # Rotations, for a chart with that share of the image; else four.


class Layout(NamedTuple):
    pieces: I64
    poses: Complex  # (all pieces, 2): a rotation and a shift, in cells
    scale: float  # texels per length
    cell: int  # texels
    cuts: int


def arrange(pieces: Pieces, size: int, padding: int, progress: Progress) -> Layout | None:
    """None if the charts do not fit, however small they are."""
    charts = pieces.charts
    area, perimeter = pieces.areas[charts].sum(), pieces.perimeters[charts].sum()

    def scale_to_cover(share: float, gap: float) -> float:
        """At which the charts, with half the gap around each, take that share of the image."""
        rim, rest = perimeter * gap / 2, share * size**2 - len(charts) * gap**2
        return (math.sqrt(rim**2 + 4 * area * max(rest, 0.0)) - rim) / (2 * area)

    good, high = size * math.sqrt(GOOD_FILL / area), scale_to_cover(1.0, padding)
    if len(charts) * (padding + 2) ** 2 > size**2:
        return None
    is_coarse = perimeter * good * padding / 2 < COARSE_SHARE * size**2
    cell = padding if is_coarse else max(padding // 2, 1)
    cuts = min(max(len(charts) // 3, MIN_CUTS), MAX_CUTS)
    scale, step, best = min(good, scale_to_cover(0.9, padding + cell)), 0.02, None
    for attempt in range(24):
        progress(1 - 0.7**attempt)
        if found := _attempt(pieces, scale, size, padding, cell, cuts if scale <= good else 0):
            best = found
        else:
            high = scale
        if best is None:
            scale, step = scale * (1 - step), min(2 * step, 0.5)
            if scale * pieces.boxes.real.max() < 1:
                break
        elif high < best.scale * (1 + 2 * TOLERANCE) or (best.cuts and best.scale >= good):
            break
        else:
            scale, step = min(best.scale * (1 + step), (best.scale + high) / 2), 2 * step
    return best


def _attempt(
    pieces: Pieces, scale: float, size: int, padding: int, cell: int, cuts: int
) -> Layout | None:
    """Large pieces go first. One that finds no room is replaced by its parts, up to `cuts` times."""
    side = size // cell
    taken, floors = np.zeros((side, side), np.int32), np.zeros((SIZE_CLASSES,) * 2, np.int32)
    queue, done, poses = pieces.charts, np.empty(0, np.int64), np.empty((0, 2), np.complex128)
    made = 0
    while True:
        scales = pieces.scales(scale) / cell
        width, height = pieces.boxes.real * scales.real, pieces.boxes.imag * scales.imag
        margin = padding / 2 / cell
        bulk = (width + 2 * margin) * (height + 2 * margin + width / 16)
        queue = queue[np.argsort(-bulk[queue], kind="stable")]
        turns = np.full(len(bulk), 4)
        for share, count in reversed(TURNS):
            turns[(width * height > share * side**2) & (width < 6 * height)] = count
        spans = (np.hypot(width, height)[queue] + 2 * margin + 2).astype(np.int64)
        spans = np.ascontiguousarray(np.maximum.accumulate(spans[::-1])[::-1])
        poses = np.concatenate([poses, np.zeros((len(bulk) - len(poses), 2), np.complex128)])
        outlines = pieces.edges, pieces.edge_ranges
        count = pack(outlines, queue, scales, turns, spans, margin, taken, floors, len(done), poses)
        done = np.concatenate([done, queue[:count]])
        if count == len(queue):
            return Layout(done, poses, scale, cell, made)
        is_too_long = cuts > 0 and width[queue[count]] + 2 * margin > side
        made += not is_too_long
        if made > cuts or not len(parts := pieces.parts(int(queue[count]))):
            return None
        queue = np.concatenate([parts, queue[count + 1 :]])


def texel_coordinates(pieces: Pieces, layout: Layout) -> tuple[Complex, I64]:
    """(T, 3): each corner's place in the image; and (T,): each triangle's piece, numbered from 0."""
    triangles, place = pieces.triangles(layout.pieces)
    chart = np.empty(len(triangles), np.int64)
    chart[triangles] = place
    piece = layout.pieces[chart, None]
    own, scales = _product(pieces.uvs, pieces.rotations[piece]), pieces.scales(layout.scale)[piece]
    own = own.real * scales.real + 1j * (own.imag * scales.imag)
    return _product(own, layout.poses[piece, 0]) + layout.poses[piece, 1] * layout.cell, chart


def _product(a: Complex, b: Complex) -> Complex:
    """`a * b`, with equal results for equal factors. NumPy's may round by the place in the array."""
    return (a.real * b.real - a.imag * b.imag) + 1j * (a.real * b.imag + a.imag * b.real)
