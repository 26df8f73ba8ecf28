"""How an object is drawn, apart from its mode: the keywords of `render` and `preview`."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Any

from ..core.errors import RelievoError
from ..core.limits import MAX_TRIANGLES, at_least, one_of, whole_number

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

    @property
    def on_edges(self) -> bool:
        return self.method == "EDGES"

    def __post_init__(self) -> None:
        one_of("shading", self.shading, SHADINGS)
        one_of("method", self.method, METHODS)
        plain = {
            entry.name: bool(getattr(self, entry.name)) for entry in fields(self) if entry.type is bool
        }
        numbers = {
            name: at_least(name, getattr(self, name), 0.0)
            for name in ("tolerance", "flat_angle", "feature_angle")
        }
        if numbers["feature_angle"] > math.pi + 1e-6:
            raise RelievoError(f"feature_angle is {self.feature_angle!r}. Give radians, from 0 to pi.")
        budget = None if self.budget is None else whole_number("budget", self.budget, 1, MAX_TRIANGLES)
        for name, value in {**plain, **numbers, "budget": budget}.items():
            object.__setattr__(self, name, value)


NAMES = tuple(entry.name for entry in fields(Look))


def from_keywords(shading: str, keywords: Mapping[str, Any]) -> Look:
    if unknown := set(keywords) - set(NAMES):
        raise RelievoError(f"There is no option '{min(unknown)}'. Choose from {', '.join(NAMES)}.")
    return Look(shading, **keywords)
