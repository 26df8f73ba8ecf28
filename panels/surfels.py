"""The panels of surfels."""

import contextlib
from collections.abc import Mapping
from typing import Any, ClassVar

from bpy.types import Context, UILayout

from ..api.surfels import KIND
from ..core.errors import RelievoError
from ..core.surfels.cloud import has_many_dots
from ..core.surfels.scalars import class_name
from ..operators import surfels
from ..scene.state import previews, storage
from ..scene.state.preview_options import PreviewOptions
from ..scene.surfels import scan_attributes
from .base import BakePanel, SettingsPanel, SubPanel, has_points, labelled

_NORMALS = {"ATTRIBUTE": "From the attribute", "FACES": "From the faces", "SPLATS": "From the splats"}
_LEFT_OUT = {"dropped": "doubled or NaN", "outliers": "outliers", "too_clear": "nearly clear"}


class RELIEVO_PT_surfels(BakePanel):
    bl_label = "Surfels"

    OPERATOR = surfels.RELIEVO_OT_bake_surfels
    ICON = "POINTCLOUD_DATA"
    OUTDATED = "Out of date: the points or materials changed. Bake again."

    def summary(self, record: Mapping[str, Any]) -> list[tuple[str, str]]:
        values = record["values"]
        left_out = [f"{values[name]:,} {why}" for name, why in _LEFT_OUT.items() if values.get(name)]
        return [
            ("Points", f"{record['arrays']['points']['shape'][0]:,}"),
            *([("As dots", f"{values['dots']:,}")] if values.get("dots") else []),
            *(("" if row else "Left out", text) for row, text in enumerate(left_out)),
            ("Normals", _NORMALS.get(values["normals_from"], "Estimated")),
            ("Surface", "Closed" if values["closed"] else "Open"),
        ]


class RELIEVO_PT_surfels_settings(SettingsPanel):
    bl_parent_id = "RELIEVO_PT_surfels"

    @classmethod
    def poll(cls, context: Context) -> bool:
        return has_points(context)

    def draw(self, context: Context) -> None:
        settings, column = context.active_object.relievo.surfels, labelled(self.layout)
        if not scan_attributes.has_splats(context.active_object.data):
            column.prop(settings, "place_on")
            if settings.place_on == "FACES":
                return
            column.prop(settings, "neighbours")
            column.prop(settings, "radius")
            if settings.radius == "BSP":
                column.prop(settings, "variation")
        column.prop(settings, "remove_outliers")
        if settings.remove_outliers:
            column.prop(settings, "outlier_distance")


class RELIEVO_PT_preview_scan(SubPanel):
    """What the bake lacks has no row, unless the preview asks for it and so cannot be drawn."""

    bl_label = "Scan"
    bl_parent_id = "RELIEVO_PT_preview"
    bl_options: ClassVar = set()

    KIND = KIND

    @classmethod
    def poll(cls, context: Context) -> bool:
        state = super().poll(context) and previews.state(context.active_object)
        return bool(state and state.mode == "SURFELS")

    def draw(self, context: Context) -> None:
        obj, sliders = context.active_object, context.window_manager.relievo_look
        with contextlib.suppress(RelievoError):  # The bake's own panel says what is wrong with it.
            record, options = storage.describe(obj, KIND), previews.options_of(obj)
            arrays, values, column = record["arrays"], record["values"], labelled(self.layout)
            if arrays.keys() & {"intensities", "classification"} or options.color_by != "MATERIAL":
                column.prop(sliders, "color_by")
            column.prop(sliders, "eye_dome")
            count, dots = arrays["points"]["shape"][0], values.get("dots", 0)
            if options.uses_eye_dome(has_many_dots(count, dots, values["normals_from"])):
                column.prop(sliders, "eye_dome_strength")
            _draw_classes(self.layout.column(align=True), values.get("classes", ()), options)


def _draw_classes(layout: UILayout, classes: list[int], options: PreviewOptions) -> None:
    for number in sorted({*classes, *options.hidden_classes}):
        is_shown = number not in options.hidden_classes
        layout.operator(
            surfels.RELIEVO_OT_toggle_class.bl_idname,
            text=class_name(number),
            icon="HIDE_OFF" if is_shown else "HIDE_ON",
            depress=is_shown,
        ).number = number


class RELIEVO_PT_surfels_use(SubPanel):
    bl_label = "Use"
    bl_parent_id = "RELIEVO_PT_surfels"
    bl_options: ClassVar = set()

    KIND = KIND

    def draw(self, context: Context) -> None:
        settings, column = context.active_object.relievo.surfels, self.layout.column(align=True)
        column.operator(surfels.RELIEVO_OT_make_surfel_mesh.bl_idname, icon="MESH_DATA")
        column.prop(settings, "budget")
        self.layout.prop(settings, "curved")


CLASSES = (
    RELIEVO_PT_surfels,
    RELIEVO_PT_surfels_settings,
    RELIEVO_PT_surfels_use,
    RELIEVO_PT_preview_scan,
)
