"""What objects show, with their instances, as one mesh."""

import contextlib
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import bpy
import numpy as np
from bpy.types import Mesh, Object

from ...core.arrays import F32, F64
from ...core.geometry.surface import check_scale
from ..materials.needs import needs_of
from ..materials.slots import own_materials
from . import merging, modifiers, poses
from .attributes import attribute_of
from .objects import arrays_of, as_array, evaluated, world_matrix
from .parts import Part

INSTANCING = {"NODES", "PARTICLE_SYSTEM"}  # Kinds of modifier.
TARGETS = "object", "target", "mirror_object", "offset_object", "origin"  # A modifier's other objects.


class Run(NamedTuple):
    """Consecutive vertices of a merged mesh."""

    owner: Object
    is_instance: bool  # or else the owner's own mesh
    vertices: int


@dataclass
class _Piece:
    """A mesh, and the places of its copies in the world."""

    materials: list[Any]
    radius: float
    source: Object | None  # whose own mesh it is, if that is read after Blender has listed instances
    part: Part | None = None
    matrices: list[F64] = field(default_factory=list)
    owners: list[tuple[Object, bool]] = field(default_factory=list)  # of each copy, as in a `Run`
    vertices: int = 0  # if it has no source


def has_instances(obj: Object) -> bool:
    """Of meshes."""
    return _may_instance(obj) and sum(placed.is_instance for _, placed in _placed([obj])) > 0


def has_copies(obj: Object) -> bool:
    """Whether it shows a mesh that is another object's, or that lies in another place than itself."""
    place = evaluated(obj).matrix_world.copy()
    shown = _placed([obj] if _may_instance(obj) else [])
    return sum(own.object.original != obj or own.matrix_world != place for _, own in shown) > 0


def materials(owners: Sequence[Object]) -> list[Any]:
    """The slots of `merged`."""
    found = {material: None for piece in _pieces(owners) for material in piece.materials}
    return list(found) if any(found) else []


def pose(owners: Sequence[Object], to_world: F64, kept: Sequence[F64]) -> poses.Pose:
    """The one that `merged` reads."""
    pieces = _pieces(owners)
    return _pose(pieces, _deformed(pieces), to_world).steadied(kept)


def runs(owners: Sequence[Object]) -> list[Run]:
    """Where the vertices of `merged` come from, in their order."""
    found = []
    for piece in _pieces(owners):
        if piece.source:
            with modifiers.own_mesh(piece.source) as mesh:
                piece.vertices = len(mesh.vertices)
        found += [Run(*owner, piece.vertices) for owner in piece.owners]
    return found


def merged(owners: Sequence[Object], name: str, to_world: F64, kept: Sequence[F64] = ()) -> Mesh:
    """A new mesh without materials, in the coordinates that `to_world` starts from.

    kept: packed poses, of which one is taken if it differs from the present only by rounding.
    """
    slots = materials(owners) or [None]
    needs = needs_of(slots)

    def read(mesh: Mesh, piece: _Piece) -> Part:
        return Part(mesh, [slots.index(own) for own in piece.materials], needs, piece.source)

    pieces = _pieces(owners, read)
    deformed = _deformed(pieces)
    values = _pose(pieces, deformed, to_world).steadied(kept).values
    sizes = [16 * len(piece.matrices) for piece in pieces] + [own.size for own in deformed.values()]
    runs = np.split(values, np.cumsum(sizes, dtype=int))
    held = zip(deformed.items(), runs[len(pieces) :], strict=False)
    steady = {index: then for (index, now), then in held if not np.array_equal(now.ravel(), then)}
    parts = []
    for index, piece in enumerate(pieces):
        if (part := piece.part) is None:
            with modifiers.own_mesh(piece.source) as own, _moved(own, steady.get(index)) as mesh:
                part = read(mesh, piece)
        part.place(runs[index].reshape(-1, 4, 4))
        parts.append(part)
    return merging.new_mesh(name, parts, needs)


def _pose(pieces: Sequence[_Piece], deformed: dict[int, F32], to_world: F64) -> poses.Pose:
    check_scale(np.linalg.norm(to_world[:3, :3], axis=0))
    return poses.pose_of(
        to_world,
        np.array([matrix for piece in pieces for matrix in piece.matrices]).reshape(-1, 4, 4),
        np.array([piece.radius for piece in pieces for _ in piece.matrices]),
        [(pieces[index].matrices[0], vertices) for index, vertices in deformed.items()],
    )


