"""A level of a progressive mesh as an ordinary Blender object."""

import contextlib
from collections.abc import Iterator

import bpy
from bpy.types import Mesh, Object

from ...core.arrays import F32
from ...core.lod.hierarchy import LODBake
from ...core.lod.level import Level, group_weights, per_vertex
from ..read import evaluating
from ..write import building

EXTRACTED_PROPERTY = "relievo_lod"  # A property of the objects that were extracted.
MAX_NAME_BYTES = 63


def add_level(obj: Object, bake: LODBake, level: Level, suffix: str) -> Object:
    """A new object in the place of `obj`, with its name and the suffix."""
    stem = obj.name.encode()[: MAX_NAME_BYTES - len(suffix)].decode(errors="ignore")
    new = building.add_like(obj, _new_mesh(stem + suffix, obj, bake, level))
    new[EXTRACTED_PROPERTY] = True
    _take_name(new, stem + suffix)
    return new


@contextlib.contextmanager
def temporary_level(obj: Object, bake: LODBake, level: Level) -> Iterator[Object]:
    """The level as an object without vertex groups or modifiers, which is removed afterwards."""
    new = building.add_like(obj, _new_mesh("Relievo", obj, bake, level))
    try:
        yield new
    finally:
        bpy.data.batch_remove([new, new.data])


def _take_name(new: Object, name: str) -> None:
    """Engines go by the name, so an earlier extraction steps aside. Nothing else is renamed."""
    holder = bpy.data.objects.get((name, None))
    if holder is not None and holder != new and EXTRACTED_PROPERTY in holder:
        spare, new.name = new.name, f"{new.name}."
        holder.name = spare
    new.name = name


def _new_mesh(name: str, obj: Object, bake: LODBake, level: Level) -> Mesh:
    mesh, corners = building.new_mesh(name, level.positions, level.triangles), level.wedges.ravel()
    building.add_uvs(mesh, bake.uv_names, bake.uvs.take(corners, 1), bake.uv_active, bake.uv_render)
    colors = (_color_layer(bake, level, index) for index in range(len(bake.color_names)))
    building.add_colors(
        mesh, bake.color_names, bake.color_types, colors, bake.color_active, bake.color_render
    )
    building.add_materials(mesh, evaluating.materials_of(obj), bake.slots.take(corners[::3]))
    _shade(mesh, bake.normals.take(corners, 0), bake.custom_normals)
    return mesh


def _color_layer(bake: LODBake, level: Level, index: int) -> tuple[str, F32]:
    values = per_vertex(bake, level, bake.colors[index]) if index < bake.vertex_colors else None
    return ("CORNER", bake.colors[index].take(level.wedges, 0)) if values is None else ("POINT", values)


def _shade(mesh: Mesh, normals: F32, custom: bool) -> None:
    """Flat faces stay flat, and an edge is sharp where the corners' normals differ across it."""
    flat = ~normals.reshape(-1, 9).any(axis=1)
    if flat.any():
        mesh.attributes.new("sharp_face", "BOOLEAN", "FACE").data.foreach_set("value", flat)
    if flat.all():
        return
    building.mark_sharp_edges(mesh, normals)
    if custom:
        mesh.normals_split_custom_set(normals.tolist())  # A zero stands for the automatic normal.


def add_groups(new: Object, bake: LODBake, level: Level) -> None:
    """Those that were baked."""
    groups = [new.vertex_groups.new(name=name) for name in bake.group_names]
    for vertex, group, weight in zip(
        *(part.tolist() for part in group_weights(bake, level)), strict=True
    ):
        groups[group].add((vertex,), weight, "REPLACE")
