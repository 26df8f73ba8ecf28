"""A scene of Relievo's own for Cycles to work in, which leaves nothing behind."""

import contextlib
import os
import sys
import uuid
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import bpy
from bpy.types import Object

from ...core.errors import RelievoError

NAME = "Relievo"
STDOUT = 1
MARK = "relievo_scratch"  # A property of the scene. What is evaluated in it has not changed.


class Scratch:
    def __init__(self) -> None:
        self.blocks: list[Any] = []
        self.lenders: list[tuple[Any, str]] = []
        self.scene = self.own(bpy.data.scenes.new(NAME))
        self.scene[MARK] = True

    def own(self, block: Any) -> Any:
        """The data-block is removed with the scene."""
        self.blocks.append(block)
        return block

    def remove(self, blocks: list[Any]) -> None:
        """Before their time."""
        self.blocks = [own for own in self.blocks if own not in blocks]
        bpy.data.batch_remove(blocks)

    def lend_name(self, block: Any, name: str) -> None:
        """For an exporter to write. Whichever object or material has it gets it back with the end."""
        among = bpy.data.objects if isinstance(block, Object) else bpy.data.materials
        if (holder := among.get((name, None))) is not None and holder not in self.blocks:
            self.lenders.append((holder, name))
            holder.name = uuid.uuid4().hex
        block.name = name

    def add(self, data: Any) -> Object:
        return self.link(bpy.data.objects.new(NAME, data))

    def link(self, obj: Object) -> Object:
        self.scene.collection.objects.link(self.own(obj))
        return obj

    def twin(self, obj: Object) -> Object:
        """A copy with a mesh of its own, and without bakes or members. If it pointed to any data-block
        and shared the mesh, Blender would count evaluating it as an edit of that mesh."""
        twin = self.link(obj.copy())
        twin.data, twin.hide_viewport = self.own(obj.data.copy()), False
        if twin.data.shape_keys:
            self.own(twin.data.shape_keys)
        for name in [name for name in twin.keys() if name.startswith("relievo_")]:  # noqa: SIM118
            del twin[name]
        return twin

    def material(self) -> Any:
        """One without nodes in its tree."""
        material = self.own(bpy.data.materials.new(NAME))
        if bpy.app.version < (5, 0):
            material.use_nodes = True
        material.node_tree.nodes.clear()
        return material

    def run(self, operator: Any, active: Object | None = None, **settings: Any) -> None:
        """A bake or a render, for which nothing but this scene exists."""
        chosen = {
            "active_object": active,
            "object": active,
            "selected_objects": [active] if active else [],
        }
        layer = self.scene.view_layers[0]
        try:
            with bpy.context.temp_override(scene=self.scene, view_layer=layer, **chosen), silence():
                outcome = operator(**settings)
        except RuntimeError as error:
            raise RelievoError(
                f"Cycles failed ({str(error).strip()}). Try a lower resolution."
            ) from error
        if outcome != {"FINISHED"}:
            raise RelievoError("Cycles was interrupted. Try again.")


@contextlib.contextmanager
def plain_scene() -> Iterator[Scratch]:
    """At the user's frame."""
    scratch, theirs = Scratch(), bpy.context.scene
    try:
        scene = scratch.scene
        scene.frame_current, scene.frame_subframe = theirs.frame_current, theirs.frame_subframe
        for name in ("fps", "fps_base", "use_simplify", "simplify_subdivision"):
            setattr(scene.render, name, getattr(theirs.render, name))
        yield scratch
    finally:
        bpy.data.batch_remove(scratch.blocks)
        for block, name in scratch.lenders:
            block.name = name


@contextlib.contextmanager
def all_or_nothing() -> Iterator[None]:
    """If the block fails, the data-blocks that it has made are removed."""

    def blocks() -> set[Any]:
        data = bpy.data
        return {*data.objects, *data.meshes, *data.materials, *data.images, *data.node_groups}

    before = blocks()
    try:
        yield
    except BaseException:
        bpy.data.batch_remove(blocks() - before)
        raise


@contextlib.contextmanager
def cycles_scene(samples: int = 1) -> Iterator[Scratch]:
    """At the user's frame, with no bounces and nothing that would alter a sample."""
    if "cycles" not in bpy.context.preferences.addons:
        raise RelievoError(
            "This needs Cycles, whose add-on is disabled. Enable it in Edit > Preferences > Add-ons."
        )
    with plain_scene() as scratch:
        scene, theirs = scratch.scene, bpy.context.scene
        copy_properties(theirs, scene)
        copy_properties(bpy.context.view_layer, scene.view_layers[0])
        scene.render.engine = "CYCLES"
        cycles = scene.cycles
        cycles.samples, cycles.max_bounces = samples, 0
        cycles.use_denoising = cycles.use_adaptive_sampling = cycles.use_light_tree = False
        cycles.shading_system = theirs.cycles.shading_system  # Script nodes need OSL.
        yield scratch


def copy_properties(source: Any, target: Any) -> None:
    """The custom properties that an Attribute node can read."""
    for name, value in source.items():
        if isinstance(value, int | float) or hasattr(value, "typecode"):
            target[name] = value


@contextlib.contextmanager
def silence() -> Iterator[None]:
    """Blender prints Cycles' progress, and tells the user to save images that are only scratch."""
    with contextlib.ExitStack() as stack:
        with contextlib.suppress(OSError, AttributeError):  # There may be no console.
            sys.stdout.flush()
            stack.callback(os.close, saved := os.dup(STDOUT))
            stack.callback(os.dup2, saved, STDOUT)
            sink = stack.enter_context(Path(os.devnull).open("w"))
            os.dup2(sink.fileno(), STDOUT)
            stack.enter_context(contextlib.redirect_stdout(sink))
        yield
