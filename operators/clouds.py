"""Importing point clouds and scans: from the menu, and by drag and drop."""

from collections.abc import Generator
from pathlib import Path
from typing import ClassVar

import bpy
from bpy.props import BoolProperty, CollectionProperty, IntProperty, StringProperty
from bpy.types import Context, Event, FileHandler, Menu, Object, OperatorFileListElement
from bpy_extras.io_utils import ImportHelper, poll_file_object_drop

from ..api.shared import resolved
from ..api.surfels import KIND
from ..core.clouds.cloud import Cloud
from ..core.clouds.formats import NOT_READ, READERS
from ..core.clouds.options import BUDGET, ImportOptions
from ..core.errors import RelievoError
from ..core.runtime.job import Job, import_job
from ..core.runtime.limits import MAX_POINTS
from ..scene.clouds import building, records
from ..scene.read import wholes
from ..scene.read.objects import Handle
from ..viewport.modes import default_mode
from .baking import baking, show
from .base import select_only
from .jobs import BUSY, JobOperator, Work, running

CLIP_ROOM = 20  # So many times a cloud's size stay in sight.


class RELIEVO_OT_import_cloud(JobOperator, ImportHelper):
    bl_idname = "relievo.import_cloud"
    bl_label = "Import Cloud"
    bl_description = "Import LAS, LAZ, E57, PLY, XYZ, PTS, CSV or Gaussian splats, at full precision"
    bl_options: ClassVar = {"UNDO"}

    filepath: StringProperty(name="File", subtype="FILE_PATH", options={"HIDDEN", "SKIP_SAVE"})
    directory: StringProperty(name="Folder", subtype="DIR_PATH", options={"HIDDEN", "SKIP_SAVE"})
    files: CollectionProperty(
        name="Files", type=OperatorFileListElement, options={"HIDDEN", "SKIP_SAVE"}
    )
    filter_glob: StringProperty(default=";".join(f"*{own}" for own in READERS), options={"HIDDEN"})
    budget: IntProperty(
        name="Point Budget",
        description="The most points of a file. Beyond that they are thinned evenly in space",
        default=BUDGET,
        min=1,
        max=MAX_POINTS,
    )
    columns: StringProperty(
        name="Columns",
        description="What the columns of a text mean, such as: x y z _ red green blue. Others are "
        "intensity, classification and nx ny nz, and _ skips one. If empty, they are recognised",
        options={"SKIP_SAVE"},
    )
    surfels: BoolProperty(
        name="Bake Surfels", description="Then show the points as one surface", default=True
    )

    @classmethod
    def refusal(cls, _context: Context) -> str | None:
        return BUSY if running() else None

    def invoke(self, context: Context, _event: Event) -> set[str]:
        """Dropped files get a dialog, and the menu a file browser. Either then calls `execute`."""
        return self.invoke_popup(context)

    def execute(self, context: Context) -> set[str]:
        if self.options.is_invoke:
            return self.start(context, self._importing())
        try:
            self.finish_here(self._importing())
        except RelievoError as error:
            return self.refuse(error)
        return {"FINISHED"}

    def show_progress(self, context: Context, text: str | None) -> None:
        if context.workspace:
            context.workspace.status_text_set(text)

    def _importing(self) -> Work:
        chosen = [Path(self.directory, own.name) for own in self.files if own.name] or [self.filepath]
        paths, options = list(map(resolved, chosen)), ImportOptions(self.budget, self.columns)
        added, refusals = [], []
        for path in paths:
            self.step = path.name
            try:
                added.append((yield from self._imported(path, options)))
            except RelievoError as error:
                refusals.append(error)
        for refusal in refusals[not added :]:
            self.warn(str(refusal))
        if not added:
            raise refusals[0]
        _bring_into_view([own.get() for own in added])
        for own in added if self.surfels else ():
            try:
                yield from self._baked(own)
            except RelievoError as error:  # The cloud is good all the same.
                self.warn(str(error))

    def _imported(self, path: Path, options: ImportOptions) -> Generator[Job[Cloud], Cloud, Handle]:
        cloud = yield import_job(path, options, records.placements())
        obj, site = building.add_object(path.stem, cloud), cloud.placement.site
        offset = f", less an offset of {', '.join(records.offset_text(site))}" * any(site.offset)
        self.report({"INFO"}, f"Imported {len(cloud.positions):,} points of '{path.name}'{offset}")
        for warning in cloud.warnings:
            self.warn(warning)
        return Handle(obj)

    def _baked(self, own: Handle) -> Work:
        if not len(own.get().data.polygons):
            self.step = f"Surfels of {own.get().name}"
            yield from baking(wholes.gather(own.get()), KIND, own, self.warn)
            show(own.get(), default_mode(own.get(), KIND))


def _bring_into_view(added: list[Object]) -> None:
    """A survey is mostly wider than the viewport's clipping allows."""
    if bpy.context.mode != "OBJECT":
        return
    select_only(added)
    if shown := [obj for obj in added if obj.name in bpy.context.view_layer.objects]:
        bpy.context.view_layer.objects.active = shown[-1]
    size = max(obj.dimensions.length + obj.location.length for obj in added)
    window = None if bpy.app.background else bpy.context.window
    for area in (area for area in (window.screen.areas if window else ()) if area.type == "VIEW_3D"):
        space = area.spaces.active
        if space.clip_end < CLIP_ROOM * size:
            space.clip_start *= CLIP_ROOM * size / space.clip_end
            space.clip_end = CLIP_ROOM * size
        if space.region_3d.view_perspective != "CAMERA":
            region = next(region for region in area.regions if region.type == "WINDOW")
            with bpy.context.temp_override(area=area, region=region):
                bpy.ops.view3d.view_selected()


class RELIEVO_FH_clouds(FileHandler):
    bl_label = "Point Cloud or Scan (Relievo)"
    bl_import_operator = RELIEVO_OT_import_cloud.bl_idname
    bl_file_extensions = ";".join([*READERS, *NOT_READ])  # The latter get their message.

    @classmethod
    def poll_drop(cls, context: Context) -> bool:
        return bool(poll_file_object_drop(context))


def draw_menu_entry(menu: Menu, _context: Context) -> None:
    text = "Point Cloud or Scan (.las, .laz, .e57, .ply, .xyz)"
    menu.layout.operator(RELIEVO_OT_import_cloud.bl_idname, text=text)


CLASSES = (RELIEVO_OT_import_cloud, RELIEVO_FH_clouds)
