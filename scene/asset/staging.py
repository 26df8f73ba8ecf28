"""Copies of an asset and its rig, alone in a scene, so that an exporter finds nothing else."""

import contextlib
import re
from collections.abc import Iterator, Sequence

import bpy
from bpy.types import Object
from mathutils import Matrix

from ..materials.scratch import Scratch, plain_scene
from ..read import objects, rigs
from .records import new_token, record_of

_ENDING = re.compile(r"(_LOD\d+|_Asset)?(\.\d{3,})?$")


@contextlib.contextmanager
def staged(levels: Sequence[Sequence[Object]]) -> Iterator[tuple[Scratch, list[list[Object]]]]:
    """The scene, which is the current one inside the block, and each part's copies, finest first."""
    parts: dict[int, list[Object]] = {}
    for obj in (obj for level in levels for obj in level):
        parts.setdefault(record_of(obj).part, []).append(obj)
    names = {obj: name for own in parts.values() for obj, name in _names(own, len(levels) > 1)}
    names |= {rig: rig.name for obj in names for rig in _rigs(obj)}
    with plain_scene() as scratch:
        copies = {obj: _copy(scratch, obj) for obj in names}
        for obj, copy in copies.items():
            _attach(scratch, obj, copies)
            scratch.lend_name(copy, names[obj])
        with _current(scratch.scene):
            yield scratch, [[copies[obj] for obj in own] for own in parts.values()]


def stem_of(obj: Object) -> str:
    return _ENDING.sub("", obj.name, count=1) or obj.name


def _names(chain: list[Object], are_numbered: bool) -> Iterator[tuple[Object, str]]:
    """Engines go by Name_LOD0, Name_LOD1 and so on, whatever the objects are called by now."""
    for number, obj in enumerate(chain):
        yield obj, f"{stem_of(chain[0])}_LOD{number}" if are_numbered else obj.name


def _rigs(obj: Object) -> list[Object]:
    is_riding = obj.parent_type == "BONE" and obj.parent is not None
    return [skin.object for skin in rigs.skins(obj)] + [obj.parent] * is_riding


def _copy(scratch: Scratch, obj: Object) -> Object:
    if obj.mode == "EDIT":
        obj.update_from_editmode()
    copy = scratch.twin(obj) if obj.type == "MESH" else scratch.link(obj.copy())
    copy.name, copy.hide_viewport, copy.hide_render = new_token(), False, False
    return copy


def _attach(scratch: Scratch, obj: Object, copies: dict[Object, Object]) -> None:
    """To the copy of its rig. Any other parent stays behind."""
    copy = copies[obj]
    for modifier in copy.modifiers:
        if modifier.type == "ARMATURE":
            modifier.object = copies.get(modifier.object)
    inverse = obj.matrix_parent_inverse.copy()
    if obj.parent in copies:
        copy.parent = copies[obj.parent]
        copy.parent_type, copy.parent_bone = obj.parent_type, obj.parent_bone
        copy.matrix_parent_inverse = inverse
    elif obj.parent and copy.animation_data:  # Its actions are relative to the parent.
        copy.parent = scratch.add(None)
        copy.parent.matrix_world = Matrix(objects.world_matrix(obj.parent).tolist()) @ inverse
    elif obj.parent:
        copy.parent, copy.matrix_world = None, Matrix(objects.world_matrix(obj).tolist())


@contextlib.contextmanager
def _current(scene: bpy.types.Scene) -> Iterator[None]:
    """With the user's frames and units. The glTF exporter would leave the window in it."""
    window, layer = bpy.context.window, scene.view_layers[0]
    theirs = bpy.context.scene
    scene.frame_start, scene.frame_end = theirs.frame_start, theirs.frame_end
    for name in ("system", "scale_length"):
        setattr(scene.unit_settings, name, getattr(theirs.unit_settings, name))
    with contextlib.ExitStack() as stack:
        if window:
            for area in (area for area in window.screen.areas if area.type == "VIEW_3D"):
                view = area.spaces.active.region_3d  # It would stop looking through the camera.
                stack.callback(setattr, view, "view_perspective", view.view_perspective)
            stack.callback(setattr, window, "view_layer", window.view_layer)
            stack.callback(setattr, window, "scene", window.scene)
            window.scene = scene
        nothing = {"active_object": None, "object": None}
        stack.enter_context(bpy.context.temp_override(scene=scene, view_layer=layer, **nothing))
        layer.update()
        yield
