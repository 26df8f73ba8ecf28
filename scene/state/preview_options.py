"""How an object is drawn, apart from its mode: the keywords of `render` and `preview`.

An option is declared here, once. Its check, its property, its row in the panel and its `--set` follow.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Annotated, Any, get_type_hints

from ...core.errors import RelievoError
from ...core.relief import methods
from ...core.relief.samplers import SAMPLERS
from ...core.runtime.limits import MAX_POINTS, MAX_SEARCH_STEPS, MAX_TRIANGLES
from ...core.surfels.scalars import COLORINGS, LAST_CLASS
from .option_types import Choice, Count, Flag, Limit, Number, Option, Selection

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
SURFELS = {
    "FLAT": ("Flat", "Flat discs, which stick out of a round outline"),
    "HYBRID": ("Hybrid", "Curved discs near the outline, and flat ones elsewhere"),
    "CURVED": ("Curved", "Discs with the surface's curvature"),
}
EYE_DOMES = {
    "AUTO": ("Auto", "On under Lit, if the cloud has many points that are no surface, such as trees"),
    "ON": ("On", "Darken what lies behind its neighbours on the screen"),
    "OFF": ("Off", "No eye-dome lighting"),
}
BOX_METHODS = {"RAY_CAST": ("Ray Cast", "Cast a ray for each pixel, in a shader"), **SAMPLERS}
MAX_RADIUS_SCALE = 4.0

_PROJECTION = ("CCC_PROJECTION", "CCC_PROJECTION_FROM_MESH")
_LOD, _SILHOUETTE, _SURFELS = ("LOD",), ("SILHOUETTE",), ("SURFELS",)
_RELIEF_BOX, _RELIEF_SURFACE = ("RELIEF_BOX",), ("RELIEF_SURFACE",)


@dataclass(frozen=True)
class PreviewOptions:
    """A mode ignores what is not meant for it. A panel has its sliders in this order."""

    shading: Annotated[str, Choice("Shading", "What the colours show", (), items=SHADINGS)] = "LIT"
    show_cells: Annotated[
        bool,
        Flag(
            "Show Cells",
            "Draw the grey cells: external ones blue, internal green, occluded orange",
            _PROJECTION,
            is_aid=True,
        ),
    ] = False
    backface_culling: Annotated[
        bool,
        Flag(
            "Backface Culling",
            "Hide the back of materials that have Backface Culling, as Blender's viewport does",
            ("MESH", *_PROJECTION, "CCC_TEXTURE", *_LOD, *_SILHOUETTE, "RELIEF_SURFACE", "SURFELS"),
        ),
    ] = False

    # Levels of detail and silhouettes. With `smooth`, mode LOD takes the options of SILHOUETTE too.
    method: Annotated[str, Choice("Method", "How the outline is found", _SILHOUETTE, items=METHODS)] = (
        "BRIDGES"
    )
    tolerance: Annotated[
        float,
        Number(
            "Tolerance",
            "How far the surface may be from the original on the screen",
            _LOD + _SILHOUETTE + _SURFELS,
            advanced_in=_SURFELS,
            unit="pixels",
            slider={"soft_min": 0.25, "soft_max": 32.0, "step": 10},
        ),
    ] = 1.0
    flat_angle: Annotated[
        float,
        Number(
            "Flat Angle",
            "A region whose normals differ by less than this needs no detail for its shading",
            _LOD,
            unit="radians",
            slider={"soft_max": 1.57},
        ),
    ] = 0.15
    feature_angle: Annotated[
        float,
        Number(
            "Feature Angle",
            "Edges whose faces meet at this angle or more stay sharp, as do those marked so",
            _SILHOUETTE,
            most=math.pi,
            unit="radians",
        ),
    ] = math.pi / 3
    budget: Annotated[
        int | None,
        Limit(
            "Budget",
            "The most triangles of a level of detail, or the most surfels. 0 is no limit",
            _LOD + _SILHOUETTE + _SURFELS,
            advanced_in=_SURFELS,
            needs={"SILHOUETTE": "LOD"},
            most=MAX_TRIANGLES,
            slider={"soft_max": 200_000},
        ),
    ] = None
    wireframe: Annotated[
        bool, Flag("Wireframe", "Draw the edges of the triangles", _LOD, is_aid=True)
    ] = False
    overlay: Annotated[
        bool,
        Flag(
            "Overlay",
            "Show silhouette triangles in orange, their curves in blue, and features in red",
            _SILHOUETTE,
            is_aid=True,
        ),
    ] = False
    freeze: Annotated[
        bool,
        Flag(
            "Freeze",
            "Keep the triangles that this view chose, to walk round them",
            _LOD + _SILHOUETTE,
            is_aid=True,
        ),
    ] = False
    smooth: Annotated[
        bool,
        Flag(
            "Smooth Outline",
            "Curve the outline of this view's triangles. It pays with a small budget",
            _LOD,
        ),
    ] = False
    adapt: Annotated[
        bool,
        Flag(
            "Adapt Textures",
            "Warp the textures, so that they stay put on the surface with fewer triangles",
            _LOD,
            has_effect=lambda options: not options.smooth,
        ),
    ] = True
    wear_ccc: Annotated[
        bool,
        Flag(
            "Transfer CCC",
            "Take the colours and normals from the object's cubic cell complex",
            _LOD + _SILHOUETTE,
            needs={"LOD": "CCC", "SILHOUETTE": "CCC"},
        ),
    ] = False

    # Relief textures.
    sampler: Annotated[
        str,
        Choice(
            "Method",
            "Ray casting, or one of the ways to pre-warp the textures",
            _RELIEF_BOX,
            items=BOX_METHODS,
        ),
    ] = "RAY_CAST"
    parallax: Annotated[
        str, Choice("Method", "How a ray finds the relief", _RELIEF_SURFACE, items=methods.METHODS)
    ] = "EXACT"
    steps: Annotated[
        int,
        Count(
            "Steps",
            "Of the linear search",
            _RELIEF_SURFACE,
            most=MAX_SEARCH_STEPS,
            has_effect=lambda options: options.parallax in methods.SEARCHING,
        ),
    ] = 32
    refinements: Annotated[
        int,
        Count(
            "Refinements",
            "Halvings of the binary search, or rounds of the iteration",
            _RELIEF_SURFACE,
            most=24,
            has_effect=lambda options: options.parallax in methods.REFINING,
        ),
    ] = 6
    shadows: Annotated[bool, Flag("Shadows", "Let the relief shade itself", _RELIEF_SURFACE)] = False

    # Surfels.
    surfel: Annotated[str, Choice("Surfels", "The shape of the discs", _SURFELS, items=SURFELS)] = (
        "HYBRID"
    )
    band: Annotated[
        float,
        Number(
            "Band",
            "Discs are curved where the surface is seen at less than this angle",
            _SURFELS,
            most=math.pi / 2,
            unit="radians",
            slider={"soft_max": math.pi / 9},
            has_effect=lambda options: options.surfel == "HYBRID",
        ),
    ] = math.pi / 9
    curvature: Annotated[
        float,
        Number(
            "Curvature",
            "How curved the discs are. 1 is the surface's own curvature",
            _SURFELS,
            most=2.0,
            unit="a factor",
            has_effect=lambda options: options.surfel != "FLAT",
        ),
    ] = 1.0
    radius_scale: Annotated[
        float,
        Number(
            "Size",
            "Larger discs close gaps, and blur",
            _SURFELS,
            least=0.1,
            most=MAX_RADIUS_SCALE,
            unit="a factor",
        ),
    ] = 1.0
    moving_budget: Annotated[
        int,
        Count(
            "While Moving",
            "The most surfels to draw until the view rests",
            _SURFELS,
            advanced_in=_SURFELS,
            most=MAX_POINTS,
        ),
    ] = 500_000
    sides: Annotated[
        int,
        Count(
            "Sides",
            "The corners of each disc's polygon",
            _SURFELS,
            advanced_in=_SURFELS,
            least=3,
            most=16,
        ),
    ] = 6
    depth_offset: Annotated[
        float,
        Number(
            "Depth Offset",
            "Discs up to so many radii behind the nearest are blended with it",
            _SURFELS,
            advanced_in=_SURFELS,
            most=10.0,
            unit="radii",
        ),
    ] = 1.0
    prefilter: Annotated[
        bool,
        Flag(
            "Pre-filter",
            "Spread each disc by a pixel, so that distant points do not flicker",
            _SURFELS,
            advanced_in=_SURFELS,
        ),
    ] = True

    # Scans as surfels. Their rows depend on the bake, so panels/surfels.py lays them out.
    color_by: Annotated[
        str,
        Choice("Color By", "What gives the surfels their colours", (), items=COLORINGS, is_aid=True),
    ] = "MATERIAL"
    hidden_classes: Annotated[
        tuple[int, ...],
        Selection("Hidden Classes", "The classes that are not drawn", (), most=LAST_CLASS, is_aid=True),
    ] = ()
    eye_dome: Annotated[
        str,
        Choice(
            "Eye Dome",
            "Lighting that shows shape by depth, without normals",
            (),
            items=EYE_DOMES,
            is_aid=True,
        ),
    ] = "AUTO"
    eye_dome_strength: Annotated[
        float,
        Number(
            "Strength",
            "How dark eye-dome lighting gets",
            (),
            most=10.0,
            unit="a factor",
            slider={"soft_max": 4.0},
        ),
    ] = 1.0

    def __post_init__(self) -> None:
        for name, option in OPTIONS.items():
            object.__setattr__(self, name, option.checked(name, getattr(self, name)))

    @property
    def on_edges(self) -> bool:
        return self.method == "EDGES"

    def uses_eye_dome(self, has_many_dots: bool) -> bool:
        is_needed = has_many_dots and self.shading == "LIT"
        return self.eye_dome == "ON" or (self.eye_dome == "AUTO" and is_needed)

    def bakes_needed(self, mode: str) -> dict[str, str]:
        """By the options that are set: the kind of bake that each draws on in this mode."""
        return {
            name: own.needs[mode]
            for name, own in OPTIONS.items()
            if mode in own.needs and getattr(self, name)
        }


OPTIONS: dict[str, Option] = {
    name: hint.__metadata__[0]
    for name, hint in get_type_hints(PreviewOptions, include_extras=True).items()
}
WITHOUT_AIDS: dict[str, Any] = {
    name: getattr(PreviewOptions, name) for name, own in OPTIONS.items() if own.is_aid
}


def from_keywords(shading: str, keywords: Mapping[str, Any]) -> PreviewOptions:
    known = [name for name in OPTIONS if name != "shading"]
    if unknown := set(keywords) - set(known):
        raise RelievoError(f"There is no option '{min(unknown)}'. Choose from {', '.join(known)}.")
    return PreviewOptions(shading, **keywords)


def parsed(name: str, text: str) -> Any:
    """A value of `--set`. `from_keywords` refuses it if it is wrong, or its name is."""
    return OPTIONS[name].parsed(text) if name in OPTIONS else text
