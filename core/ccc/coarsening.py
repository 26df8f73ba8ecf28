"""The fewest samples with which a tile stays within an error of its finest."""

import math
from typing import NamedTuple

import numpy as np

from ..arrays import F64, I64, U8, U16, Array
from ..imaging.squares import Squares, empty_squares
from ..runtime.jit import allocating, f64, helper, i64, kernel, prange, u64
from ..runtime.limits import MAX_TILE_SIDE

# The sides that a tile may have. From 9 on, each has about 1.4 times the samples of the one before.
SIDES = np.unique([(steps << k) + 1 for steps in range(1, 9) for k in range(6)]).astype(np.uint16)
BATCH = 32

assert SIDES[-1] == MAX_TILE_SIDE


class _Tiles(NamedTuple):
    texels: Array  # (M, width)
    start: I64  # (N,)
    side: U16  # (N,)


def sides_for(intervals: F64) -> U16:
    """The nearest of SIDES."""
    return SIDES[np.searchsorted(np.sqrt((SIDES[1:] - 1.0) * (SIDES[:-1] - 1.0)), intervals)]


class MeanBound(NamedTuple):
    """On a tile's squared errors. It grows with the samples, so that each buys about as much: a smooth
    gradient, which takes few, is kept more exactly than the grain of a photo."""

    floor: float  # a root mean square that is always allowed
    grain: float  # what is added to that if a tile keeps nearly all its samples


ANY_MEAN = MeanBound(math.inf, 0.0)


def coarsest(fine: Squares, counts: U8, tolerance: F64, mean: MeanBound = ANY_MEAN) -> tuple[U16, F64]:
    """Each tile's side, and the largest error that it then has, in the texels' units.

    counts: (M,), not zero for the samples that are seen. The others may have any error.
    tolerance: (N,). A tile with a negative one keeps its side.
    """
    sides, errors = fine.sides.copy(), np.zeros(len(fine.sides))
    _search(_tiles_of(fine), counts, tolerance, mean, sides, errors)
    return sides, errors


def resampled(fine: Squares, sides: U16) -> Squares:
    """Bilinearly. A new sample lies on the old surface, so tiles still meet within their errors."""
    coarse = empty_squares(sides, fine.texels.dtype.type, *fine.texels.shape[1:])
    _resample_tiles(_tiles_of(fine), _tiles_of(coarse))
    return coarse


def _tiles_of(squares: Squares) -> _Tiles:
    return _Tiles(squares.texels.reshape(len(squares.texels), -1), squares.starts, squares.sides)


@kernel
def _search(fine: _Tiles, counts: U8, tolerance: F64, mean: MeanBound, sides: U16, errors: F64) -> None:
    batches = (len(sides) + BATCH - 1) // BATCH
    for batch in prange(batches):
        _search_batch(fine, counts, tolerance, mean, sides, errors, i64(batch), batches)


@allocating
def _search_batch(
    fine: _Tiles,
    counts: U8,
    tolerance: F64,
    mean: MeanBound,
    sides: U16,
    errors: F64,
    first: int,
    step: int,
) -> None:
    """A bisection of SIDES. A batch takes every `step`-th tile, since the large ones lie together."""
    line = np.empty((MAX_TILE_SIDE + 1, fine.texels.shape[1]))
    for tile in range(first, len(sides), step):
        failed, passed = -1, 0
        while SIDES[passed] < fine.side[tile]:
            passed += 1
        seen = 1
        for at in range(fine.start[tile], fine.start[tile] + i64(fine.side[tile]) ** 2):
            seen += counts[u64(at)] != 0
        while tolerance[tile] >= 0.0 and passed - failed > 1:
            # Most tiles are plain or need all that they have, so the ends are tried first.
            is_top = SIDES[passed] >= fine.side[tile]
            tried = 0 if failed < 0 else passed - 1 if is_top else (failed + passed) // 2
            side = i64(SIDES[tried])
            allowed = (mean.floor**2 * seen + (mean.grain * side) ** 2) * fine.texels.shape[1]
            error = _error(fine, counts, tile, side, tolerance[tile], allowed, line)
            if error <= tolerance[tile]:
                passed, sides[tile], errors[tile] = tried, SIDES[tried], error
            else:
                failed = tried


@helper
def _between(at: int, ratio: float, side: int) -> tuple[int, float]:
    """Where a sample lies among `side` others: the one before it, and how far it is to the next."""
    before = min(int(at * ratio), side - 2)
    return before, at * ratio - before


@helper
def _bilinear(texels: Array, at: int, side: int, column: int, x: float, y: float) -> float:
    a, b = f64(texels[u64(at), column]), f64(texels[u64(at + 1), column])
    c, d = f64(texels[u64(at + side), column]), f64(texels[u64(at + side + 1), column])
    return a + (b - a) * x + (c - a + (d - c - b + a) * x) * y


@helper
def _error(
    fine: _Tiles, counts: U8, tile: int, side: int, tolerance: float, allowed: float, line: F64
) -> float:
    """The largest, if the tile had this side. It is infinite as soon as it passes `tolerance`, or the
    squares add up to more than is `allowed`."""
    start, own, width = fine.start[tile], i64(fine.side[tile]), fine.texels.shape[1]
    up, down = (own - 1) / (side - 1), (side - 1) / (own - 1)
    worst = squares = 0.0
    for j in range(own):
        # The coarse tile along this row of the fine one.
        below, y = _between(j, down, side)
        (lower, lower_y), (upper, upper_y) = _between(below, up, own), _between(below + 1, up, own)
        for k in range(side):
            i, x = _between(k, up, own)
            for column in range(width):
                a = _bilinear(fine.texels, start + lower * own + i, own, column, x, lower_y)
                b = _bilinear(fine.texels, start + upper * own + i, own, column, x, upper_y)
                line[k, column] = a + (b - a) * y
        for i in range(own):
            at = start + j * own + i
            if counts[u64(at)]:
                k, x = _between(i, down, side)
                for column in range(width):
                    a, b = line[u64(k), column], line[u64(k + 1), column]
                    error = abs(a + (b - a) * x - fine.texels[u64(at), column])
                    worst, squares = max(worst, error), squares + error * error
        if worst > tolerance or squares > allowed:
            return np.inf
    return worst


@kernel
def _resample_tiles(fine: _Tiles, coarse: _Tiles) -> None:
    batches = (len(fine.side) + BATCH - 1) // BATCH
    for batch in prange(batches):
        for tile in range(i64(batch), len(fine.side), batches):
            _resample(fine, coarse, tile)


@helper
def _resample(fine: _Tiles, coarse: _Tiles, tile: int) -> None:
    start, own, to, side = (
        fine.start[tile],
        i64(fine.side[tile]),
        coarse.start[tile],
        i64(coarse.side[tile]),
    )
    width, up = fine.texels.shape[1], (own - 1) / (side - 1)
    if own == side:
        for k in range(side * side):
            for column in range(width):
                coarse.texels[u64(to + k), column] = fine.texels[u64(start + k), column]
        return
    for row in range(side):
        j, y = _between(row, up, own)
        for k in range(side):
            i, x = _between(k, up, own)
            for column in range(width):
                value = _bilinear(fine.texels, start + j * own + i, own, column, x, y)
                coarse.texels[u64(to + row * side + k), column] = value + 0.5
