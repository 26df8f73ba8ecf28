"""Samples of the source, each matched to a triangle of a level."""

from typing import NamedTuple

from ..arrays import F32, I32


class Samples(NamedTuple):
    triangle: I32  # of the level, or -1
    barycentrics: F32  # (N, 3)
    height: F32  # above that triangle
    area: F32  # of the source, that the sample stands for
    point: F32  # (N, 3), on the source
    normal: F32  # (N, 3), of the source; zero without a triangle
