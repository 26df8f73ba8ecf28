"""How an object is drawn, apart from its mode: the keywords of `render` and `preview`."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Any

from ..core.errors import RelievoError
from ..core.limits import MAX_SEARCH_STEPS, MAX_TRIANGLES, at_least, one_of, whole_number
from ..core.relief import methods
from ..core.relief.samplers import SAMPLERS

SHADINGS = {
    "LIT": ("Lit", "Colour under studio lights"),
    "COLOR": ("Color", "Colour without lighting"),
    "NORMAL": ("Normal", "The world normal as a colour"),
}
METHODS = {
    "BRIDGES": (
        "Bridges",
        "Find the outline within the triangles. It is closer, and glides as the view turns",
    ),
    "EDGES": (
        "Edges",
        "Curve the edges that are on the outline. It is cheaper, and jumps from edge to edge",
    ),
}
CHOICES = {
    "shading": SHADINGS,
    "method": METHODS,
    "parallax": methods.METHODS,
    "sampler": {"RAY_CAST": ("Ray Cast", "Cast a ray for each pixel, in a shader"), **SAMPLERS},
}
COUNTS = {"steps": (1, MAX_SEARCH_STEPS), "refinements": (1, 24)}  # The least and the most.
NUMBERS = {  # The most, and what it is.
    "tolerance": (math.inf, "pixels"),
    "flat_angle": (math.inf, "radians"),
    "feature_angle": (math.pi, "radians"),
}


@dataclass(frozen=True)
class Look:
    """A mode ignores what is not meant for it. docs/scripting.md describes each."""

    shading: str = "LIT"
    # For the projection modes.
    show_cells: bool = False
    # For LOD and SILHOUETTE.
    tolerance: float = 1.0
    budget: int | None = None
    freeze: bool = False
    wear_ccc: bool = False
    # For LOD.
    flat_angle: float = 0.15
    wireframe: bool = False
    adapt: bool = True
    # For SILHOUETTE.
    method: str = "BRIDGES"
    feature_angle: float = math.radians(60)
    overlay: bool = False
    # For LOD, which then also takes those of SILHOUETTE.
    smooth: bool = False
    # For RELIEF_SURFACE.
    parallax: str = "EXACT"
    steps: int = 32
    refinements: int = 6
    shadows: bool = False
    # For RELIEF_BOX.
    sampler: str = "RAY_CAST"

    @property
    def on_edges(self) -> bool:
        return self.method == "EDGES"

    def __post_init__(self) -> None:
        for entry in fields(self):
            object.__setattr__(self, entry.name, _checked(entry.name, getattr(self, entry.name)))


def _checked(name: str, value: Any) -> Any:
    if name in CHOICES:
        one_of(name, value, CHOICES[name])
        return value
    if name in COUNTS:
        return whole_number(name, value, *COUNTS[name])
    if name in NUMBERS:
        (most, unit), number = NUMBERS[name], at_least(name, value, 0.0)
        if number > most + 1e-6:
            raise RelievoError(f"{name} is {value!r}. Give {unit}, from 0 to {most:.3g}.")
        return number
    if name == "budget":
        return None if value is None else whole_number(name, value, 1, MAX_TRIANGLES)
    return bool(value)


NAMES = tuple(entry.name for entry in fields(Look))


def from_keywords(shading: str, keywords: Mapping[str, Any]) -> Look:
    if unknown := set(keywords) - set(NAMES):
        raise RelievoError(f"There is no option '{min(unknown)}'. Choose from {', '.join(NAMES)}.")
    return Look(shading, **keywords)
