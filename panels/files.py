"""The panel for files."""

from typing import ClassVar

from bpy.types import Context

from ..operators.ccc import RELIEVO_OT_export_ccc_textures
from ..operators.files import RELIEVO_OT_load, RELIEVO_OT_save
from .base import SidebarPanel, has_points


class RELIEVO_PT_files(SidebarPanel):
    bl_label = "Files"
    bl_options: ClassVar = {"DEFAULT_CLOSED"}

    @classmethod
    def poll(cls, context: Context) -> bool:
        return has_points(context)

    def draw(self, _context: Context) -> None:
        row = self.layout.row(align=True)
        row.operator(RELIEVO_OT_save.bl_idname, text="Save", icon="EXPORT")
        row.operator(RELIEVO_OT_load.bl_idname, text="Load", icon="IMPORT")
        self.layout.operator(RELIEVO_OT_export_ccc_textures.bl_idname, icon="FILE_IMAGE")
