"""Making and deleting bakes."""

from typing import ClassVar

from bpy.props import StringProperty
from bpy.types import Object, Operator

from .. import api
from ..api import steps
from ..core.job import Job, bake_job
from ..core.stored import Bake
from ..scene import previews, reading, storage
from .base import ObjectOperator
from .jobs import JobOperator


class Baking(JobOperator):
    """It bakes with the sidebar's settings."""

    @classmethod
    def require(cls, obj: Object) -> None:
        reading.require_mesh(obj)
        storage.require_editable(obj)

    @staticmethod
    def bake_here(obj: Object, kind: str) -> None:
        options, inputs = obj.relievo.for_bake(kind)
        steps.run_bake(obj, kind, options, None, **inputs)

    @staticmethod
    def job_for(obj: Object, kind: str) -> Job[Bake]:
        options, inputs = obj.relievo.for_bake(kind)
        source, fingerprint = steps.read_for_bake(obj, kind, **inputs)
        return bake_job(kind, source, options, fingerprint)


class BakeOperator(Baking):
    """A technique's button gives its kind, and the mode that shows the result."""

    KIND: ClassVar[str]
    MODE: ClassVar[str]

    def mode(self, obj: Object) -> str:
        return self.MODE

    def run(self, obj: Object) -> None:
        self.bake_here(obj, self.KIND)
        show(obj, self.mode(obj))

    def job(self, obj: Object) -> Job[Bake]:
        return self.job_for(obj, self.KIND)

    def finish(self, obj: Object, result: Bake) -> None:
        steps.keep(obj, [result])
        show(obj, self.mode(obj))


def show(obj: Object, mode: str) -> None:
    """Preview the object in `mode`, with the look that it has."""
    api.preview(obj, mode, **vars(previews.look_of(obj)))


class RELIEVO_OT_bake_ccc(BakeOperator):
    bl_idname = "relievo.bake_ccc"
    bl_label = "Bake CCC"
    bl_description = "Bake the active mesh into a cubic cell complex, and show it ray cast"

    KIND = "CCC"
    MODE = "CCC_PROJECTION"


class RELIEVO_OT_remove_bake(ObjectOperator, Operator):
    bl_idname = "relievo.remove_bake"
    bl_label = "Delete Bake"
    bl_description = "Delete this bake from the active object"
    bl_options: ClassVar = {"UNDO"}

    kind: StringProperty(name="Kind", default="CCC", options={"HIDDEN", "SKIP_SAVE"})

    @classmethod
    def require(cls, obj: Object) -> None:
        storage.require_editable(obj)
        storage.require_bakes(obj)

    def run(self, obj: Object) -> None:
        api.remove_bake(obj, self.kind)
