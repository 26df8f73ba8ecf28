"""The sidebar's settings for cubic cell complexes: `object.relievo.ccc`."""

from typing import Any

import bpy
from bpy.props import BoolProperty, EnumProperty, FloatProperty, IntProperty

from ...core.ccc.options import THRESHOLD, CCCOptions
from ...core.runtime.limits import (
    MAX_CELLS,
    MAX_DETAIL,
    MAX_FRAME_SIDE,
    MAX_MARGIN,
    TILE_SIZES,
)

_DEFAULTS = CCCOptions()


def _get_adaptive(settings: "RelievoCCCSettings") -> bool:
    """Until it is set, a script or a file that has asked for a uniform grid gets one."""
    if settings.is_property_set("adaptive_choice"):
        return settings.adaptive_choice
    return settings.faces == "FITTED" and not settings.is_property_set("threshold")


def _set_adaptive(settings: "RelievoCCCSettings", value: bool) -> None:
    settings.adaptive_choice = value


class RelievoCCCSettings(bpy.types.PropertyGroup):
    auto_cells: BoolProperty(
        name="Automatic Resolution",
        description="Choose the size of the cells from the mesh, within the memory budget",
        default=True,
    )
    adaptive: BoolProperty(
        name="Adaptive Cells",
        description=(
            "Use small cells only where the shape or the colours have detail, which takes less memory. "
            "Turn it off for a grid whose cells are all the same size"
        ),
        default=True,
        get=_get_adaptive,
        set=_set_adaptive,
        options=set(),
    )
    adaptive_choice: BoolProperty(default=True, options={"HIDDEN"})  # Where `adaptive` is kept.
    max_error: FloatProperty(
        name="Shape Error",
        description=(
            "How far the baked surface may lie from the mesh. Smaller keeps finer shapes, and takes "
            "more memory. Zero chooses it from the size of the model's parts"
        ),
        min=0.0,
        soft_max=0.1,
        step=0.01,
        precision=4,
        subtype="DISTANCE",
    )
    color_error: FloatProperty(
        name="Color Error",
        description=(
            "How far colours, roughness and the like may be off, where 1 is from black to white. "
            "Smaller keeps fainter detail, and takes more memory. Zero chooses one that is hard to see"
        ),
        min=0.0,
        max=1.0,
        soft_max=0.2,
        step=0.5,
        precision=3,
    )
    cells: IntProperty(
        name="Cells",
        description="Cells along the object's longest side",
        default=128,
        min=1,
        max=MAX_CELLS,
        soft_min=16,
        soft_max=512,
    )
    tile: EnumProperty(
        name="Tile",
        description="Samples of the shape along each cell's side. With more, fewer cells are needed",
        items=[(str(side), f"{side} x {side}", "", side) for side in TILE_SIZES],
        default=str(_DEFAULTS.tile),
    )
    faces: EnumProperty(
        name="Faces",
        description="How each cell chooses the faces that the surface is projected onto",
        items=[
            ("FITTED", "Fitted", "The faces that suit the normals. Smaller and faster", 0),
            ("THESIS", "Thesis", "The faces shared with empty cells (Apaza-Agüero et al. 2014)", 1),
        ],
        default=_DEFAULTS.faces,
    )
    threshold: FloatProperty(
        name="Points per Sample",
        description="Refine the grid until, on average, no more surface points share a sample",
        default=THRESHOLD,
        min=1.0,
        soft_max=3.0,
    )
    budget_mb: FloatProperty(
        name="Budget (MB)",
        description="The most memory that an automatic resolution may give the bake",
        default=_DEFAULTS.budget_mb,
        min=1.0,
        soft_max=2048.0,
        step=100,
        precision=0,
    )
    lossless: BoolProperty(
        name="Lossless",
        description=(
            "Store the baked depths, normals and colours without rounding them. "
            "The saved file is larger, and the memory about the same"
        ),
        default=_DEFAULTS.lossless,
    )

    image_size: IntProperty(
        name="Size",
        description="Pixels along each side of the images that Bake to UVs makes",
        default=2048,
        min=1,
        max=MAX_FRAME_SIDE,
        soft_min=256,
        subtype="PIXEL",
    )
    margin: IntProperty(
        name="Margin",
        description="Pixels by which Bake to UVs dilates the UV islands",
        default=16,
        min=0,
        max=MAX_MARGIN,
        subtype="PIXEL",
    )
    detail: IntProperty(
        name="Detail",
        description="Vertices along a cell's side in a rebuilt mesh",
        default=2,
        min=1,
        max=MAX_DETAIL,
    )

    def resolution(self) -> tuple[str, ...]:
        """The names of the settings that now decide the cells. The others do not apply."""
        if not self.auto_cells:
            return "cells", "faces"
        if self.adaptive:
            return "max_error", "color_error", "budget_mb"
        return "threshold", "budget_mb", "faces"

    def options(self) -> CCCOptions:
        """An error of zero is automatic."""
        chosen: dict[str, Any] = {name: getattr(self, name) or None for name in self.resolution()}
        return CCCOptions(tile=int(self.tile), lossless=self.lossless, **chosen)
