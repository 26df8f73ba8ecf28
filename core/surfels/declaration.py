"""Surfels, as declared to the core."""

from ..declaration import CommandFlag, Technique
from ..runtime.parsing import count, number
from .cloud import SurfelBake
from .options import Source, SurfelOptions

TECHNIQUE = Technique(
    SurfelBake,
    Source,
    SurfelOptions,
    __package__,
    facts=("count", "closed", "dots", "outliers"),
    flags={
        "--place-on": CommandFlag("place_on", str.upper, "AUTO, VERTICES or FACES"),
        "--radius": CommandFlag("radius", str.upper, "DENSITY or BSP"),
        "--neighbours": CommandFlag("neighbours", count, "points that give a normal (16)"),
        "--variation": CommandFlag("variation", number, "for BSP (1e-6)"),
        "--remove-outliers": CommandFlag(
            "remove_outliers", None, "leave out lone points off all surfaces"
        ),
        "--outlier-distance": CommandFlag("outlier_distance", number, "of those, in usual gaps (3)"),
    },
)
