"""Whether single precision has spoilt points that lie far from their object's origin.

At a northing of 4,918,000 its steps are half a metre. That harms a scan with a point every centimetre,
and not one with a point every ten metres. So the steps are held against the points' spacing, which
shows in how many of them share a cell of a grid.
"""

from typing import NamedTuple

from ..errors import RelievoError

FAR = 4.0  # In a cloud's sizes. Nearer to the origin, taking off an offset would gain little.
MIN_STEPS = 32  # Across a cloud.
CROWDED_STEPS = 8  # Rounding shows in the normals of points that lie closer together than this.
MERGED, MOSTLY_CROWDED, CROWDED = 0.1, 0.5, 0.05  # Shares of the points.
_REMEDY = (
    "Subtract that offset before Blender reads the file: import it again with File > Import > "
    "Point Cloud or Scan, which does so. Moving the object cannot bring the detail back."
)


class Rounding(NamedTuple):
    offset: float  # how far the bulk of the points lies from the origin, along the worst axis
    step: float  # between the coordinates that single precision has there, at the object's scale
    size: float  # of the bulk, at that scale
    is_far: bool

    def require_steps(self) -> None:
        if self.size < MIN_STEPS * self.step:
            raise RelievoError(
                f"{self._cause()}: too coarse for their size of {self.size:.2g}. {_REMEDY}"
            )

    def warnings(self, count: int, distinct: int, apart: int) -> list[str]:
        """`count` points lie in `distinct` cells of one step, and in `apart` cells of CROWDED_STEPS.

        Points that have merged among crowded ones are lost, and that is refused. Without a crowd they
        are duplicates. A crowd without them may be a grid that the steps happen to hold exactly.
        """
        merged, crowded = 1 - distinct / count, 1 - apart / distinct
        if merged > MERGED and crowded > MOSTLY_CROWDED:
            raise RelievoError(
                f"{self._cause()}, and {merged:.0%} of them have run together. {_REMEDY}"
            )
        is_harmed = crowded > CROWDED
        return [f"{self._cause()}, which may show as ridges and terraces. {_REMEDY}"] * is_harmed

    def _cause(self) -> str:
        return (
            f"The points lie {self.offset:,.0f} units from their object's origin, where Blender rounds "
            f"them to steps of {self.step:.2g}"
        )
