"""What can be made of a cubic cell complex."""

from pathlib import Path
from typing import ClassVar

from bpy.props import EnumProperty
from bpy.types import Object, Operator

from .. import api
from ..api.ccc import KIND, keep_rebuilt
from ..core.ccc.complex import CCCBake
from ..core.ccc.rebuilding import Rebuilt
from ..core.errors import RelievoError
from ..core.job import Job, rebuild_job
from ..scene import images, reading, reports, storage, wearing
from .baking import show
from .base import BakedOperator, IntoFolder, other_meshes
from .jobs import JobOperator


class _OnComplex(BakedOperator):
    KIND = KIND


class RELIEVO_OT_transfer_ccc(_OnComplex, Operator):
    bl_idname = "relievo.transfer_ccc"
    bl_label = "Transfer to Selected"
    bl_description = "Let the other selected meshes wear the active object's colours and normals"
    bl_options: ClassVar = {"REGISTER", "UNDO"}

    align: EnumProperty(
        name="Align",
        items=[(name, *texts) for name, texts in wearing.ALIGNMENTS.items()],
        default="AUTO",
    )

    @classmethod
    def require(cls, obj: Object) -> None:
        super().require(obj)
        other_meshes(obj)

    def run(self, obj: Object) -> None:
        for target in other_meshes(obj):
            try:
                api.transfer_ccc(obj, target, align=self.align)
            except RelievoError as error:  # The others still get theirs, and Align can be changed.
                self.report({"WARNING"}, str(error))
            else:
                show(target, "CCC_TEXTURE")


class RELIEVO_OT_make_ccc_material(_OnComplex, Operator):
    bl_idname = "relievo.make_ccc_material"
    bl_label = "Make Material"
    bl_description = "Give the mesh a material that shows the bake in Cycles and EEVEE, without UVs"

    def run(self, obj: Object) -> None:
        material = api.make_ccc_material(obj)
        api.preview(obj, None)
        self.report({"INFO"}, f"Made '{material.name}'. It shows in Material Preview and in renders")


class RELIEVO_OT_bake_ccc_to_uvs(_OnComplex, Operator):
    bl_idname = "relievo.bake_ccc_to_uvs"
    bl_label = "Bake to UVs"
    bl_description = "Make a colour image and a tangent-space normal image for the active UV map"

    @classmethod
    def require(cls, obj: Object) -> None:
        super().require(obj)
        reading.require_mesh(obj)
        if not (obj.data.uv_layers or obj.modifiers):
            raise RelievoError("The mesh has no UVs. Unwrap it first.")

    def run(self, obj: Object) -> None:
        settings = obj.relievo.ccc
        color, normal = api.bake_ccc_to_uvs(obj, settings.image_size, margin=settings.margin)
        self.report({"INFO"}, f"Made the images '{color.name}' and '{normal.name}'")


class RELIEVO_OT_rebuild_mesh(_OnComplex, JobOperator):
    bl_idname = "relievo.rebuild_mesh"
    bl_label = "Rebuild Mesh"
    bl_description = "Make a new, coloured mesh from the bake alone"

    def run(self, obj: Object) -> None:
        api.rebuild_mesh(obj, obj.relievo.ccc.detail)

    def job(self, obj: Object) -> Job[Rebuilt]:
        return rebuild_job(storage.fetch_as(obj, CCCBake), obj.relievo.ccc.detail)

    def finish(self, obj: Object, result: Rebuilt) -> None:
        keep_rebuilt(obj, result)


class RELIEVO_OT_report_ccc(_OnComplex, Operator):
    bl_idname = "relievo.report_ccc"
    bl_label = "Measure"
    bl_description = (
        "Compare the bake's size and looks with the mesh's, and make a picture of the errors. Its rows "
        "are the distance and the colour of projection, then of texture; blue is none, and red much"
    )

    def run(self, obj: Object) -> None:
        report = api.report_ccc(obj)
        picture = images.new_image(f"{obj.name} errors", report.picture.to_bytes(), is_data=False)
        reports.keep(obj, KIND, report.lines(), picture)


class RELIEVO_OT_export_ccc_textures(IntoFolder, _OnComplex, Operator):
    bl_idname = "relievo.export_ccc_textures"
    bl_label = "Export Textures"
    bl_description = "Write the tile and cell textures into a folder, as PNG files"
    bl_options: ClassVar = set()

    def write(self, obj: Object) -> list[Path]:
        return api.export_ccc_textures(obj, self.directory)


CLASSES = (
    RELIEVO_OT_transfer_ccc,
    RELIEVO_OT_make_ccc_material,
    RELIEVO_OT_bake_ccc_to_uvs,
    RELIEVO_OT_rebuild_mesh,
    RELIEVO_OT_report_ccc,
    RELIEVO_OT_export_ccc_textures,
)
