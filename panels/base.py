"""What the panels share."""

import contextlib
import textwrap
from collections.abc import Iterable, Mapping
from typing import Any, ClassVar

from bpy.types import Context, Object, Panel, UILayout

from ..api.measuring import require_measurable
from ..core.errors import RelievoError
from ..core.storage.records import byte_size, stored_size
from ..operators import jobs
from ..operators.baking import BakeOperator, Baking, RELIEVO_OT_remove_bake
from ..operators.reports import RELIEVO_OT_measure_bake, RELIEVO_OT_show_report, fidelity_topic
from ..scene.materials.slots import is_ours
from ..scene.read import members, objects, wholes
from ..scene.state import freshness, reports, storage, transfers

CHARACTER_WIDTH = 6.4  # In pixels, on average, at a scale of one.
MARGINS = 75


class SidebarPanel(Panel):
    bl_space_type = "VIEW_3D"
    bl_region_type = "UI"
    bl_category = "Relievo"


class BakePanel(SidebarPanel):
    """A technique's button, and what it has baked."""

    OPERATOR: ClassVar[type[BakeOperator]]
    ICON: ClassVar[str]
    OUTDATED: ClassVar[str] = "Out of date: its source has changed. Bake again."

    def summary(self, record: Mapping[str, Any]) -> list[tuple[str, str]]:
        raise NotImplementedError

    def draw_inputs(self, layout: UILayout, context: Context) -> None:
        """Under the button: what has to be chosen before a bake."""

    def draw(self, context: Context) -> None:
        kind = self.OPERATOR.KIND
        job_button(self.layout, context, self.OPERATOR, self.ICON, height=1.5)
        reason = self.OPERATOR.refusal(context)
        if not reason and self.OPERATOR.others(context.active_object):
            count = len(self.OPERATOR.each(context.active_object))
            text = f"Bake {count} Separately"
            self.layout.operator(self.OPERATOR.bl_idname, text=text).selected = True
        if has_mesh(context):
            self.draw_inputs(self.layout, context)
        if reason and has_points(context) and not jobs.running():
            message(self.layout, context, reason)
        if has_bake(context, kind):
            box = self.layout.box()
            try:
                self._describe(box, context, kind)
            except RelievoError as error:
                message(box, context, str(error), "ERROR")
            row = box.row(align=True)
            with contextlib.suppress(RelievoError):
                require_measurable(context.active_object, kind)
                row.operator(RELIEVO_OT_measure_bake.bl_idname, icon="DRIVER_DISTANCE").kind = kind
            row.operator(RELIEVO_OT_remove_bake.bl_idname, text="Delete", icon="TRASH").kind = kind
            last_report(box, context, kind, fidelity_topic(kind), "Show Errors")

    def _describe(self, layout: UILayout, context: Context, kind: str) -> None:
        obj = context.active_object
        record = storage.describe(obj, kind)
        table(layout, [*self.summary(record), *sizes(record)], split=0.33)
        if transfers.is_transferred(obj, kind):
            message(layout, context, "Transferred from another object.")
        elif freshness.looks_outdated(obj, kind, record["values"]["source"]):
            message(layout, context, self.OUTDATED, "ERROR")
        for warning in record["values"].get("warnings", ()):
            message(layout, context, str(warning), "ERROR")


class SubPanel(SidebarPanel):
    """Folded, and there only with a bake of its kind."""

    bl_options: ClassVar = {"DEFAULT_CLOSED"}

    KIND: ClassVar[str]

    @classmethod
    def poll(cls, context: Context) -> bool:
        return has_bake(context, cls.KIND)


class SettingsPanel(SidebarPanel):
    bl_label = "Settings"
    bl_options: ClassVar = {"DEFAULT_CLOSED"}

    @classmethod
    def poll(cls, context: Context) -> bool:
        return has_mesh(context)


def sizes(record: Mapping[str, Any]) -> list[tuple[str, str]]:
    """One line; or two, if the bake is packed in the .blend."""
    memory, stored = (sum(map(size, record["arrays"].values())) for size in (byte_size, stored_size))
    found = {"Size": memory} if stored == memory else {"Memory": memory, "Stored": stored}
    return [
        (label, f"{size / 2**20:,.1f} MB" if size >= 2**20 else f"{size / 2**10:,.1f} KB")
        for label, size in found.items()
    ]


def has_bake(context: Context, kind: str) -> bool:
    return has_points(context) and kind in storage.kinds(context.active_object)


def has_mesh(context: Context) -> bool:
    return objects.is_mesh(context.active_object)


def has_points(context: Context) -> bool:
    return objects.has_points(context.active_object)


def message(layout: UILayout, context: Context, text: str, icon: str = "INFO") -> None:
    """A label does not wrap, so this breaks the text into several."""
    pixels = context.region.width / (context.preferences.system.ui_scale or 1) - MARGINS
    column = layout.column(align=True)
    column.scale_y = 0.8
    for number, line in enumerate(textwrap.wrap(text, max(int(pixels / CHARACTER_WIDTH), 12))):
        column.label(text=line, icon="BLANK1" if number else icon, translate=False)


def export_note(layout: UILayout, context: Context, remedy: str) -> None:
    """Under Make Material, once the object has such a material."""
    owners = members.of(context.active_object)
    if any(is_ours(slot.material) for owner in owners for slot in owner.material_slots):
        message(
            layout,
            context,
            f"Exports get only a plain color from this material. For textures, use {remedy}.",
        )


def table(layout: UILayout, lines: Iterable[tuple[str, str]], split: float) -> None:
    column = layout.column(align=True)
    for texts in lines:
        line = column.split(factor=split)
        for text in texts:
            line.label(text=text)


def labelled(layout: UILayout) -> UILayout:
    """A column with its labels on the left."""
    column = layout.column()
    column.use_property_split, column.use_property_decorate = True, False
    return column


def last_report(layout: UILayout, context: Context, kind: str, topic: str, button: str) -> None:
    if report := reports.find(context.active_object, kind, topic):
        table(layout, report.lines, split=0.62)
        show = layout.operator(RELIEVO_OT_show_report.bl_idname, text=button, icon="IMAGE_DATA")
        show.kind, show.topic = kind, topic


def job_button(
    layout: UILayout,
    context: Context,
    operator: type[jobs.JobOperator],
    icon: str,
    height: float = 1.0,
    text: str = "",
) -> None:
    """The button; or while its job runs, the progress."""
    row = layout.row(align=True)
    row.scale_y = height
    job = jobs.running()
    if job is None or job.operator != operator.bl_idname:
        if issubclass(operator, Baking) and has_mesh(context):
            _bake_button(row, context.active_object, operator, icon)
        else:
            row.operator(operator.bl_idname, text=text or operator.bl_label, icon=icon)
        return
    done = job.worker.progress
    stage = "Cycles" if isinstance(job.worker, jobs.Pass) else ""
    texts = job.step, stage, f"{done:.0%}" if done else "Starting"
    row.progress(factor=done, text=": ".join(filter(None, texts)))
    row.operator(jobs.RELIEVO_OT_cancel.bl_idname, text="", icon="X")
    message(layout, context, "Esc cancels. The very first time takes longer: it compiles.")


def _bake_button(layout: UILayout, active: Object, operator: type[Baking], icon: str) -> None:
    """It says so if it bakes several objects as one: the selected ones, or the active one's members."""
    selection = operator.selection(active)
    count = (selection or wholes.gather(active)).count
    text = operator.bl_label + f": {count} as One" * (count > 1)
    button = layout.operator(operator.bl_idname, text=text, icon=icon)
    if selection:
        button.together = True
