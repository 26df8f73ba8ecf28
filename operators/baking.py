"""Making and deleting bakes."""

from collections.abc import Callable
from dataclasses import replace
from typing import ClassVar

import bpy
from bpy.props import BoolProperty, StringProperty
from bpy.types import Object, Operator

from .. import api
from ..api import steps
from ..core.errors import RelievoError
from ..core.runtime.job import bake_job
from ..scene.materials.slots import differ_in_culling
from ..scene.read import evaluating, members, objects, wholes
from ..scene.read.objects import Handle
from ..scene.read.wholes import Whole
from ..scene.state import previews, storage
from ..viewport import fallback
from ..viewport.gpu.compiler import ShaderError
from ..viewport.modes import default_mode
from .base import ObjectOperator
from .jobs import JobOperator, Pass, Work


class _Together:  # Blender takes properties only from bases that are not its own classes.
    together: BoolProperty(
        name="As One",
        description="Bake the selected objects as one, and keep the bake on the active one",
        options={"SKIP_SAVE"},
    )


class Baking(_Together, JobOperator):
    @classmethod
    def others(cls, active: Object) -> list[Object]:
        """The other selected objects that it is meant for."""
        return [
            obj
            for obj in bpy.context.selected_objects
            if obj != active and obj.type in members.MESH_TYPES
        ]

    @classmethod
    def selection(cls, active: Object) -> Whole | None:
        """The selected objects as one, with the active one as their host, if there are several."""
        selected, others = bpy.context.selected_objects, cls.others(active)
        others += [obj for obj in selected if obj != active and obj.type in members.ROOT_TYPES]
        if active not in selected or not others or not objects.is_mesh(active):
            return None
        whole = wholes.with_host(active, others)
        return whole if whole.others else None

    def whole(self, active: Object) -> Whole:
        return (self.selection(active) if self.together else None) or wholes.gather(active)

    @classmethod
    def require(cls, obj: Object) -> None:
        objects.require_mesh(obj)
        storage.require_editable(obj)


def baking(target: Whole, kind: str, active: Handle, warn: Callable[[str], None]) -> Work:
    """With the settings that the sidebar shows, which are the active object's."""
    options, inputs = active.get().relievo.for_bake(kind)
    source, fingerprint, intake, origin = steps.read_whole(target, kind, options, **inputs)
    jobs, warnings = [bake_job(kind, source, options, fingerprint)], tuple(intake.warnings)
    for warning in warnings:
        warn(warning)
    for done, run in enumerate(intake.passes):
        yield Pass(run, done / len(intake.passes))
    del source, intake  # Storing the result needs their room.
    bake = yield jobs.pop()
    for warning in bake.warnings:
        warn(warning)
    steps.keep(target, [replace(bake, warnings=warnings + bake.warnings)], origin)


class _ForSelected:
    selected: BoolProperty(
        name="All Selected",
        description="Bake every selected object by itself, each with the active one's settings",
        options={"SKIP_SAVE"},
    )


class BakeOperator(_ForSelected, Baking):
    """A technique's button gives its kind."""

    KIND: ClassVar[str]

    @classmethod
    def each(cls, active: Object) -> list[Whole]:
        """The selected objects by themselves. A host stays one unless its members are selected too."""
        chosen = dict.fromkeys([active, *cls.others(active)])
        apart = {obj for obj in chosen if not chosen.keys().isdisjoint(members.with_host(obj)[1:])}
        return [
            Whole(obj, []) if obj in apart else wholes.gather(obj)
            for obj in chosen
            if obj not in apart or members.has_geometry(obj)
        ]

    def work(self, active: Handle) -> Work:
        targets = self.each(active.get()) if self.selected else [self.whole(active.get())]
        for number, target in enumerate(targets, 1):
            self.step = f"{number} of {len(targets)}" if len(targets) > 1 else ""
            try:
                yield from baking(target, self.KIND, active, self.warn)
                show(obj := target.host, default_mode(obj, self.KIND))
            except RelievoError as error:
                if len(targets) == 1:
                    raise
                self.warn(str(error))  # The others still get theirs.


def show(obj: Object, mode: str) -> None:
    """Preview the object in `mode`, with the preview options that it has."""
    options = previews.options_of(obj)
    if previews.state(obj) is None and objects.is_mesh(obj):
        options = replace(options, backface_culling=differ_in_culling(evaluating.materials_of(obj)))
    try:
        api.preview(obj, mode, **vars(options))
    except ShaderError as error:  # The bake is good all the same.
        fallback.explain(obj, str(error))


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
