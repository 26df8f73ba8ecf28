"""Baking a progressive mesh, and taking meshes out of it."""

import contextlib
import warnings
from collections.abc import Iterator
from typing import ClassVar

import bpy
from bpy.props import BoolProperty, IntProperty
from bpy.types import Object, Operator
from mathutils import Vector

from .. import api
from ..api.lod import KIND
from ..core.errors import RelievoWarning
from ..core.runtime.limits import MAX_TRIANGLES
from ..scene.lod.building import EXTRACTED_PROPERTY
from ..scene.read import members
from .baking import BakeOperator
from .base import BakedOperator, select_only

GAP = 1.1  # In widths of the source.


class RELIEVO_OT_bake_lod(BakeOperator):
    bl_idname = "relievo.bake_lod"
    bl_label = "Bake LOD"
    bl_description = "Bake the active mesh into a progressive mesh, which holds every level of detail"

    KIND = KIND


class _Extracting(BakedOperator):
    KIND = KIND

    @contextlib.contextmanager
    def reporting_warnings(self) -> Iterator[None]:
        """After the block's own report, so that the status bar shows them."""
        with warnings.catch_warnings(record=True, action="always", category=RelievoWarning) as caught:
            yield
        for warning in caught:
            self.warn(str(warning.message))


class RELIEVO_OT_extract_lod(_Extracting, Operator):
    bl_idname = "relievo.extract_lod"
    bl_label = "Extract LOD"
    bl_description = "Make a new mesh with at most this many triangles"
    bl_options: ClassVar = {"REGISTER", "UNDO"}

    faces: IntProperty(
        name="Faces",
        description="The most triangles that the mesh may have",
        min=1,
        max=MAX_TRIANGLES,
        options={"SKIP_SAVE"},
    )
    beside: BoolProperty(
        name="Beside the Source",
        description="Move the mesh next to its source, to compare them. Turn this off for an export",
        options={"SKIP_SAVE"},
    )

    def run(self, obj: Object) -> None:
        settings = obj.relievo.lod
        if not self.properties.is_property_set("faces"):
            self.faces = settings.faces
        with self.reporting_warnings():
            new = api.extract_lod(obj, self.faces, **settings.extraction())
            self.report({"INFO"}, f"Made '{new.name}', with {len(new.data.polygons):,} triangles")
        select_only([new])
        if self.beside:
            _move_beside(new, obj)
            self.warn(f"'{new.name}' is moved aside, and an export would have it there")
        else:
            _show_in_front(new)


class RELIEVO_OT_make_lod_chain(_Extracting, Operator):
    bl_idname = "relievo.make_lod_chain"
    bl_label = "Make LOD Chain"
    bl_description = "Make the meshes Name_LOD0, Name_LOD1 and so on, and select them for export"

    def run(self, obj: Object) -> None:
        settings = obj.relievo.lod
        with self.reporting_warnings():
            chain = api.make_lod_chain(obj, settings.levels, settings.ratio, **settings.extraction())
            counts = ", ".join(f"{len(new.data.polygons):,}" for new in chain)
            self.report({"INFO"}, f"Made {len(chain)} levels, with {counts} triangles")
        select_only(chain)
        _show_in_front(chain[-1])


def _show_in_front(new: Object) -> None:
    """Over its source and earlier levels, by settings of the viewport, which no exporter reads."""
    for level in bpy.context.scene.objects:
        is_earlier = EXTRACTED_PROPERTY in level and level.show_in_front and level.show_wire
        if level == new or (is_earlier and level.is_editable):
            level.show_in_front = level.show_wire = level.show_all_edges = level == new


def _move_beside(new: Object, source: Object) -> None:
    world = new.matrix_world.copy()
    xs = [
        (world @ Vector(corner)).x for corner in (new if members.is_whole(source) else source).bound_box
    ]
    world.translation.x += GAP * (max(xs) - min(xs))
    new.matrix_world = world


CLASSES = (RELIEVO_OT_bake_lod, RELIEVO_OT_extract_lod, RELIEVO_OT_make_lod_chain)
