"""What all operators share: a refusal greys the button out, or becomes a report."""

from pathlib import Path
from typing import ClassVar

import bpy
from bpy.props import StringProperty
from bpy.types import Context, Event, Object

from ..core.errors import RelievoError
from ..scene import reading, storage


class ObjectOperator:
    """An operator on the active object. It gives `run`, and `require` if it has conditions."""

    @classmethod
    def require(cls, obj: Object) -> None:
        """Raise a RelievoError if the operator cannot work on `obj`. Called at every redraw."""
        reading.require_points(obj)

    def run(self, obj: Object) -> None:
        raise NotImplementedError

    @classmethod
    def refusal(cls, context: Context) -> str | None:
        try:
            cls.require(reading.require_object(context.active_object))
        except RelievoError as error:
            return str(error)
        return None

    @classmethod
    def poll(cls, context: Context) -> bool:
        reason = cls.refusal(context)
        if reason:
            cls.poll_message_set(reason)  # type: ignore[attr-defined]
        return reason is None

    def execute(self, context: Context) -> set[str]:
        try:
            self.run(context.active_object)
        except RelievoError as error:
            return self.refuse(error)
        return {"FINISHED"}

    def refuse(self, error: RelievoError) -> set[str]:
        self.report({"ERROR"}, str(error))  # type: ignore[attr-defined]
        return {"CANCELLED"}


class BakedOperator(ObjectOperator):
    """It needs a bake of its kind."""

    bl_options: ClassVar = {"UNDO"}

    KIND: ClassVar[str]

    @classmethod
    def require(cls, obj: Object) -> None:
        storage.describe(obj, cls.KIND)


class IntoFolder:
    """A click first asks for a folder. It gives `write`, which returns the files."""

    directory: StringProperty(name="Folder", subtype="DIR_PATH")

    def write(self, obj: Object) -> list[Path]:
        raise NotImplementedError

    def invoke(self, context: Context, _event: Event) -> set[str]:
        context.window_manager.fileselect_add(self)
        return {"RUNNING_MODAL"}

    def run(self, obj: Object) -> None:
        written = self.write(obj)
        self.report({"INFO"}, f"Wrote {len(written)} files to {written[0].parent}")  # type: ignore[attr-defined]


def other_meshes(obj: Object) -> list[Object]:
    """The selected ones, of which there must be some."""
    found = [other for other in bpy.context.selected_objects if other != obj and other.type == "MESH"]
    if not found:
        raise RelievoError("Select the meshes that are to wear it first, and the baked object last.")
    return found


def select_only(objects: list[Object]) -> None:
    """The active object stays, and with it its panel."""
    bpy.context.view_layer.update()
    for obj in {*bpy.context.selected_objects, *objects}:
        if obj.name in bpy.context.view_layer.objects:
            obj.select_set(obj in objects)
