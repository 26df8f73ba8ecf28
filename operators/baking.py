"""The bake buttons. A click bakes in a worker process; a script's call bakes in place."""

import time
from dataclasses import dataclass, field
from typing import Any, ClassVar

import bpy
from bpy.props import StringProperty
from bpy.types import Context, Event, Object, Operator

from .. import api
from ..api import steps
from ..core.errors import RelievoError
from ..scene import hooks, previews, reading, storage
from ..scene.worker import Worker
from .base import ObjectOperator

TICK = 0.1  # seconds


@dataclass
class Job:
    """A bake in progress. It knows its object by an id that survives renaming and undo."""

    worker: Worker
    object_uid: int
    started: float = field(default_factory=time.monotonic)
    cancelled: bool = False

    def cancel(self) -> None:
        self.cancelled = True
        self.worker.close()


_running: list[Job] = []  # At most one.


def running() -> Job | None:
    return _running[0] if _running else None


def cancel_running() -> None:
    while _running:
        _running.pop().cancel()
    hooks.redraw()


class BakeOperator(ObjectOperator, Operator):
    """A technique's button gives its kind, its options and the mode that shows the result."""

    bl_options: ClassVar = {"UNDO"}
    KIND: ClassVar[str]
    MODE: ClassVar[str]

    def bake_options(self, obj: Object) -> Any:
        raise NotImplementedError

    @classmethod
    def require(cls, obj: Object) -> None:
        reading.require_mesh(obj)
        storage.require_editable(obj)
        if running():
            raise RelievoError("Another bake is running. Wait for it, or press Esc.")

    def run(self, obj: Object) -> None:
        steps.run_bake(obj, self.KIND, self.bake_options(obj), None)
        self._show(obj)

    def invoke(self, context: Context, _event: Event) -> set[str]:
        obj = context.active_object
        try:
            worker = Worker(self.KIND, steps.read_for_bake(obj), self.bake_options(obj))
        except RelievoError as error:
            return self.refuse(error)
        self._job = Job(worker, obj.session_uid)
        _running.append(self._job)
        self._timer = context.window_manager.event_timer_add(TICK, window=context.window)
        context.window_manager.modal_handler_add(self)
        return {"RUNNING_MODAL"}

    def modal(self, context: Context, event: Event) -> set[str]:
        if self._job.cancelled or (event.type == "ESC" and event.value == "PRESS"):
            self.cancel(context)
            self.report({"INFO"}, "Bake cancelled")
            return {"CANCELLED"}
        if event.type != "TIMER":
            return {"PASS_THROUGH"}
        if not self._job.worker.done:
            for area in context.screen.areas:  # Only the sidebar: a heavy mesh is slow to redraw.
                for region in area.regions:
                    if area.type == "VIEW_3D" and region.type == "UI":
                        region.tag_redraw()
            return {"PASS_THROUGH"}
        try:
            self._finish()
        except RelievoError as error:
            return self.refuse(error)
        finally:
            self.cancel(context)
        return {"FINISHED"}

    def cancel(self, context: Context) -> None:
        """Blender calls this too, when the window closes or another file is opened."""
        context.window_manager.event_timer_remove(self._timer)
        if running() is self._job:
            cancel_running()

    def _finish(self) -> None:
        bake = self._job.worker.result()
        obj = next((o for o in bpy.data.objects if o.session_uid == self._job.object_uid), None)
        if obj is None:
            raise RelievoError("The object was deleted during its bake. Undo, and bake again.")
        steps.keep(obj, [bake])
        self._show(obj)
        self.report({"INFO"}, f"Baked '{obj.name}' in {time.monotonic() - self._job.started:.1f} s")

    def _show(self, obj: Object) -> None:
        state = previews.state(obj) or previews.Preview(self.MODE)
        api.preview(obj, self.MODE, state.shading, show_cells=state.show_cells)


class RELIEVO_OT_bake_ccc(BakeOperator):
    bl_idname = "relievo.bake_ccc"
    bl_label = "Bake CCC"
    bl_description = "Bake the active mesh into a cubic cell complex, and show it ray cast"

    KIND = "CCC"
    MODE = "CCC_PROJECTION"

    def bake_options(self, obj: Object) -> Any:
        return obj.relievo.ccc.options()


class RELIEVO_OT_cancel_bake(Operator):
    bl_idname = "relievo.cancel_bake"
    bl_label = "Cancel Bake"
    bl_description = "Stop the running bake, and keep the previous one (Esc)"

    @classmethod
    def poll(cls, _context: Context) -> bool:
        return running() is not None

    def execute(self, _context: Context) -> set[str]:
        cancel_running()
        return {"FINISHED"}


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
