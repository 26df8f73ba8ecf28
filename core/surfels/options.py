"""The settings of a bake, and what it starts from."""

from dataclasses import dataclass
from typing import NamedTuple

from ..arrays import F32, F64
from ..errors import RelievoError
from ..geometry.surface import Surface
from ..materials.program import Program
from ..runtime.limits import MAX_POINTS, at_least, flag, one_of, whole_number

RADII = {
    "DENSITY": ("Local Density", "Each surfel just covers the gap to its neighbours"),
    "BSP": ("One Size", "One radius for all, from clusters of three points. It suits even scans only"),
}
PLACES = {
    "AUTO": (
        "Automatic",
        "The faces of a model that has large ones among small ones; else the vertices",
    ),
    "VERTICES": ("Vertices", "A surfel for each point. It suits clouds, scans and sculpts"),
    "FACES": ("Faces", "Surfels all over the faces. It suits models with large or long faces"),
}
NEIGHBOURS = 8, 64  # The least and the most.
MIN_OUTLIER_DISTANCE = 1.0
MIN_POINTS = 4
MESH_BUDGET = 200_000  # The surfels of a mesh, by default.


@dataclass(frozen=True)
class SurfelOptions:
    """The arguments of `relievo.bake_surfels`, checked."""

    radius: str = "DENSITY"
    neighbours: int = 16
    variation: float = 1e-6
    place_on: str = "AUTO"
    remove_outliers: bool = False
    outlier_distance: float = 3.0

    def __post_init__(self) -> None:
        one_of("place_on", self.place_on, PLACES)
        one_of("radius", self.radius, RADII)
        object.__setattr__(self, "neighbours", whole_number("neighbours", self.neighbours, *NEIGHBOURS))
        object.__setattr__(self, "variation", at_least("variation", self.variation, 0.0))
        object.__setattr__(self, "remove_outliers", flag("remove_outliers", self.remove_outliers))
        distance = at_least("outlier_distance", self.outlier_distance, MIN_OUTLIER_DISTANCE)
        object.__setattr__(self, "outlier_distance", distance)


class Splats(NamedTuple):
    """Gaussian splats, in the units of Blender's own."""

    radiance: F32  # (N, 4): the colour's coefficients of degree zero, and the opacity
    scales: F32  # (N, 3): the standard deviations along its axes
    rotations: F32  # (N, 4): w, x, y and z


class Source(NamedTuple):
    """Points in the object's own coordinates."""

    positions: F32  # (N, 3)
    scale: F64  # (3,), as of a surface
    normals: F32  # (N, 3), or empty
    surface: Surface | None = None  # the faces between them, with their materials
    program: Program | None = None  # if there are no faces: the points' material
    splats: Splats | None = None  # in place of both
    intensity: F32 | None = None  # (N,), in any unit
    classification: F32 | None = None  # (N,)


def check_point_count(count: int) -> None:
    if count < MIN_POINTS:
        raise RelievoError(
            f"It has {count} distinct points with finite coordinates, and a surface takes "
            f"{MIN_POINTS} or more. Choose another object."
        )
    if count > MAX_POINTS:
        raise RelievoError(
            f"It has {count:,} points, and the limit is {MAX_POINTS:,}. "
            "Split it into several objects, or thin it out."
        )
