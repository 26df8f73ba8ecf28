"""The panel that imports clouds, and shows where the active one came from."""

from bpy.types import Context

from ..core.clouds.crs import name_of
from ..operators.clouds import RELIEVO_OT_import_cloud
from ..scene.clouds import records
from .base import SidebarPanel, job_button, message, table


class RELIEVO_PT_clouds(SidebarPanel):
    bl_label = "Import"

    def draw(self, context: Context) -> None:
        job_button(self.layout, context, RELIEVO_OT_import_cloud, "IMPORT")
        obj = context.active_object
        if obj is None or (site := records.site_of(obj)) is None:
            return
        in_file = records.points_in_file(obj)
        lines = [
            *zip(("Offset X", "Y", "Z"), records.offset_text(site) * any(site.offset), strict=False),
            ("System", name_of(site.crs)),
            ("Unit", site.unit),
            ("In File", f"{in_file:,} points" if in_file else ""),
        ]
        table(box := self.layout.column(), [line for line in lines if line[1]], split=0.33)
        for warning in str(obj.get(records.WARNINGS, "")).splitlines():
            message(box, context, warning, "ERROR")
