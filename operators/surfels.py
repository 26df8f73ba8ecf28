"""Baking surfels, and making a mesh of them."""

from dataclasses import replace
from typing import Any, ClassVar

import bpy
from bpy.props import IntProperty
from bpy.types import Context, Object, Operator

from .. import api
from ..api.surfels import KIND
from ..core.errors import RelievoError
from ..core.surfels.scalars import LAST_CLASS, class_name
from ..scene.read import objects
from ..scene.state import previews, storage
from .baking import BakeOperator
from .base import BakedOperator, select_only

_SHOWN_IN_MESH = "sides", "curvature", "radius_scale", "color_by", "hidden_classes"


class RELIEVO_OT_bake_surfels(BakeOperator):
    bl_idname = "relievo.bake_surfels"
    bl_label = "Bake Surfels"
    bl_description = "Give each point of the active object a disc, and show them as one surface"

    KIND = KIND

    @classmethod
    def require(cls, obj: Object) -> None:
        objects.require_points(obj)
        storage.require_editable(obj)

    @classmethod
    def others(cls, active: Object) -> list[Object]:
        return [
            obj for obj in bpy.context.selected_objects if obj != active and objects.has_points(obj)
        ]


class RELIEVO_OT_make_surfel_mesh(BakedOperator, Operator):
    bl_idname = "relievo.make_surfel_mesh"
    bl_label = "Make Mesh"
    bl_description = (
        "Make a mesh of the surfels and their material, for Cycles and EEVEE, with the preview's shape"
    )

    KIND = KIND

    def run(self, obj: Object) -> None:
        settings, options = obj.relievo.surfels, previews.options_of(obj)
        shown = {name: getattr(options, name) for name in _SHOWN_IN_MESH}
        new = api.make_surfel_mesh(obj, settings.budget, curved=settings.curved, **shown)
        select_only([new])
        self.report({"INFO"}, f"Made '{new.name}', with {len(new.data.polygons):,} triangles")


class RELIEVO_OT_toggle_class(BakedOperator, Operator):
    bl_idname = "relievo.toggle_class"
    bl_label = "Hide or Show Class"
    bl_description = "Hide the points of a class in the preview, or show them again"
    bl_options: ClassVar = {"UNDO", "INTERNAL"}

    KIND = KIND

    number: IntProperty(name="Class", min=0, max=LAST_CLASS)

    @classmethod
    def description(cls, _context: Context, properties: Any) -> str:
        return f"Hide '{class_name(properties.number)}' in the preview, or show it again"

    def run(self, obj: Object) -> None:
        if (state := previews.state(obj)) is None:
            raise RelievoError(f"'{obj.name}' has no preview. Choose the mode Surfels first.")
        hidden = tuple({self.number} ^ set(state.options.hidden_classes))
        previews.show(obj, state._replace(options=replace(state.options, hidden_classes=hidden)))


CLASSES = (RELIEVO_OT_bake_surfels, RELIEVO_OT_make_surfel_mesh, RELIEVO_OT_toggle_class)
