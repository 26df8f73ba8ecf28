"""Measuring a bake, and showing what a measurement drew."""

from typing import ClassVar

import bpy
from bpy.props import StringProperty
from bpy.types import Image, Object, Operator

from .. import api
from ..core.errors import RelievoError
from ..scene.state import previews, reports
from .base import ObjectOperator


def fidelity_topic(kind: str) -> str:
    return f"{kind} fidelity"


class RELIEVO_OT_measure_bake(ObjectOperator, Operator):
    bl_idname = "relievo.measure_bake"
    bl_label = "Measure"
    bl_description = (
        "Compare the bake, with the preview's settings, to Cycles' picture of its source from six "
        "sides, and give the errors of distance, colour and outline"
    )

    kind: StringProperty(name="Kind", default="CCC", options={"HIDDEN", "SKIP_SAVE"})

    def run(self, obj: Object) -> None:
        options = {name: v for name, v in vars(previews.options_of(obj)).items() if name != "shading"}
        high = getattr(getattr(obj.relievo, self.kind.lower(), None), "high", None)
        found = api.measure_bake(obj, self.kind, original=high, **options)
        reports.keep(obj, self.kind, fidelity_topic(self.kind), found.lines(), found.picture)


class RELIEVO_OT_show_report(ObjectOperator, Operator):
    bl_idname = "relievo.show_report"
    bl_label = "Show Picture"
    bl_description = "Open the picture in a window of its own"
    bl_options: ClassVar = {"INTERNAL"}

    kind: StringProperty(name="Kind", default="CCC", options={"HIDDEN", "SKIP_SAVE"})
    topic: StringProperty(name="Topic", default="errors", options={"HIDDEN", "SKIP_SAVE"})

    def run(self, obj: Object) -> None:
        report = reports.find(obj, self.kind, self.topic)
        show_picture(report and report.picture)


def show_picture(picture: Image | None) -> None:
    if picture is None:
        raise RelievoError("There is no picture. Measure again.")
    bpy.ops.wm.window_new()
    window = bpy.context.window_manager.windows[-1]
    area = window.screen.areas[0]
    area.ui_type = "IMAGE_EDITOR"
    area.spaces.active.image = picture
    with bpy.context.temp_override(window=window, area=area, region=area.regions[-1]):
        bpy.ops.image.view_all(fit_view=True)
