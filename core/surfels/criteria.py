"""What decides the surfels of a view, and what comes of it."""

from typing import NamedTuple

from ..arrays import F32, U8

KINDS = SPRITE, FLAT_DISC, FAN, CURVED_DISC = range(4)  # A fan is curved by one ring, not two.


class Criteria(NamedTuple):
    tolerance: float  # a node with a radius of at most so many pixels stands for all below it
    radius_scale: float
    curvature_scale: float  # a factor of every curvature
    band: float  # the sine of the angle from the silhouette, within which discs are curved
    culls: bool = False  # hide the back of materials that have Backface Culling


class Surfels(NamedTuple):
    spheres: F32  # (N, 4): centre and radius
    attributes: F32  # (N, 4): normal, curvature, colour and shape, each up to three bytes in a number
    shading: U8  # (N, 3 + palette.width): the shading normal and the channels; or (N, 0)


class Selection(NamedTuple):
    kinds: tuple[Surfels, ...]  # by KINDS
    is_complete: bool  # no budget has made it coarser

    @property
    def size(self) -> int:
        return sum(len(kind.spheres) for kind in self.kinds)
