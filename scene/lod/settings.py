"""The sidebar's settings for levels of detail: `object.relievo.lod`."""

from typing import Any

import bpy
from bpy.props import BoolProperty, FloatProperty, IntProperty

from ...core.errors import RelievoError
from ...core.lod.options import LODOptions
from ...core.runtime.limits import (
    MAX_LOD_LEVELS,
    MAX_TRIANGLES,
)
from ..state import storage


def _finest(settings: "RelievoLODSettings") -> int:
    try:
        return int(storage.describe(settings.id_data, "LOD")["arrays"]["triangles"]["shape"][0]) or 1
    except (RelievoError, KeyError):
        return 1


def _get_share(settings: "RelievoLODSettings") -> float:
    return min(100 * settings.faces / _finest(settings), 100.0)


def _set_share(settings: "RelievoLODSettings", share: float) -> None:
    settings.faces = max(round(share / 100 * _finest(settings)), 1)


class RelievoLODSettings(bpy.types.PropertyGroup):
    merge_distance: FloatProperty(
        name="Merge Distance",
        description="Weld open vertices this close. Those that lie on each other are always welded",
        subtype="DISTANCE",
        min=0.0,
        soft_max=0.1,
        step=0.01,
        precision=5,
    )
    lock_borders: BoolProperty(
        name="Lock Borders",
        description="Keep every vertex of open borders, so that neighbouring tiles meet at any level",
    )
    faces: IntProperty(
        name="Faces",
        description="The most triangles that Extract LOD may give",
        default=5000,
        min=1,
        max=MAX_TRIANGLES,
    )
    share: FloatProperty(
        name="Share",
        description="The same number, as a share of the source's triangles",
        subtype="PERCENTAGE",
        min=0.0,
        max=100.0,
        get=_get_share,
        set=_set_share,
    )
    levels: IntProperty(
        name="Levels", description="How many meshes the chain has", default=4, min=1, max=MAX_LOD_LEVELS
    )
    ratio: FloatProperty(
        name="Ratio",
        description="The share of its triangles that each level of the chain passes on to the next",
        default=0.25,
        min=0.001,
        max=0.99,
    )
    refit: BoolProperty(
        name="Refit Vertices",
        description="Move the vertices to where the mesh is closest to the source",
        default=True,
    )
    keep_cover: BoolProperty(
        name="Keep Cover",
        description="Grow the leaves or other small parts that are left, as the rest of them vanish",
        default=True,
    )
    adapt: BoolProperty(
        name="Adapt Textures",
        description="Give each mesh its own images, warped so that they stay put on the surface",
    )

    def options(self) -> LODOptions:
        return LODOptions(self.merge_distance, self.lock_borders)

    def extraction(self) -> dict[str, Any]:
        return {"refit": self.refit, "adapt": self.adapt, "keep_cover": self.keep_cover}
