"""Buttons whose work is long. A click runs it in a worker process; a script's call, in place."""

import time
from dataclasses import dataclass, field
from typing import Any, ClassVar

import bpy
from bpy.types import Context, Event, Object, Operator

from ..core.errors import RelievoError
from ..core.job import Job
from ..scene import hooks
from ..scene.worker import Worker
from .base import ObjectOperator

TICK = 0.1  # seconds


@dataclass
class Running:
    """A job in progress. It knows its object by an id that survives renaming and undo."""

    worker: Worker
    operator: str  # its bl_idname
    object_uid: int
    started: float = field(default_factory=time.monotonic)
    cancelled: bool = False

    def cancel(self) -> None:
        self.cancelled = True
        self.worker.close()


_running: list[Running] = []  # At most one.


def running() -> Running | None:
    return _running[0] if _running else None


def cancel_running() -> None:
    while _running:
        _running.pop().cancel()
    hooks.redraw()


class JobOperator(ObjectOperator, Operator):
    """It gives `job` and `finish` for a click, beside `run` for a script."""

    bl_options: ClassVar = {"UNDO"}

    def job(self, obj: Object) -> Job[Any] | None:
        """None if it has done all that there is to do."""
        raise NotImplementedError

    def finish(self, obj: Object, result: Any) -> Job[Any] | None:
        """It may return a further job."""
        raise NotImplementedError

    @classmethod
    def refusal(cls, context: Context) -> str | None:
        busy = "Relievo is busy. Wait for it, or press Esc."
        return super().refusal(context) or (busy if running() else None)

    def invoke(self, context: Context, _event: Event) -> set[str]:
        obj = context.active_object
        try:
            if (job := self.job(obj)) is None:
                return {"FINISHED"}
            worker = Worker(job)
        except RelievoError as error:
            return self.refuse(error)
        self._state = Running(worker, type(self).bl_idname, obj.session_uid)
        _running.append(self._state)
        self._timer = context.window_manager.event_timer_add(TICK, window=context.window)
        context.window_manager.modal_handler_add(self)
        return {"RUNNING_MODAL"}

    def modal(self, context: Context, event: Event) -> set[str]:
        if self._state.cancelled or (event.type == "ESC" and event.value == "PRESS"):
            self.cancel(context)
            self.report({"INFO"}, f"{self.bl_label}: cancelled")
            return {"CANCELLED"}
        if event.type != "TIMER":
            return {"PASS_THROUGH"}
        if not self._state.worker.done:
            for area in context.screen.areas:  # Only the sidebar: a heavy mesh is slow to redraw.
                for region in area.regions:
                    if area.type == "VIEW_3D" and region.type == "UI":
                        region.tag_redraw()
            return {"PASS_THROUGH"}
        goes_on = False
        try:
            if job := self.finish(self._object(), self._state.worker.result()):
                self._state.worker.close()
                self._state.worker, goes_on = Worker(job), True
                return {"PASS_THROUGH"}
        except RelievoError as error:
            return self.refuse(error)
        finally:
            if not goes_on:
                self.cancel(context)
        self.report(
            {"INFO"}, f"{self.bl_label}: done in {time.monotonic() - self._state.started:.1f} s"
        )
        return {"FINISHED"}

    def cancel(self, context: Context) -> None:
        """Blender calls this too, when the window closes or another file is opened."""
        context.window_manager.event_timer_remove(self._timer)
        if running() is self._state:
            cancel_running()

    def _object(self) -> Object:
        for obj in bpy.data.objects:
            if obj.session_uid == self._state.object_uid:
                return obj
        raise RelievoError("The object was deleted in the meantime. Undo, and try again.")


class RELIEVO_OT_cancel(Operator):
    bl_idname = "relievo.cancel"
    bl_label = "Cancel"
    bl_description = "Stop the running job, and keep things as they were (Esc)"

    @classmethod
    def poll(cls, _context: Context) -> bool:
        return running() is not None

    def execute(self, _context: Context) -> set[str]:
        cancel_running()
        return {"FINISHED"}
