"""The normals, colours and channels of an adaptive complex: from samples as fine as the source, to as
few as keep their error within a budget."""

import math
from typing import NamedTuple

import numpy as np

from ..arrays import U16
from ..geometry.surface import Surface
from ..imaging.squares import Squares, texel_count
from ..materials.channels import is_even
from ..materials.density import pixels_held
from .coarsening import ANY_MEAN, MeanBound, coarsest, resampled
from .options import CCCOptions
from .rounding import byte_step, round_bytes
from .sharpening import sharpen_colors
from .texels import APPEARANCE
from .trimming import seen_at, seen_samples, trim


class Bound(NamedTuple):
    """In bytes."""

    largest: float
    mean: MeanBound
    step: int  # that the samples are rounded to

    def times(self, factor: float) -> "Bound":
        mean = MeanBound(factor * self.mean.floor, factor * self.mean.grain)
        return self._replace(largest=factor * self.largest, mean=mean)


class Bounds(NamedTuple):
    normal: Bound
    color: Bound  # and the channels
    is_stated: bool


AUTOMATIC_COLOR = Bound(22.0, MeanBound(0.8, 2.6), 3)
# A byte of a normal is about half a degree. A bare or a normal-mapped surface lives by its normals.
# A photo masks their errors, and under a photo the facets of a flat-shaded mesh are no detail to keep.
BARE_NORMAL = Bound(24.0, MeanBound(0.7, 1.5), 3)
MASKED_NORMAL = Bound(48.0, MeanBound(1.2, 5.0), 3)
FACETED_NORMAL = Bound(80.0, MeanBound(4.5, 10.0), 5)
NORMAL_ERROR = 2.0  # In stated errors of colour.


def bounds_for(surface: Surface, options: CCCOptions) -> Bounds:
    if options.color_error is not None:
        tolerance, lossless = 255 * options.color_error, options.lossless
        return Bounds(_stated(NORMAL_ERROR * tolerance, lossless), _stated(tolerance, lossless), True)
    program = surface.program
    has_photo = program is not None and pixels_held(program) > 0 and not program.has_normal_maps
    normal = BARE_NORMAL if not has_photo else MASKED_NORMAL if len(surface.normals) else FACETED_NORMAL
    if options.lossless:
        return Bounds(normal._replace(step=1), AUTOMATIC_COLOR._replace(step=1), False)
    return Bounds(normal, AUTOMATIC_COLOR, False)


def _stated(tolerance: float, lossless: bool) -> Bound:
    step = 1 if lossless else byte_step(tolerance)
    return Bound(max(tolerance - step / 2, 0.1), ANY_MEAN, step)


def fitted(fine: dict[str, Squares], bounds: Bounds, room: float) -> tuple[dict[str, Squares], bool]:
    """The arrays of APPEARANCE in at most `room` bytes, and whether they keep their bounds."""
    seen = seen_samples(fine["depth"], fine["edge"].texels)
    varying = [own.texels for own in (fine["color"], fine["channels"]) if _varies(own)]
    material = fine["color"]._replace(
        texels=varying[0] if len(varying) == 1 else np.hstack(varying or [seen.texels[:, None] * 0])
    )
    color_bytes = sum(own.shape[1] for own in varying)

    def sides_within(factor: float) -> list[U16]:
        pairs = (fine["normal"], bounds.normal.times(factor)), (material, bounds.color.times(factor))
        return [
            coarsest(own, seen.texels, np.full(len(own.sides), bound.largest), bound.mean)[0]
            for own, bound in pairs
        ]

    def fits(sides: list[U16]) -> bool:
        return 3 * texel_count(sides[0]) + color_bytes * texel_count(sides[1]) <= room

    is_kept = fits(sides := sides_within(1.0))
    if not is_kept:  # One bound for all tiles is what coarsening the least wrong first comes to.
        low, factor = 1.0, 2.0**12
        sides = sides_within(factor)
        while factor > 1.08 * low:
            if fits(tried := sides_within(middle := min(math.sqrt(low * factor), 4 * low))):
                factor, sides = middle, tried
            else:
                low = middle

    made, kept = {}, [seen_at(seen, own) for own in sides]
    for name in APPEARANCE:
        which = int(name != "normal")
        made[name] = resampled(fine[name], sides[which])
        if _varies(made[name]):
            if name == "color" and not bounds.is_stated:
                sharpen_colors(made[name])
            trim(made[name], kept[which])
            round_bytes(made[name], (bounds.color if which else bounds.normal).step)
    return made, is_kept


def _varies(squares: Squares) -> bool:
    return squares.texels.size > 0 and not is_even(squares.texels)
