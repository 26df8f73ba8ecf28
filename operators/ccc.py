"""Baking a cubic cell complex, and what can be made of it."""

from pathlib import Path
from typing import ClassVar

from bpy.props import EnumProperty
from bpy.types import Material, Object, Operator

from .. import api
from ..api.ccc import KIND, keep_rebuilt, make_uv_images
from ..core.ccc.complex import CCCBake
from ..core.runtime.job import rebuild_job
from ..scene.read import objects
from ..scene.read.objects import Handle
from ..scene.state import reports, storage, transfers
from .baking import BakeOperator, show
from .base import BakedOperator, IntoFolder
from .jobs import JobOperator, Work
from .uses import MakingMaterial, Transferring


class RELIEVO_OT_bake_ccc(BakeOperator):
    bl_idname = "relievo.bake_ccc"
    bl_label = "Bake CCC"
    bl_description = "Bake the active mesh into a cubic cell complex, and show it ray cast"

    KIND = KIND


class _OnComplex(BakedOperator):
    KIND = KIND


class RELIEVO_OT_transfer_ccc(Transferring, _OnComplex, Operator):
    bl_idname = "relievo.transfer_ccc"
    bl_label = "Transfer to Selected"
    bl_description = "Give the other selected meshes the active object's colours and normals"
    bl_options: ClassVar = {"REGISTER", "UNDO"}

    align: EnumProperty(
        name="Align",
        items=[(name, *texts) for name, texts in transfers.ALIGNMENTS.items()],
        default="AUTO",
    )

    def transfer(self, source: Object, target: Object) -> None:
        api.transfer_ccc(source, target, align=self.align)
        show(target, "CCC_TEXTURE")


class RELIEVO_OT_make_ccc_material(MakingMaterial, _OnComplex, Operator):
    bl_idname = "relievo.make_ccc_material"
    bl_label = "Make Material"
    bl_description = "Give the mesh a material that shows the bake in Cycles and EEVEE, without UVs"

    def make(self, obj: Object) -> Material:
        return api.make_ccc_material(obj)


class RELIEVO_OT_bake_ccc_to_uvs(_OnComplex, Operator):
    bl_idname = "relievo.bake_ccc_to_uvs"
    bl_label = "Bake to UVs"
    bl_description = (
        "Make images of the bake for the active UV map, and give the mesh a material with them"
    )

    @classmethod
    def require(cls, obj: Object) -> None:
        super().require(obj)
        objects.require_mesh(obj)
        objects.require_uvs(obj)

    def run(self, obj: Object) -> None:
        settings = obj.relievo.ccc
        made, warnings = make_uv_images(obj, settings.image_size, None, settings.margin, assign=True)
        api.preview(obj, None)
        *names, last = (f"'{image.name}'" for image in (*made, *made.channels.images.values()))
        self.report(
            {"INFO"}, f"Made '{made.material.name}', with the images {', '.join(names)} and {last}"
        )
        for warning in warnings:
            self.warn(warning)


class RELIEVO_OT_rebuild_mesh(_OnComplex, JobOperator):
    bl_idname = "relievo.rebuild_mesh"
    bl_label = "Rebuild Mesh"
    bl_description = "Make a new mesh, with its material, from the bake alone"

    def work(self, active: Handle) -> Work:
        detail = active.get().relievo.ccc.detail
        bake = storage.fetch_as(active.get(), CCCBake)
        rebuilt = yield rebuild_job(bake, detail)
        keep_rebuilt(active.get(), rebuilt, bake.palette)


class RELIEVO_OT_report_ccc(_OnComplex, Operator):
    bl_idname = "relievo.report_ccc"
    bl_label = "Make Report"
    bl_description = (
        "Compare the bake's size and looks with the mesh's, and make a picture of the errors. Its rows "
        "are the distance and the colour of projection, then of texture; blue is none, and red much"
    )

    def run(self, obj: Object) -> None:
        report = api.report_ccc(obj)
        reports.keep(obj, KIND, "errors", report.lines(), report.picture)


class RELIEVO_OT_export_ccc_textures(IntoFolder, _OnComplex, Operator):
    bl_idname = "relievo.export_ccc_textures"
    bl_label = "Export Textures"
    bl_description = "Write the tile and cell textures into a folder, as PNG files"
    bl_options: ClassVar = set()

    def write(self, obj: Object) -> list[Path]:
        return api.export_ccc_textures(obj, self.directory)


CLASSES = (
    RELIEVO_OT_bake_ccc,
    RELIEVO_OT_transfer_ccc,
    RELIEVO_OT_make_ccc_material,
    RELIEVO_OT_bake_ccc_to_uvs,
    RELIEVO_OT_rebuild_mesh,
    RELIEVO_OT_report_ccc,
    RELIEVO_OT_export_ccc_textures,
)
