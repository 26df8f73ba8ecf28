"""What decides the surfels of a view, and what comes of it."""

from typing import NamedTuple

from ..arrays import F32

KINDS = SPRITE, FLAT_DISC, FAN, CURVED_DISC = range(4)  # A fan is curved by one ring, not two.


class Criteria(NamedTuple):
    tolerance: float  # a node with a radius of at most so many pixels stands for all below it
    radius_scale: float
    curvature: float  # a factor of every bend
    band: float  # the sine of the angle from the silhouette, within which discs are curved


class Surfels(NamedTuple):
    balls: F32  # (N, 4)
    traits: F32  # (N, 3): the normal's three bytes as one number, the bend's, and the colour's


class Selection(NamedTuple):
    kinds: tuple[Surfels, ...]  # by KINDS
    is_whole: bool  # no budget has made it coarser

    @property
    def size(self) -> int:
        return sum(len(kind.balls) for kind in self.kinds)
