"""The panel that chooses what the viewport shows."""

from bpy.types import Context, UILayout

from ..operators.preview import MODE_ITEMS, OFF, SHADING_ITEMS, RELIEVO_OT_preview
from ..scene import previews, storage
from ..viewport import handler
from ..viewport.modes import MODES
from .base import SidebarPanel, has_bake, has_mesh, message

PREVIEW = RELIEVO_OT_preview.bl_idname


class RELIEVO_PT_preview(SidebarPanel):
    bl_label = "Preview"

    @classmethod
    def poll(cls, context: Context) -> bool:
        return has_mesh(context)

    def draw(self, context: Context) -> None:
        obj, layout = context.active_object, self.layout
        state = previews.state(obj) or previews.Preview(OFF)
        column = layout.column(align=True)
        for name, label, _ in MODE_ITEMS:
            row = column.row(align=True)
            row.enabled = name == OFF or MODES[name].bake in (None, *storage.kinds(obj))
            row.operator(PREVIEW, text=label, depress=name == state.mode).mode = name
        if state.mode == OFF:
            return

        row = layout.row(align=True)
        for name, label, _ in SHADING_ITEMS:
            row.operator(PREVIEW, text=label, depress=name == state.look.shading).shading = name
        if state.mode.startswith("CCC_PROJECTION"):
            icon = "CHECKBOX_HLT" if state.look.show_cells else "CHECKBOX_DEHLT"
            layout.operator(
                PREVIEW, text="Show Cells", icon=icon
            ).show_cells = not state.look.show_cells
        if state.mode == "LOD":
            _lod_look(layout, context)
        elif state.mode == "SILHOUETTE":
            _silhouette_look(layout, context)
        if failure := handler.failure(obj):
            message(layout, context, failure, "ERROR")


def _lod_look(layout: UILayout, context: Context) -> None:
    look = context.window_manager.relievo_look
    column = layout.column(align=True)
    for name in ("tolerance", "flat_angle", "budget"):
        column.prop(look, name)
    row = layout.row(align=True)
    row.prop(look, "wireframe", toggle=True)
    row.prop(look, "freeze", toggle=True)
    column = layout.column(align=True)
    column.prop(look, "smooth")
    row = column.row()
    row.active = not look.smooth
    row.prop(look, "adapt")
    _with_bake(column, context, "CCC").prop(look, "wear_ccc")


def _silhouette_look(layout: UILayout, context: Context) -> None:
    look = context.window_manager.relievo_look
    layout.row().prop(look, "method", expand=True)
    column = layout.column(align=True)
    column.prop(look, "tolerance")
    column.prop(look, "feature_angle")
    _with_bake(column, context, "LOD").prop(look, "budget")
    row = layout.row(align=True)
    row.prop(look, "overlay", toggle=True)
    row.prop(look, "freeze", toggle=True)
    _with_bake(layout, context, "CCC").prop(look, "wear_ccc")


def _with_bake(layout: UILayout, context: Context, kind: str) -> UILayout:
    """A row that is greyed out without a bake of this kind."""
    row = layout.row(align=True)
    row.enabled = has_bake(context, kind)
    return row
