"""Buttons whose work is long. A click runs it in a worker process; a script's call, in place."""

import time
from collections.abc import Callable, Generator
from dataclasses import dataclass, field
from typing import Any, ClassVar, NamedTuple

from bpy.types import Context, Event, Object, Operator

from ..core.errors import RelievoError
from ..core.runtime.job import Job
from ..scene.read.objects import Handle
from ..scene.state import hooks
from ..scene.worker.process import Worker
from ..viewport import diagnostics
from .base import ObjectOperator

TICK = 0.1  # seconds
BUSY = "Relievo is busy. Wait for it, or press Esc."


class Pass(NamedTuple):
    """A short job that needs Blender itself. It acts as its own worker, and runs at the next tick."""

    run_here: Callable[[], Any]
    progress: float
    done: bool = True

    def result(self) -> Any:
        return self.run_here()

    def close(self) -> None:
        """It has nothing to stop."""


Work = Generator[Job[Any] | Pass, Any, None]


@dataclass
class Running:
    """A job in progress."""

    worker: Worker | Pass
    operator: str  # its bl_idname
    step: str = ""  # which of several jobs it is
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
    """It gives `work`."""

    bl_options: ClassVar = {"UNDO"}

    step = ""

    def work(self, active: Handle) -> Work:
        """Yields each job, and gets its result or its refusal there. Anything can happen to Blender's
        data in between."""
        raise NotImplementedError

    @classmethod
    def refusal(cls, context: Context) -> str | None:
        return super().refusal(context) or (BUSY if running() else None)

    def run(self, obj: Object) -> None:
        self.finish_here(self.work(Handle(obj)))

    def finish_here(self, work: Work) -> None:
        outcome = None
        while job := _resumed(work, outcome):
            outcome = _outcome(job.run_here)
            del job  # Storing the result needs the room of its input.

    def invoke(self, context: Context, _event: Event) -> set[str]:
        return self.start(context, self.work(Handle(context.active_object)))

    def start(self, context: Context, work: Work) -> set[str]:
        self._work = work
        try:
            if (job := _resumed(self._work, None)) is None:
                return {"FINISHED"}
            self._state = Running(_started(job), type(self).bl_idname, self.step)
        except RelievoError as error:
            return self.refuse(error)
        self._has_results, self._shown = False, -1.0
        _running.append(self._state)
        self._timer = context.window_manager.event_timer_add(TICK, window=context.window)
        context.window_manager.modal_handler_add(self)
        return {"RUNNING_MODAL"}

    def modal(self, context: Context, event: Event) -> set[str]:
        state = self._state
        if state.cancelled or (event.type == "ESC" and event.value == "PRESS"):
            self.cancel(context)
            self.report({"INFO"}, f"{self.bl_label}: cancelled")
            return {"FINISHED" if self._has_results else "CANCELLED"}  # The former can be undone.
        if event.type != "TIMER":
            return {"PASS_THROUGH"}
        if not state.worker.done:
            if self._shown != (shown := round(state.worker.progress, 2)):
                self._shown = shown
                self.show_progress(context, f"{state.step}: {shown:.0%}. Esc cancels")
                hooks.redraw_sidebars()  # Drawing takes time from the worker, a heavy mesh most of all.
            return {"PASS_THROUGH"}
        goes_on = False
        try:
            if job := _resumed(self._work, _outcome(state.worker.result)):
                state.worker.close()
                self._has_results |= isinstance(state.worker, Worker)
                state.worker, state.step, goes_on = _started(job), self.step, True
                hooks.redraw_sidebars()
                return {"PASS_THROUGH"}
        except RelievoError as error:
            return self.refuse(error)
        finally:
            if not goes_on:
                self.cancel(context)
        self.report({"INFO"}, f"{self.bl_label}: done in {time.monotonic() - state.started:.1f} s")
        return {"FINISHED"}

    def show_progress(self, context: Context, text: str | None) -> None:
        """For one that starts outside the sidebar, which may be closed. None at the end."""

    def cancel(self, context: Context) -> None:
        """Blender calls this too, when the window closes or another file is opened."""
        self.show_progress(context, None)
        context.window_manager.event_timer_remove(self._timer)
        self._work.close()
        if running() is self._state:
            cancel_running()


def _started(job: Job[Any] | Pass) -> Worker | Pass:
    return job if isinstance(job, Pass) else Worker(job)


def _outcome(result: Callable[[], Any]) -> Any:
    try:
        with diagnostics.recording():
            return result()
    except RelievoError as error:
        return error


@diagnostics.recording()
def _resumed(work: Work, outcome: Any) -> Job[Any] | Pass | None:
    """Its next job, or None at its end."""
    try:
        return work.throw(outcome) if isinstance(outcome, RelievoError) else work.send(outcome)
    except StopIteration:
        return None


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
