"""The panels of surfels."""

from collections.abc import Mapping
from typing import Any, ClassVar

from bpy.types import Context

from ..api.surfels import KIND
from ..operators import surfels
from .base import BakePanel, SettingsPanel, SubPanel, has_points, labelled

_NORMALS = {"ATTRIBUTE": "From the attribute", "FACES": "From the faces"}


class RELIEVO_PT_surfels(BakePanel):
    bl_label = "Surfels"

    OPERATOR = surfels.RELIEVO_OT_bake_surfels
    ICON = "POINTCLOUD_DATA"
    OUTDATED = "Out of date: the points or materials changed. Bake again."

    def summary(self, record: Mapping[str, Any]) -> list[tuple[str, str]]:
        values = record["values"]
        dropped = [("Left out", f"{values['dropped']:,} doubled or NaN")] if values["dropped"] else []
        return [
            ("Points", f"{record['arrays']['points']['shape'][0]:,}"),
            *dropped,
            ("Normals", _NORMALS.get(values["normals_from"], "Estimated")),
            ("Surface", "Closed" if values["closed"] else "Open"),
        ]


class RELIEVO_PT_surfels_settings(SettingsPanel):
    bl_parent_id = "RELIEVO_PT_surfels"

    @classmethod
    def poll(cls, context: Context) -> bool:
        return has_points(context)

    def draw(self, context: Context) -> None:
        settings, column = context.active_object.relievo.surfels, labelled(self.layout)
        column.prop(settings, "place_on")
        if settings.place_on == "FACES":
            return
        column.prop(settings, "neighbours")
        column.prop(settings, "radius")
        if settings.radius == "BSP":
            column.prop(settings, "variation")


class RELIEVO_PT_surfels_use(SubPanel):
    bl_label = "Use"
    bl_parent_id = "RELIEVO_PT_surfels"
    bl_options: ClassVar = set()

    KIND = KIND

    def draw(self, context: Context) -> None:
        settings, column = context.active_object.relievo.surfels, self.layout.column(align=True)
        column.operator(surfels.RELIEVO_OT_make_surfel_mesh.bl_idname, icon="MESH_DATA")
        column.prop(settings, "budget")
        self.layout.prop(settings, "curved")


CLASSES = (RELIEVO_PT_surfels, RELIEVO_PT_surfels_settings, RELIEVO_PT_surfels_use)
