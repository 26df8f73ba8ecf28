"""A baked point cloud. docs/file-format.md describes its arrays for readers of files."""

import math
from dataclasses import dataclass, field
from typing import ClassVar

import numpy as np

from ..arrays import F32, F64, U8, Bool
from ..geometry.transforms import scale_then_move
from ..materials.channels import CUTOFF
from ..materials.painted import PaintedBake
from ..runtime.limits import MAX_POINTS
from ..storage.stored import require, require_array

MAX_CURVATURE = 0.5  # A surfel's rim lies at most so many radii off its plane.
CURVATURE_STEP = MAX_CURVATURE / 127
FLAT = 128  # A curvature of zero, as a byte.
ANGLE_STEP = math.pi / 256
DOT, DISC = 0, 255  # As a surfel's width. Between them lie ellipses.
MANY_DOTS = 0.05  # As a share of the surfels.
FARTHEST = 1e3  # In the frame of `points`, whose longest side is one.

_OPTIONAL = {"shading_normals": (3,), "shapes": (2,), "intensities": (), "classification": ()}


def has_many_dots(count: int, dots: int, normals_from: str) -> bool:
    """Whether a bake with these values is hard to read by its normals. Splats bring their own light."""
    return dots >= MANY_DOTS * count and normals_from != "SPLATS"


def classes_in(classification: U8 | None) -> tuple[int, ...]:
    occurs = np.zeros(256, bool)
    if classification is not None:
        occurs[classification] = True
    return tuple(np.flatnonzero(occurs).tolist())


@dataclass(frozen=True, eq=False)
class SurfelBake(PaintedBake):
    """A disc for each point. Every aligned run of 2^k of them is a cell of a k-d tree.

    At (u, v) radii from its centre, a disc lies `a u^2 + 2 b u v + c v^2` radii above its plane.
    An ellipse is a disc that is narrowed. A *dot* is a point that is no part of a surface: it always
    faces the eye.

    Public: `count`, `closed`, `dots`, `outliers`, `classes` and `nbytes`.
    """

    KIND: ClassVar[str] = "SURFELS"
    COLOR: ClassVar[str] = "colors"
    NORMAL: ClassVar[str] = "normals"

    closed: bool  # it has no boundary or cut-out, and its normals face out: its far side cannot be seen
    normals_from: str  # "ATTRIBUTE", "FACES", "ESTIMATE", or "SPLATS", whose normals have no sign
    dropped: int  # points of the source that were duplicates, or not finite
    color_scale: float = field(repr=False)
    origin: F64 = field(repr=False)  # (3,); with the next, the frame of `points`
    extent: F64 = field(repr=False)  # (3,)

    points: F32 = field(repr=False)  # (N, 3)
    radii: F32 = field(repr=False)  # (N,)
    normals: U8 = field(repr=False)  # (N, 3), 0..255 for -1..1
    bends: U8 = field(repr=False)  # (N, 3): the curvature's a, b and c, in steps from FLAT
    colors: U8 = field(repr=False)  # (N, 3), sRGB of the colour over `color_scale`
    shading_normals: U8 | None = field(
        repr=False, default=None
    )  # as `normals`, if a material tilts any
    # (N, 2), unless all are discs: the major axis' angle from u toward v, in steps; and the width.
    shapes: U8 | None = field(repr=False, default=None)
    intensities: U8 | None = field(repr=False, default=None)  # (N,), stretched over the bytes' range
    classification: U8 | None = field(repr=False, default=None)  # (N,)

    classes: tuple[int, ...] = ()  # those that occur in `classification`, ascending
    dots: int = 0  # how many of the surfels are dots
    outliers: int = 0  # points of the source that were removed as such
    too_clear: int = 0  # Gaussian splats of the source that were left out

    @property
    def count(self) -> int:
        return len(self.points)

    @property
    def to_object(self) -> F64:
        return scale_then_move(self.extent, self.origin)

    def clear(self) -> Bool:
        """(N,): the surfels that are not drawn."""
        alpha = self.palette.alpha(self.channels)
        return np.full(self.count, self.palette.has_cutout) if alpha is None else alpha < 255 * CUTOFF

    def check(self) -> None:
        require(isinstance(self.points, np.ndarray), "it lacks an array")
        require(0 < self.count <= MAX_POINTS, "it is empty, or past the limits")
        for name, dtype, shape in (
            ("origin", np.float64, (3,)),
            ("extent", np.float64, (3,)),
            ("points", np.float32, (self.count, 3)),
            ("radii", np.float32, (self.count,)),
            *((name, np.uint8, (self.count, 3)) for name in ("normals", "bends", "colors")),
        ):
            require_array(self, name, dtype, shape)
        for name, row in _OPTIONAL.items():
            if getattr(self, name) is not None:
                require_array(self, name, np.uint8, (self.count, *row))
        super().check()
        kinds = map(type, (self.closed, self.normals_from, self.dropped, self.color_scale))
        require(list(kinds) == [bool, str, int, float], "a value has the wrong type")
        counts = self.dots, self.outliers, self.too_clear
        require(all(type(own) is int and own >= 0 for own in counts), "a count is no whole number")
        are_listed = self.classes == classes_in(self.classification)
        require(are_listed and all(type(own) is int for own in self.classes), "its classes are wrong")
        require(np.isfinite([self.origin, self.extent]).all(), "a number is not finite")
        require((self.extent > 0).all() and 0 < self.color_scale < math.inf, "it has no size")
        require(
            -FARTHEST < self.points.min() <= self.points.max() < FARTHEST, "a point is out of range"
        )
        require(0 <= self.radii.min() <= self.radii.max() < FARTHEST, "a radius is out of range")
