"""Showing what a measurement drew."""

from typing import ClassVar

import bpy
from bpy.props import StringProperty
from bpy.types import Object, Operator

from ..core.errors import RelievoError
from ..scene import reports
from .base import ObjectOperator


class RELIEVO_OT_show_report(ObjectOperator, Operator):
    bl_idname = "relievo.show_report"
    bl_label = "Show Picture"
    bl_description = "Open the report's picture in a window of its own"
    bl_options: ClassVar = {"INTERNAL"}

    kind: StringProperty(name="Kind", default="CCC", options={"HIDDEN", "SKIP_SAVE"})

    def run(self, obj: Object) -> None:
        report = reports.find(obj, self.kind)
        if report is None or report.picture is None:
            raise RelievoError("There is no picture. Measure again.")
        bpy.ops.wm.window_new()
        window = bpy.context.window_manager.windows[-1]
        area = window.screen.areas[0]
        area.ui_type = "IMAGE_EDITOR"
        area.spaces.active.image = report.picture
        with bpy.context.temp_override(window=window, area=area, region=area.regions[-1]):
            bpy.ops.image.view_all(fit_view=True)
