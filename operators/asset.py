"""Making an asset, looking at it, and exporting it."""

import functools
from pathlib import Path
from typing import ClassVar

import bpy
from bpy.props import EnumProperty, IntProperty, StringProperty
from bpy.types import Context, Event, Object, Operator
from bpy_extras.io_utils import ExportHelper

from .. import api
from ..api.asset import keep_likeness, source_of
from ..core.errors import RelievoError
from ..core.runtime.job import asset_job
from ..core.storage.glb import QUALITY
from ..scene.asset import building, likeness, reading, records, staging
from ..scene.asset.records import Asset
from ..scene.read import members, objects, wholes
from ..scene.read.objects import Handle
from ..scene.read.wholes import Whole
from .baking import Baking
from .base import IntoFolder, ObjectOperator, select_only
from .jobs import JobOperator, Pass, Work
from .reports import show_picture

SOURCE = -1  # In the place of a level's number.
MAX_MEASURED = 3_000_000  # Triangles. With more, each of Cycles' passes would hold Blender up for long.


def current_asset(obj: Object | None) -> Asset | None:
    """The one that the object is a part of, or else the latest that was made of it."""
    if obj is None:
        return None
    return records.asset_of(obj) or next(reversed(records.made_of([obj])), None)


def subject_of(active: Object) -> tuple[Whole, Asset | None]:
    """What a click makes an asset of, and the asset that it replaces, if only that is selected."""
    asset = records.asset_of(active)
    if asset and set(bpy.context.selected_objects) <= set(asset.objects) and records.source_of(asset):
        return source_of(asset), asset
    return Baking.selection(active) or wholes.gather(active), None


class RELIEVO_OT_make_asset(JobOperator):
    bl_idname = "relievo.make_asset"
    bl_label = "Make Asset"
    bl_description = (
        "Make one light mesh with baked maps of the selected objects, and hide those in the viewport. "
        "With an asset selected, make it again from its source, and replace it"
    )

    @classmethod
    def require(cls, obj: Object) -> None:
        objects.require_mesh(obj)
        if obj.mode != "OBJECT":
            raise RelievoError("An asset is made in Object Mode. Go there first.")

    def work(self, active: Handle) -> Work:
        settings = bpy.context.scene.relievo_asset
        options, measures = settings.options(), settings.measure
        whole, old = subject_of(active.get())
        with reading.reading(whole, options) as (source, notes, passes):
            jobs, state = [asset_job(source, options)], reading.state_of(whole)
            for done, run in enumerate(passes):
                yield Pass(run, done / len(passes))
        del source, passes
        model = yield jobs.pop()
        if reading.state_of(whole) != state:
            raise RelievoError("The source was changed in the meantime. Make the asset again.")
        replaced = old.present() if old else []
        name = records.record_of(replaced[0]).name if replaced else whole.host.name
        with reading.resting(whole) as host, records.replacing(replaced):
            asset = building.build(host, model, notes, options, name)
        del model
        show_only(asset, 0)
        for warning in asset.facts.warnings:
            self.warn(warning)
        self.report({"INFO"}, f"Made '{asset.objects[0].name}', and hid its source in the viewport")
        if measures and notes.size.triangles <= MAX_MEASURED:
            self.step = "Likeness"
            try:
                yield from _measuring(asset)
            except RelievoError as error:  # The asset is good all the same.
                self.warn(str(error))


def _measuring(asset: Asset) -> Work:
    sitting = likeness.Sitting(source_of(asset), asset)
    shots = [
        (shoot, view)
        for shoot in (sitting.shoot_source, sitting.shoot_asset)
        for view in likeness.VIEWS
    ]
    for done, (shoot, view) in enumerate(shots):
        yield Pass(functools.partial(shoot, [view]), done / len(shots))
    keep_likeness(asset, sitting.likeness())


def show_only(asset: Asset, level: int) -> None:
    """One level, or the source, in the viewport. All that lies in the same place is hidden."""
    source, layer = records.source_of(asset), bpy.context.view_layer
    geometry = [obj for obj in source if members.has_geometry(obj)]
    shown = geometry if level == SOURCE else asset.levels[level]
    others = (obj for own in records.made_of(geometry) for obj in own.objects)
    layer.update()
    for obj in {*geometry, *asset.objects, *others}.intersection(layer.objects):
        obj.hide_set(obj not in shown)
    if getattr(space := bpy.context.space_data, "local_view", None):
        for obj in set(shown).intersection(layer.objects):
            obj.local_view_set(space, True)
    select_only(shown)
    layer.objects.active = next((obj for obj in shown if obj.visible_get()), layer.objects.active)


