"""Rounding samples to a step. It is the only loss in storing them: see core/storage/packing.py."""

import numpy as np

from ..arrays import F64, Array
from ..imaging.squares import Squares
from ..storage.packing import BYTE_STEPS, MAX_STEP

MIN_ROUNDED_SIDE = 4  # A tile with fewer samples is plain, and keeps its exact colour.


def byte_step(tolerance: float) -> int:
    """The largest whose error is at most a quarter of a tolerance in bytes."""
    return max((step for step in BYTE_STEPS if 4 * (step // 2) <= tolerance), default=1)


def round_bytes(squares: Squares, step: int) -> None:
    for _, block in squares.blocks(2**17) if step > 1 else ():
        if block.shape[1] >= MIN_ROUNDED_SIDE:
            _round(block, np.uint8(step), np.uint8(255))


def round_depths(squares: Squares, most_error: F64) -> None:
    """Each tile to the largest power of two that keeps its error, in the stored units."""
    steps = (2 ** np.log2(np.clip(2 * most_error, 1, MAX_STEP)).astype(int)).astype(np.uint16)
    for numbers, block in squares.blocks(2**17):
        own = steps[numbers, None, None]
        block[:] = np.minimum(block, -own) + own // 2 & -own


def _round(values: Array, step: np.uint8, most: np.uint8) -> None:
    np.minimum(values, most - step // 2, out=values)
    values += step // 2
    values //= step
    values *= step