def _deformed(pieces: Sequence[_Piece]) -> dict[int, F32]:
    """The vertices of those that follow another object, by their index."""
    found = {}
    for index, piece in enumerate(pieces):
        stack = piece.source.modifiers if piece.source else ()
        if any(isinstance(getattr(own, name, None), Object) for own in stack for name in TARGETS):
            with modifiers.own_mesh(piece.source) as mesh:
                found[index] = attribute_of(mesh, "position", "vector", np.float32, 3)
    return found


@contextlib.contextmanager
def _moved(mesh: Mesh, vertices: F64 | None) -> Iterator[Mesh]:
    """The mesh with its vertices there, and the normals that follow from them."""
    if vertices is None:
        yield mesh
        return
    copy = mesh.copy()
    try:
        copy.attributes["position"].data.foreach_set("vector", vertices.astype(np.float32))
        copy.update()
        yield copy
    finally:
        bpy.data.meshes.remove(copy)


def _pieces(
    owners: Sequence[Object], read: Callable[[Mesh, _Piece], Part] | None = None
) -> list[_Piece]:
    """In the order of their owners. `read` is for the meshes that exist only while they are listed."""
    pieces: dict[Any, _Piece] = {}
    copies: dict[Object, list[tuple[Any, F64, bool]]] = {owner: [] for owner in owners}
    listed = [owner for owner in owners if owner.type != "MESH" or _may_instance(owner)]
    for owner, placed in _placed(listed):
        current = placed.object
        if len(owners) > 1 and owner.type == "CURVE" and not current.data.polygons:
            continue  # A path.
        if (key := (current.data.as_pointer(), *_slots(current))) not in pieces:
            pieces[key] = piece = _piece(current, current.original if _is_sculpt(current) else None)
            if piece.source is None:
                with arrays_of(current) as mesh:
                    piece.vertices = len(mesh.vertices)
                    piece.part = read(mesh, piece) if read else None
        copies[owner].append((key, as_array(placed.matrix_world), placed.is_instance))
    for owner in owners:
        if owner.type == "MESH" and not copies[owner]:
            pieces[owner] = _piece(evaluated(owner), owner)
            copies[owner].append((owner, world_matrix(owner), False))

    ordered = [(owner, *copy) for owner, own in copies.items() for copy in own]
    for owner, key, matrix, is_instance in ordered:
        pieces[key].matrices.append(matrix)
        pieces[key].owners.append((owner, is_instance))
    return [pieces[key] for key in dict.fromkeys(copy[1] for copy in ordered)]


def _piece(current: Object, source: Object | None) -> _Piece:
    return _Piece(_slots(current), float(np.abs(current.bound_box).max()), source)


def _is_sculpt(current: Object) -> bool:
    """Whether it is the object's own mesh, and that is rendered at another level."""
    original = current.original
    return modifiers.hides_sculpt(original) and current.data == evaluated(original).data


def _may_instance(obj: Object) -> bool:
    return obj.is_instancer or any(modifier.type in INSTANCING for modifier in obj.modifiers)


def _placed(owners: Sequence[Object]) -> Iterator[tuple[Object, Any]]:
    """Each mesh with its owner, valid only until the next. A curve's surface is an instance too.

    Go through to the end: Blender never frees the instances of a loop that is left early.
    """
    if not (wanted := set(owners)):
        return
    in_layer = bpy.context.view_layer.objects
    hidden = [obj for obj in owners if obj.name in in_layer and obj.hide_get()]  # Else not listed.
    try:
        for obj in hidden:
            obj.hide_set(False)
        for placed in bpy.context.evaluated_depsgraph_get().object_instances:
            owner = (placed.parent if placed.is_instance else placed.object).original
            if placed.object.type == "MESH" and placed.show_self and owner in wanted:
                yield owner, placed
    finally:
        for obj in hidden:
            obj.hide_set(True)


def _slots(current: Object) -> list[Any]:
    return [material and material.original for material in own_materials(current)] or [None]
