"""The panels of the cubic cell complex."""

from typing import ClassVar

from bpy.types import Context, UILayout

from ..api.ccc import KIND
from ..core.errors import RelievoError
from ..core.records import byte_size
from ..operators import ccc
from ..operators.baking import RELIEVO_OT_bake_ccc, RELIEVO_OT_remove_bake
from ..operators.jobs import running
from ..scene import freshness, reports, storage, wearing
from .base import SidebarPanel, has_mesh, job_button, message, table


def _has_bake(context: Context) -> bool:
    return has_mesh(context) and KIND in storage.kinds(context.active_object)


class RELIEVO_PT_ccc(SidebarPanel):
    bl_label = "Cubic Cell Complex"

    def draw(self, context: Context) -> None:
        job_button(self.layout, context, RELIEVO_OT_bake_ccc, "MOD_REMESH", height=1.5)
        if not running() and (reason := RELIEVO_OT_bake_ccc.refusal(context)):
            message(self.layout, context, reason)
        if _has_bake(context):
            box = self.layout.box()
            try:
                _summary(box, context)
            except RelievoError as error:
                message(box, context, str(error), "ERROR")
            box.operator(RELIEVO_OT_remove_bake.bl_idname, icon="TRASH").kind = KIND


def _summary(layout: UILayout, context: Context) -> None:
    obj = context.active_object
    record = storage.describe(obj, KIND)
    tiles, side, _ = record["arrays"]["depth"]["shape"]
    lines = [
        ("Grid", " x ".join(map(str, record["values"]["grid"]))),
        ("Cells", f"{record['arrays']['cell_index']['shape'][0]:,}"),
        ("Tiles", f"{tiles:,} of {side} x {side}"),
        ("Size", f"{sum(map(byte_size, record['arrays'].values())) / 2**20:,.1f} MB"),
    ]
    table(layout, lines, split=0.3)
    if wearing.is_worn(obj, KIND):
        message(layout, context, "Transferred from another object.")
    elif freshness.looks_outdated(obj, record["values"]["source"]):
        text = "Out of date: the mesh has changed. That is fine if you only simplified it."
        message(layout, context, text, "ERROR")


class _Subpanel(SidebarPanel):
    bl_parent_id = "RELIEVO_PT_ccc"
    bl_options: ClassVar = {"DEFAULT_CLOSED"}

    @classmethod
    def poll(cls, context: Context) -> bool:
        return _has_bake(context)


class RELIEVO_PT_ccc_settings(_Subpanel):
    bl_label = "Settings"

    @classmethod
    def poll(cls, context: Context) -> bool:
        return has_mesh(context)

    def draw(self, context: Context) -> None:
        settings = context.active_object.relievo.ccc
        self.layout.prop(settings, "auto_cells")
        column = self.layout.column(align=True)
        for name in ("threshold", "budget_mb") if settings.auto_cells else ("cells",):
            column.prop(settings, name)
        column = self.layout.column()
        column.use_property_split, column.use_property_decorate = True, False
        column.prop(settings, "tile")
        column.prop(settings, "faces")


class RELIEVO_PT_ccc_use(_Subpanel):
    bl_label = "Use"
    bl_options: ClassVar = set()

    def draw(self, context: Context) -> None:
        layout, settings = self.layout, context.active_object.relievo.ccc
        layout.operator(ccc.RELIEVO_OT_transfer_ccc.bl_idname, icon="MOD_DATA_TRANSFER")
        layout.operator(ccc.RELIEVO_OT_make_ccc_material.bl_idname, icon="MATERIAL")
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
        if report := reports.find(context.active_object, KIND):
            table(self.layout, report.lines, split=0.62)
            self.layout.operator(ccc.RELIEVO_OT_show_report.bl_idname, icon="IMAGE_DATA")


CLASSES = (RELIEVO_PT_ccc, RELIEVO_PT_ccc_settings, RELIEVO_PT_ccc_use, RELIEVO_PT_ccc_report)
