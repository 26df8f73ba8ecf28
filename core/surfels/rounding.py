"""Whether single precision has run together points that lie far from their object's origin.

At a northing of 4,918,000 its steps are half a metre. That harms a scan with a point every centimetre,
and not one with a point every ten metres. So the steps are held against the points' spacing, which
shows in how many of them share a cell of a grid. That finds a dense statue on a wide site, which
scene/read/rounding.py misses, since it judges by the object's size alone.
"""

from typing import NamedTuple

import numpy as np

from ..arrays import I32
from ..clouds.sites import REMEDY
from ..errors import RelievoError

FAR = 4.0  # In a cloud's sizes. Nearer to the origin, taking off an offset would gain little.
MIN_STEPS = 32  # Across a cloud.
BLOCK, CROWD = 8, 16  # A cube of so many steps a side is crowded with so many distinct points.
MAX_LOST = 0.1  # As a share of the points.


class Rounding(NamedTuple):
    offset: float  # how far the bulk of the points lies from the origin, along the worst axis
    step: float  # between the coordinates that single precision has there, at the object's scale
    size: float  # of the bulk, at that scale
    is_far: bool

    def require_steps(self) -> None:
        if self.size < MIN_STEPS * self.step:
            raise RelievoError(
                f"{self._cause()}: too coarse for their size of {self.size:.2g}. {REMEDY}"
            )

    def require_distinct(self, first: I32, first_in_block: I32) -> None:
        """Both are as `Points.first`: for cells of one step, and of BLOCK steps.

        Points that have merged in a crowd are lost. Without a crowd they are mere duplicates.
        """
        is_distinct = first == np.arange(len(first))
        crowds = np.bincount(first_in_block[is_distinct], minlength=len(first))
        is_lost = (first >= 0) & ~is_distinct & (crowds[first_in_block] >= CROWD)
        if (lost := is_lost.mean()) > MAX_LOST:
            raise RelievoError(f"{self._cause()}, and {lost:.0%} of them have run together. {REMEDY}")

    def _cause(self) -> str:
        return (
            f"The points lie {self.offset:,.0f} units from their object's origin, where Blender rounds "
            f"them to steps of {self.step:.2g}"
        )
