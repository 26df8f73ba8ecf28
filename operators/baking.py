"""Making and deleting bakes."""

from typing import Any, ClassVar

from bpy.props import StringProperty
from bpy.types import Object, Operator

from .. import api
from ..api import steps
from ..core.job import Job, bake_job
from ..core.stored import Bake
from ..scene import previews, reading, storage
from .base import ObjectOperator
from .jobs import JobOperator


class BakeOperator(JobOperator):
    """A technique's button gives its kind, its options and the mode that shows the result."""

    KIND: ClassVar[str]
    MODE: ClassVar[str]

    def bake_options(self, obj: Object) -> Any:
        raise NotImplementedError

    @classmethod
    def require(cls, obj: Object) -> None:
        reading.require_mesh(obj)
        storage.require_editable(obj)

    def run(self, obj: Object) -> None:
        steps.run_bake(obj, self.KIND, self.bake_options(obj), None)
        show(obj, self.MODE)

    def job(self, obj: Object) -> Job[Bake]:
        source, fingerprint = steps.read_for_bake(obj, self.KIND)
        return bake_job(self.KIND, source, self.bake_options(obj), fingerprint)

    def finish(self, obj: Object, result: Bake) -> None:
        steps.keep(obj, [result])
        show(obj, self.MODE)


def show(obj: Object, mode: str) -> None:
    """Preview the object in `mode`, with the look that it has."""
    api.preview(obj, mode, **vars(previews.look_of(obj)))


class RELIEVO_OT_bake_ccc(BakeOperator):
    bl_idname = "relievo.bake_ccc"
    bl_label = "Bake CCC"
    bl_description = "Bake the active mesh into a cubic cell complex, and show it ray cast"

    KIND = "CCC"
    MODE = "CCC_PROJECTION"

    def bake_options(self, obj: Object) -> Any:
        return obj.relievo.ccc.options()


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
