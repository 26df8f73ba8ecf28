"""Reading an image as Cycles does, but filtered over a sample's footprint, so that it does not alias.

The footprint is an ellipse (Heckbert 1989). It is covered by a few trilinear probes along its major
axis, after McCormack et al. 1999. One of about a pixel or less gets Cycles' plain lookup.
"""

import math
from typing import NamedTuple

from ..arrays import U8, Array, Record
from ..geometry.primitives import clamp
from ..imaging.resampling import wrapped
from ..imaging.udim import TILES_ACROSS
from ..runtime.jit import helper, i64
from .mipmaps import NOTHING, Rgba, linear_pixel, pixel_at, pixel_bytes, pixel_unit, plus

# A probe of a level whose pixels are 1 wide stands for a footprint this wide: box and tent add up.
PROBE_WIDTH = math.sqrt(2)
MAX_PROBES = 8
BLENDED = 0.5  # The share of the way between two levels in which both are read.
UNFILTERED = PROBE_WIDTH * 2 ** (
    0.5 - BLENDED / 2
)  # The widest footprint that reads the finest level alone.

# The symmetric matrix (uu, uv, vv), whose eigenvalues are the squares of the footprint's axes.
Ellipse = tuple[float, float, float]


class Filter(NamedTuple):
    probes: float
    level: float
    step_u: float  # from one probe to the next
    step_v: float


@helper
def located(images: Array, lookup: Record, u: float, v: float) -> tuple[int, float, float]:
    """The row of the image, or of the UDIM tile, and the coordinates in it. The row is -1 for none."""
    u, v = (clamp(u, -1e9, 1e9), clamp(v, -1e9, 1e9)) if u == u and v == v else (0.0, 0.0)
    if not lookup["tiles"]:
        return i64(lookup["image"]), u, v
    column, row = math.floor(u), math.floor(v)
    tile = row * TILES_ACROSS + column
    is_inside = 0 <= column < TILES_ACROSS and 0 <= tile < lookup["tiles"]
    is_inside = is_inside and images[lookup["image"] + tile]["width"] > 0
    return lookup["image"] + tile if is_inside else -1, u - column, v - row


@helper
def filter_for(image: Record, footprint: Ellipse) -> Filter:
    """The footprint is in the image's coordinates, which run from 0 to 1."""
    width, height = i64(image["width"]), i64(image["height"])
    xx, xy, yy = footprint[0] * width**2, footprint[1] * width * height, footprint[2] * height**2
    is_small = (xx + yy <= 2 * UNFILTERED**2) & ((UNFILTERED**2 - xx) * (UNFILTERED**2 - yy) >= xy * xy)
    if is_small or not xx + yy < math.inf:
        return Filter(1.0, 0.0, 0.0, 0.0)
    mean, spread = 0.5 * (xx + yy), math.sqrt(0.25 * (xx - yy) ** 2 + xy * xy)
    major, minor = math.sqrt(mean + spread), math.sqrt(max(mean - spread, 0.0))
    probes = float(i64(clamp(major / max(minor, PROBE_WIDTH) + 0.6, 1.0, MAX_PROBES)))
    level = clamp(math.log2(max(major / probes, minor) / PROBE_WIDTH), 0.0, image["levels"] - 1.0)
    level = i64(level) + clamp((level - i64(level) - 0.5) / BLENDED + 0.5, 0.0, 1.0)
    x, y = (major**2 - yy, xy) if xx > yy else (xy, major**2 - xx)
    step = major / (probes * math.sqrt(x * x + y * y)) if probes > 1 else 0.0
    return Filter(probes, level, x * step / width, y * step / height)


@helper
def filtered(pixels: U8, image: Record, lookup: Record, u: float, v: float, how: Filter) -> Rgba:
    """Linear RGBA."""
    if how.level == 0 and how.probes == 1:
        return _probe(pixels, image, lookup, i64(0), (u, v))
    total, finer = NOTHING, i64(how.level)
    for coarser in range(1 + (how.level > finer)):
        weight = (how.level - finer if coarser else 1.0 - (how.level - finer)) / how.probes
        for probe in range(i64(how.probes)):
            offset = probe - 0.5 * (how.probes - 1)
            at = u + offset * how.step_u, v + offset * how.step_v
            total = plus(total, _probe(pixels, image, lookup, finer + coarser, at), weight)
    return total


@helper
def _probe(pixels: U8, image: Record, lookup: Record, level: int, at: tuple[float, float]) -> Rgba:
    """As in Cycles, sRGB bytes are interpolated before they are decoded."""
    encoding, start = i64(image["encoding"]), i64(image["start"])
    width, height, size = i64(image["width"]), i64(image["height"]), pixel_bytes(encoding)
    for _ in range(level):
        start += width * height * size
        width, height = max(width >> 1, 1), max(height >> 1, 1)
    x, y = at[0] * width - 0.5, at[1] * height - 0.5
    if lookup["nearest"] and level == 0:
        x, y = float(math.floor(x + 0.5)), float(math.floor(y + 0.5))

    left, left_weight, right, right_weight = _taps(x, width, lookup["extension"])
    lower, lower_weight, upper, upper_weight = _taps(y, height, lookup["extension"])
    lower, upper = start + lower * width * size, start + upper * width * size
    left_weight, right_weight = left_weight * pixel_unit(encoding), right_weight * pixel_unit(encoding)
    stored = plus(NOTHING, pixel_at(pixels, encoding, lower + left * size), lower_weight * left_weight)
    stored = plus(stored, pixel_at(pixels, encoding, lower + right * size), lower_weight * right_weight)
    stored = plus(stored, pixel_at(pixels, encoding, upper + left * size), upper_weight * left_weight)
    stored = plus(stored, pixel_at(pixels, encoding, upper + right * size), upper_weight * right_weight)
    if lookup["unassociates"] and stored[3] > 0.0:
        stored = stored[0] / stored[3], stored[1] / stored[3], stored[2] / stored[3], stored[3]
    return linear_pixel(stored, encoding)


@helper
def _taps(x: float, size: int, extension: int) -> tuple[int, float, int, float]:
    """The two pixels around a coordinate, each with its weight."""
    first = math.floor(x)
    if 0 <= first < size - 1:
        return first, 1.0 - (x - first), first + 1, x - first
    a, b = wrapped(first, size, extension), wrapped(first + 1, size, extension)
    return max(a, 0), (1.0 - (x - first)) * (a >= 0), max(b, 0), (x - first) * (b >= 0)
