"""The normals, colours and channels of an adaptive complex: from samples as fine as the source, to as few
as keep their error within a budget."""

import math
from typing import NamedTuple

import numpy as np

from ..arrays import U16
from ..imaging.squares import Squares, texel_count
from ..materials.channels import is_even
from .coarsening import coarsest, resampled
from .options import CCCOptions
from .rounding import byte_step, round_bytes
from .sharpening import sharpen_colors
from .texels import APPEARANCE
from .trimming import seen_at, seen_samples, trim


class Bound(NamedTuple):
    """In bytes. The mean is over the whole tile, so one of which little is seen gives way first."""

    largest: float
    rms: float
    step: int  # that the samples are rounded to

    def times(self, factor: float) -> "Bound":
        return self._replace(largest=factor * self.largest, rms=factor * self.rms)


AUTOMATIC_COLOR = Bound(20.0, 1.6, 3)
AUTOMATIC_NORMAL = Bound(64.0, 3.8, 5)  # A byte is about half a degree.
NORMAL_ERROR = 2.0  # In stated errors of colour.


def fitted(
    fine: dict[str, Squares], options: CCCOptions, room: float
) -> tuple[dict[str, Squares], bool]:
    """The arrays of APPEARANCE in at most `room` bytes, and whether they keep their bounds."""
    seen, bounds = seen_samples(fine["depth"], fine["edge"].texels), _bounds(options)
    varying = [own.texels for own in (fine["color"], fine["channels"]) if _varies(own)]
    material = fine["color"]._replace(
        texels=varying[0] if len(varying) == 1 else np.hstack(varying or [seen.texels[:, None] * 0])
    )
    color_bytes = sum(own.shape[1] for own in varying)

    def sides_within(factor: float) -> list[U16]:
        pairs = zip((fine["normal"], material), (bound.times(factor) for bound in bounds), strict=True)
        return [
            coarsest(own, seen.texels, np.full(len(own.sides), bound.largest), bound.rms)[0]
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
            if name == "color" and options.color_error is None:
                sharpen_colors(made[name])
            trim(made[name], kept[which])
            round_bytes(made[name], 1 if options.lossless else bounds[which].step)
    return made, is_kept


def _bounds(options: CCCOptions) -> tuple[Bound, Bound]:
    """Of normals, and of colours."""
    if options.color_error is None:
        return AUTOMATIC_NORMAL, AUTOMATIC_COLOR
    bounds = []
    for tolerance in (NORMAL_ERROR * 255 * options.color_error, 255 * options.color_error):
        step = 1 if options.lossless else byte_step(tolerance)
        bounds.append(Bound(max(tolerance - step / 2, 0.1), max(tolerance, 0.1), step))
    return bounds[0], bounds[1]


def _varies(squares: Squares) -> bool:
    return squares.texels.size > 0 and not is_even(squares.texels)
