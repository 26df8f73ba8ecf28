"""What the panels share."""

import textwrap
from collections.abc import Iterable

from bpy.types import Context, Panel, UILayout

from ..operators import jobs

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


def table(layout: UILayout, lines: Iterable[tuple[str, str]], split: float) -> None:
    column = layout.column(align=True)
    for texts in lines:
        line = column.split(factor=split)
        for text in texts:
            line.label(text=text)


def job_button(
    layout: UILayout, context: Context, operator: type[jobs.JobOperator], icon: str, height: float = 1.0
) -> None:
    """The button; or while its job runs, the progress."""
    row = layout.row(align=True)
    row.scale_y = height
    job = jobs.running()
    if job is None or job.operator != operator.bl_idname:
        row.operator(operator.bl_idname, icon=icon)
        return
    done = job.worker.progress
    row.progress(factor=done, text=f"{done:.0%}" if done else "Starting")
    row.operator(jobs.RELIEVO_OT_cancel.bl_idname, text="", icon="X")
    message(layout, context, "Esc cancels. The very first time takes longer: it compiles.")
