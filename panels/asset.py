"""The panels of Make Asset."""

from bpy.types import Context, UILayout

from ..operators import asset as operators
from ..operators import jobs
from ..operators.asset import SOURCE, RELIEVO_OT_make_asset
from ..scene.asset import records
from ..scene.asset.records import Asset
from ..scene.read import members
from .base import SettingsPanel, SidebarPanel, has_mesh, job_button, labelled, message, table

UNIT, PICTURE_MARGINS = 20, 70  # In pixels, at a scale of one: an icon, and what is beside the picture.


class RELIEVO_PT_asset(SidebarPanel):
    bl_label = "Make Asset"

    def draw(self, context: Context) -> None:
        layout, settings = self.layout, context.scene.relievo_asset
        if not has_mesh(context):
            message(layout, context, "Select the meshes to make a light asset of.")
            return
        column = layout.column(align=True)
        column.row(align=True).prop(settings, "budget", expand=True)
        column.prop(settings, "faces" if settings.budget == "FACES" else "max_error")
        labelled(layout).prop(settings, "texture_size")
        whole, replaced = operators.subject_of(context.active_object)
        text = (
            "Make Again" if replaced else "Make Asset" + f": {whole.count} as One" * (whole.count > 1)
        )
        job_button(layout, context, RELIEVO_OT_make_asset, "PACKAGE", height=1.5, text=text)
        if (reason := RELIEVO_OT_make_asset.refusal(context)) and not jobs.running():
            message(layout, context, reason)
        if asset := operators.current_asset(context.active_object):
            _describe(layout.box(), context, asset)
            row = layout.row(align=True)
            row.scale_y = 1.5
            row.operator(operators.RELIEVO_OT_export_asset.bl_idname, text="Export", icon="EXPORT")
            row.operator(
                operators.RELIEVO_OT_export_asset_maps.bl_idname, text="Maps", icon="FILE_IMAGE"
            )


class RELIEVO_PT_asset_settings(SettingsPanel):
    bl_parent_id = "RELIEVO_PT_asset"

    def draw(self, context: Context) -> None:
        layout, settings = self.layout, context.scene.relievo_asset
        row = layout.row(align=True)
        row.prop(settings, "levels")
        ratio = row.row(align=True)
        ratio.active = settings.levels > 1
        ratio.prop(settings, "ratio")
        column = labelled(layout)
        column.prop(settings, "uvs")
        column.prop(settings, "green")
        column = layout.column(align=True)
        for name in ("remove_hidden", "separate", "lock_borders", "occlusion", "height", "measure"):
            column.prop(settings, name)


def _describe(layout: UILayout, context: Context, asset: Asset) -> None:
    levels, source = asset.levels, records.source_of(asset)
    facts = records.record_of(levels[0][0]).facts
    table(layout, facts.lines(), split=0.36)
    for warning in facts.warnings:
        message(layout, context, warning, "ERROR")
    if picture := asset.picture:
        pixels = context.region.width / (context.preferences.system.ui_scale or 1) - PICTURE_MARGINS
        layout.template_icon(picture.preview_ensure().icon_id, scale=max(pixels / UNIT, 1))
        layout.operator(operators.RELIEVO_OT_show_asset_picture.bl_idname, icon="IMAGE_DATA")
    elif source:
        job_button(layout, context, operators.RELIEVO_OT_measure_asset, "DRIVER_DISTANCE")

    names = [str(number) for number in range(len(levels))] if len(levels) > 1 else ["Asset"]
    choices = [(SOURCE, "Source", list(filter(members.has_geometry, source)))] * bool(source)
    choices += zip(range(len(levels)), names, levels, strict=True)
    row, show = layout.row(align=True), operators.RELIEVO_OT_show_asset.bl_idname
    for level, name, shown in choices if len(choices) > 1 else ():
        cell = row.row(align=True)
        cell.scale_x = 0.4 if name.isdigit() else 1
        cell.operator(show, text=name, depress=any(obj.visible_get() for obj in shown)).level = level
    if source and not any(obj.visible_get() for obj in choices[0][2]):
        message(layout, context, "The source is hidden in the viewport. It still renders.")


CLASSES = (RELIEVO_PT_asset, RELIEVO_PT_asset_settings)
