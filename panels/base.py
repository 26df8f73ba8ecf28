"""What the panels share."""

import textwrap

from bpy.types import Context, Panel, UILayout

from ..operators import baking

CHARACTER_WIDTH = 6.4  # In pixels, on average, at a scale of one.
MARGINS = 75


class SidebarPanel(Panel):
    bl_space_type = "VIEW_3D"
    bl_region_type = "UI"
    bl_category = "Relievo"


def has_mesh(context: Context) -> bool:
    return context.active_object is not None and context.active_object.type == "MESH"


def message(layout: UILayout, context: Context, text: str, icon: str = "INFO") -> None:
    """A label does not wrap, so this breaks the text into several."""
    pixels = context.region.width / (context.preferences.system.ui_scale or 1) - MARGINS
    column = layout.column(align=True)
    column.scale_y = 0.8
    for number, line in enumerate(textwrap.wrap(text, max(int(pixels / CHARACTER_WIDTH), 12))):
        column.label(text=line, icon="BLANK1" if number else icon, translate=False)


def bake_button(layout: UILayout, context: Context, operator: type[baking.BakeOperator]) -> None:
    """The button, with the reason why it is off; or the progress of the running bake."""
    row = layout.row(align=True)
    row.scale_y = 1.5
    if job := baking.running():
        done = job.worker.progress
        row.progress(factor=done, text=f"Baking {done:.0%}" if done else "Starting")
        row.operator(baking.RELIEVO_OT_cancel_bake.bl_idname, text="", icon="X")
        message(layout, context, "Esc cancels. The very first bake takes longer: it compiles.")
        return
    row.operator(operator.bl_idname, icon="MOD_REMESH")
    if reason := operator.refusal(context):
        message(layout, context, reason)
