"""The panels of the progressive mesh."""

from collections.abc import Mapping
from typing import Any, ClassVar

from bpy.types import Context

from ..api.lod import KIND
from ..operators import lod
from .base import BakePanel, SettingsPanel, SubPanel


class RELIEVO_PT_lod(BakePanel):
    bl_label = "Levels of Detail"

    OPERATOR = lod.RELIEVO_OT_bake_lod
    ICON = "MOD_DECIM"

    def summary(self, record: Mapping[str, Any]) -> list[tuple[str, str]]:
        return [
            ("Finest", f"{record['arrays']['triangles']['shape'][0]:,} triangles"),
            ("Coarsest", f"{record['values']['min_faces']:,}"),
        ]


class _Subpanel(SubPanel):
    bl_parent_id = "RELIEVO_PT_lod"

    KIND = KIND


class RELIEVO_PT_lod_settings(SettingsPanel):
    bl_parent_id = "RELIEVO_PT_lod"

    def draw(self, context: Context) -> None:
        for name in ("merge_distance", "lock_borders"):
            self.layout.prop(context.active_object.relievo.lod, name)


class RELIEVO_PT_lod_use(_Subpanel):
    bl_label = "Use"
    bl_options: ClassVar = set()

    def draw(self, context: Context) -> None:
        layout, settings = self.layout, context.active_object.relievo.lod
        column = layout.column(align=True)
        column.operator(lod.RELIEVO_OT_extract_lod.bl_idname, icon="MESH_ICOSPHERE")
        column.prop(settings, "share", slider=True)
        column.prop(settings, "faces")
        column = layout.column(align=True)
        column.operator(lod.RELIEVO_OT_make_lod_chain.bl_idname, icon="LINKED")
        row = column.row(align=True)
        row.prop(settings, "levels")
        row.prop(settings, "ratio")
        column = layout.column(align=True)
        column.prop(settings, "refit")
        row = column.row()
        row.active = settings.refit
        row.prop(settings, "keep_cover")
        column.prop(settings, "adapt")


CLASSES = (RELIEVO_PT_lod, RELIEVO_PT_lod_settings, RELIEVO_PT_lod_use)
