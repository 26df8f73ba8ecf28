"""The panels of the cubic cell complex."""

from collections.abc import Mapping
from typing import Any, ClassVar

import bpy
from bpy.types import Context

from ..api.ccc import KIND
from ..operators import ccc
from .base import BakePanel, SettingsPanel, SubPanel, export_note, job_button, labelled, last_report


class RELIEVO_PT_ccc(BakePanel):
    bl_label = "Cubic Cell Complex"

    OPERATOR = ccc.RELIEVO_OT_bake_ccc
    ICON = "MOD_REMESH"
    OUTDATED = "Out of date: its source has changed. That is fine if you only simplified the mesh."

    def summary(self, record: Mapping[str, Any]) -> list[tuple[str, str]]:
        values, arrays = record["values"], record["arrays"]
        cells, tiles = (f"{arrays[name]['shape'][0]:,}" for name in ("cell_level", "tile_face"))
        if isinstance(error := values.get("error"), float):
            return [("Cells", f"{cells}, adaptive"), ("Tiles", tiles), ("Error", _length(error))]
        return [
            ("Grid", " x ".join(map(str, values["grid"]))),
            ("Cells", cells),
            ("Tiles", f"{tiles} of {values['tile']} x {values['tile']}"),
        ]


def _length(length: float) -> str:
    """In the scene's units."""
    units = bpy.context.scene.unit_settings
    if units.system == "NONE":
        return f"{length:.2g}"
    return bpy.utils.units.to_string(units.system, "LENGTH", length * units.scale_length, precision=2)


class _Subpanel(SubPanel):
    bl_parent_id = "RELIEVO_PT_ccc"

    KIND = KIND


class RELIEVO_PT_ccc_settings(SettingsPanel):
    bl_parent_id = "RELIEVO_PT_ccc"

    def draw(self, context: Context) -> None:
        settings = context.active_object.relievo.ccc
        self.layout.prop(settings, "auto_cells")
        if settings.auto_cells:
            self.layout.prop(settings, "adaptive")
        numbers, menus = self.layout.column(align=True), labelled(self.layout)
        menus.prop(settings, "tile")
        for name in settings.resolution():
            (menus if name == "faces" else numbers).prop(settings, name)
        self.layout.prop(settings, "lossless")


class RELIEVO_PT_ccc_use(_Subpanel):
    bl_label = "Use"
    bl_options: ClassVar = set()

    def draw(self, context: Context) -> None:
        layout, settings = self.layout, context.active_object.relievo.ccc
        layout.operator(ccc.RELIEVO_OT_transfer_ccc.bl_idname, icon="MOD_DATA_TRANSFER")
        layout.operator(ccc.RELIEVO_OT_make_ccc_material.bl_idname, icon="MATERIAL")
        export_note(layout, context, "Bake to UVs")
        column = layout.column(align=True)
        column.operator(ccc.RELIEVO_OT_bake_ccc_to_uvs.bl_idname, icon="UV")
        row = column.row(align=True)
        row.prop(settings, "image_size")
        row.prop(settings, "margin")
        column = layout.column(align=True)
        job_button(column, context, ccc.RELIEVO_OT_rebuild_mesh, "MESH_ICOSPHERE")
        column.prop(settings, "detail")


class RELIEVO_PT_ccc_report(_Subpanel):
    bl_label = "Report"

    def draw(self, context: Context) -> None:
        self.layout.operator(ccc.RELIEVO_OT_report_ccc.bl_idname, icon="DRIVER_DISTANCE")
        last_report(self.layout, context, KIND, "errors", "Show Errors")


CLASSES = (RELIEVO_PT_ccc, RELIEVO_PT_ccc_settings, RELIEVO_PT_ccc_use, RELIEVO_PT_ccc_report)
