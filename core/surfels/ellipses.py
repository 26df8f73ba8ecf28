"""A surfel's outline in its tangent plane, and the two bytes of `SurfelBake.shapes` that hold it."""

import math
from typing import NamedTuple

from ..arrays import U8
from ..runtime.jit import helper
from .cloud import ANGLE_STEP, DISC

MIN_WIDTH = 8  # As a byte. A step of the angle would move the tip of a thinner ellipse off its place.


class Ellipse(NamedTuple):
    major: float  # the radii
    minor: float
    angle: float  # of the major axis, from the tangent toward the bitangent


@helper
def major_axis(xx: float, xy: float, yy: float) -> float:
    """The angle at which these second moments are largest."""
    return 0.5 * math.atan2(2.0 * xy, xx - yy)


@helper
def put_shape(shapes: U8, index: int, ellipse: Ellipse) -> None:
    """The width is rounded up."""
    width = min(max(math.ceil(DISC * ellipse.minor / ellipse.major), MIN_WIDTH), DISC)
    shapes[index, 0], shapes[index, 1] = round(ellipse.angle / ANGLE_STEP) & 255, width


@helper
def squeezed(shapes: U8, index: int, u: float, v: float) -> tuple[float, float]:
    """A point of the unit disc, moved onto the surfel. glsl/surfels/surfel.glsl has the same."""
    angle, width = shapes[index, 0] * ANGLE_STEP, shapes[index, 1] / DISC
    x, y = -math.sin(angle), math.cos(angle)
    excess = (1.0 - width) * (x * u + y * v) if width else 0.0
    return u - excess * x, v - excess * y
