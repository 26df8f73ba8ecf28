"""The mesh that an object stands for: after its modifiers, with its instances and its members."""

import contextlib
from collections.abc import Iterator
from typing import Any

import bpy
from bpy.types import Mesh, Object

from ...core.arrays import F64
from ...core.geometry.surface import check_triangle_count
from ..materials.needs import reads_object
from ..materials.slots import own_materials
from ..state import storage
from . import instances, members, modifiers
from .objects import evaluated, is_mesh, listed, naming, require_mesh, world_matrix


@contextlib.contextmanager
def evaluated_mesh(
    obj: Object, needs_faces: bool = True, named: Object | None = None
) -> Iterator[Mesh]:
    """A refusal inside the block names the object, or the one that it stands in for."""
    require_mesh(obj)
    for member in members.of(obj):
        modifiers.require_readable(member)
    with naming(named or obj), _merged(obj) if is_merged(obj) else modifiers.own_mesh(obj) as mesh:
        if needs_faces:
            check_triangle_count(len(mesh.loops) - 2 * len(mesh.polygons))
        yield mesh


def is_merged(obj: Object) -> bool:
    return members.is_whole(obj) or instances.has_instances(obj)


def needs_scratch_data(obj: Object) -> bool:
    """Whether reading it adds and removes data-blocks, after which Blender evaluates the scene anew."""
    return is_merged(obj) or modifiers.hides_sculpt(obj)


def counts(obj: Object) -> tuple[int, int]:
    """Its points and its triangles."""
    if not is_mesh(obj):
        return len(evaluated(obj).data.points), 0
    with evaluated_mesh(obj, needs_faces=False) as mesh:
        return len(mesh.vertices), len(mesh.loops) - 2 * len(mesh.polygons)


def materials_of(obj: Object) -> list[Any]:
    """Slot by slot, as the faces of `evaluated_mesh` number them."""
    if is_merged(obj):
        return instances.materials(members.of(obj))
    return [material and material.original for material in own_materials(evaluated(obj))]


def pose_of(obj: Object) -> F64 | None:
    """For a bake of a merged mesh to keep."""
    if not (is_mesh(obj) and is_merged(obj)):
        return None
    with naming(obj):
        return instances.pose(members.of(obj), world_matrix(obj), storage.poses(obj)).packed()


def merging_warnings(obj: Object) -> list[str]:
    found = list(filter(reads_object, materials_of(obj))) if is_mesh(obj) and is_merged(obj) else []
    return [
        f"The bake is of one object, so it lacks what differs between them in {listed(found)}: "
        "Object Info, objects' properties, or object space. Bake those objects by themselves."
    ] * bool(found)


@contextlib.contextmanager
def _merged(obj: Object) -> Iterator[Mesh]:
    mesh = instances.merged(members.of(obj), "Relievo", world_matrix(obj), storage.poses(obj))
    try:
        yield mesh
    finally:
        bpy.data.meshes.remove(mesh)
