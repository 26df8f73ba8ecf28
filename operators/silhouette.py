"""Smooth outlines."""

from typing import ClassVar

import bpy
from bpy.types import Object, Operator

from .. import api
from ..api import steps
from ..api.silhouette import LIGHT_FACES, missing_bakes
from ..core.errors import RelievoError
from ..core.job import Job
from ..core.stored import Bake
from ..scene import previews, reading
from .baking import Baking
from .base import ObjectOperator, select_only


class RELIEVO_OT_preview_light(Baking):
    bl_idname = "relievo.preview_light"
    bl_label = "Light Preview"
    bl_description = (
        "Show the mesh as a few triangles, with a smooth outline and all of its surface's detail. "
        "It bakes the levels of detail and the complex, where they are missing or out of date"
    )

    def run(self, obj: Object) -> None:
        for kind in missing_bakes(obj):
            self.bake_here(obj, kind)
        _show(obj)

    def job(self, obj: Object) -> Job[Bake] | None:
        self._kinds = missing_bakes(obj)
        return self._next_job(obj)

    def finish(self, obj: Object, result: Bake) -> Job[Bake] | None:
        steps.keep(obj, [result])
        return self._next_job(obj)

    def _next_job(self, obj: Object) -> Job[Bake] | None:
        if not self._kinds:
            _show(obj)
            return None
        return self.job_for(obj, self._kinds.pop(0))


def _show(obj: Object) -> None:
    look = previews.look_of(obj)
    api.preview(
        obj, "SILHOUETTE", **{**vars(look), "budget": look.budget or LIGHT_FACES, "wear_ccc": True}
    )


class RELIEVO_OT_apply_silhouette(ObjectOperator, Operator):
    bl_idname = "relievo.apply_silhouette"
    bl_label = "Apply for Camera"
    bl_description = (
        "Make a new mesh that is smooth as the scene's camera sees it, with the preview's settings. "
        "It takes this object's place in renders"
    )
    bl_options: ClassVar = {"UNDO"}

    @classmethod
    def require(cls, obj: Object) -> None:
        reading.require_mesh(obj)
        if bpy.context.scene.camera is None:
            raise RelievoError("The scene has no camera. Add one.")

    def run(self, obj: Object) -> None:
        look = vars(previews.look_of(obj))
        names = "tolerance", "feature_angle", "method", "budget", "wear_ccc"
        new = api.apply_silhouette(obj, **{name: look[name] for name in names})
        obj.hide_render = True
        select_only([new])
        self.report({"INFO"}, f"Made '{new.name}', which renders in place of '{obj.name}'")


CLASSES = (RELIEVO_OT_preview_light, RELIEVO_OT_apply_silhouette)