class _OfAsset(ObjectOperator):
    @classmethod
    def require(cls, obj: Object) -> None:
        cls.asset(obj)

    @staticmethod
    def asset(obj: Object) -> Asset:
        if (asset := current_asset(obj)) is None:
            raise RelievoError(f"There is no asset of '{obj.name}'. Use Make Asset first.")
        return asset


class RELIEVO_OT_measure_asset(_OfAsset, JobOperator):
    bl_idname = "relievo.measure_asset"
    bl_label = "Measure Likeness"
    bl_description = "Compare Cycles' pictures of the asset and of its source, from four sides"

    def work(self, active: Handle) -> Work:
        return _measuring(self.asset(active.get()))


class RELIEVO_OT_show_asset(_OfAsset, Operator):
    bl_idname = "relievo.show_asset"
    bl_label = "Show"
    bl_description = "Show this in the viewport, and hide the others that lie in the same place"
    bl_options: ClassVar = {"UNDO"}

    level: IntProperty(name="Level", description="0 is the finest, and -1 the source", min=SOURCE)

    def run(self, obj: Object) -> None:
        asset = self.asset(obj)
        if self.level == SOURCE:
            source_of(asset)
        show_only(asset, min(self.level, len(asset.levels) - 1))


class RELIEVO_OT_show_asset_picture(_OfAsset, Operator):
    bl_idname = "relievo.show_asset_picture"
    bl_label = "Show Picture"
    bl_description = (
        "Open the picture in a window of its own: the source on the left, the asset on the right"
    )
    bl_options: ClassVar = {"INTERNAL"}

    def run(self, obj: Object) -> None:
        show_picture(self.asset(obj).picture)


class RELIEVO_OT_export_asset(_OfAsset, ExportHelper, Operator):
    bl_idname = "relievo.export_asset"
    bl_label = "Export Asset"
    bl_description = "Write the asset, with its images and its rig, to one .glb or .fbx file"

    filepath: StringProperty(name="File Path", subtype="FILE_PATH", maxlen=1024)
    filter_glob: StringProperty(default="*.glb;*.fbx", options={"HIDDEN"})
    file_format: EnumProperty(
        name="Format",
        items=[
            ("GLB", "glTF (.glb)", "For the web, Godot, Unity and Unreal"),
            ("FBX", "FBX", "With levels called Name_LOD0, Name_LOD1 and so on"),
        ],
    )
    image_format: EnumProperty(
        name="Images",
        items=[
            ("PNG", "PNG", "Without loss"),
            ("JPEG", "JPEG", "Much smaller. An image with alpha stays a PNG"),
            ("WEBP", "WebP", "The smallest, with alpha. Not every engine reads it"),
        ],
    )
    quality: IntProperty(name="Quality", subtype="PERCENTAGE", default=QUALITY, min=1, max=100)

    @property
    def filename_ext(self) -> str:
        return f".{self.file_format.lower()}"

    def invoke(self, context: Context, event: Event) -> set[str]:
        """Not after the .blend, which may be called as the scan that it has imported."""
        name = bpy.path.clean_name(staging.stem_of(self.asset(context.active_object).objects[0]))
        self.filepath = str(
            Path(self.filepath or bpy.data.filepath).parent / f"{name}_asset{self.filename_ext}"
        )
        return set(super().invoke(context, event))

    def draw(self, _context: Context) -> None:
        self.layout.use_property_split, self.layout.use_property_decorate = True, False
        self.layout.prop(self, "file_format")
        if self.file_format == "GLB":
            self.layout.prop(self, "image_format")
            if self.image_format != "PNG":
                self.layout.prop(self, "quality")

    def run(self, obj: Object) -> None:
        images = "PNG" if self.filepath.lower().endswith(".fbx") else self.image_format
        file = api.export_asset(
            self.asset(obj), self.filepath, image_format=images, quality=self.quality
        )
        self.report({"INFO"}, f"Wrote {file} ({file.stat().st_size / 2**20:,.1f} MB)")


class RELIEVO_OT_export_asset_maps(_OfAsset, IntoFolder, Operator):
    bl_idname = "relievo.export_asset_maps"
    bl_label = "Export Maps"
    bl_description = "Write the asset's maps into a folder, as PNG files"

    def write(self, obj: Object) -> list[Path]:
        return api.export_asset_maps(self.asset(obj), self.directory)


CLASSES = (
    RELIEVO_OT_make_asset,
    RELIEVO_OT_measure_asset,
    RELIEVO_OT_show_asset,
    RELIEVO_OT_show_asset_picture,
    RELIEVO_OT_export_asset,
    RELIEVO_OT_export_asset_maps,
)
