"""The panel of the cubic cell complex."""

from typing import ClassVar

from bpy.types import Context, UILayout

from ..core.errors import RelievoError
from ..core.records import byte_size
from ..operators.baking import RELIEVO_OT_bake_ccc, RELIEVO_OT_remove_bake
from ..scene import freshness, storage
from .base import SidebarPanel, bake_button, has_mesh, message

KIND = RELIEVO_OT_bake_ccc.KIND


class RELIEVO_PT_ccc(SidebarPanel):
    bl_label = "Cubic Cell Complex"

    def draw(self, context: Context) -> None:
        bake_button(self.layout, context, RELIEVO_OT_bake_ccc)
        if has_mesh(context) and KIND in storage.kinds(context.active_object):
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
    column = layout.column(align=True)
    for name, value in (
        ("Grid", " x ".join(map(str, record["values"]["grid"]))),
        ("Cells", f"{record['arrays']['cell_index']['shape'][0]:,}"),
        ("Tiles", f"{tiles:,} of {side} x {side}"),
        ("Size", f"{sum(map(byte_size, record['arrays'].values())) / 2**20:,.1f} MB"),
    ):
        line = column.split(factor=0.3)
        line.label(text=name)
        line.label(text=value)
    if freshness.looks_outdated(obj, record["values"]["source"]):
        message(layout, context, "Out of date: the mesh is not the one that was baked.", "ERROR")


class RELIEVO_PT_ccc_settings(SidebarPanel):
    bl_label = "Settings"
    bl_parent_id = "RELIEVO_PT_ccc"
    bl_options: ClassVar = {"DEFAULT_CLOSED"}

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
