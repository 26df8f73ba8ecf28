"""A level of a progressive mesh as an ordinary Blender object."""

import bpy
import numpy as np
from bpy.types import Mesh, Object

from ..core.arrays import F32, I32
from ..core.lod.hierarchy import LODBake
from ..core.lod.level import Level, group_weights, per_vertex
from . import building, reading
from .materials import own_materials

MADE_AS = "relievo_lod"  # A property of the objects that were extracted.
MAX_NAME_BYTES = 63
SAME_NORMAL = 1e-3


def add_level(obj: Object, bake: LODBake, level: Level, suffix: str) -> Object:
    """A new object in the place of `obj`, with its name and the suffix."""
    stem = obj.name.encode()[: MAX_NAME_BYTES - len(suffix)].decode(errors="ignore")
    mesh = building.new_mesh(stem + suffix, level.positions, level.triangles)
    corners = level.wedges.ravel()
    _add_uvs(mesh, bake, corners)
    _add_colors(mesh, bake, level)
    for material in own_materials(reading.evaluated(obj)):
        mesh.materials.append(material and material.original)
    if (slots := bake.slots.take(level.wedges[:, 0])).any():
        mesh.attributes.new("material_index", "INT", "FACE").data.foreach_set("value", slots)
    _shade(mesh, bake.normals.take(corners, 0), bake.custom_normals)

    new = building.add_like(obj, mesh)
    new[MADE_AS] = True
    _take_name(new, stem + suffix)
    _add_groups(new, bake, level)
    _copy_armatures(obj, new)
    return new


def _take_name(new: Object, name: str) -> None:
    """Engines go by the name, so an earlier extraction steps aside. Nothing else is renamed."""
    holder = bpy.data.objects.get((name, None))
    if holder is not None and holder != new and MADE_AS in holder:
        spare, new.name = new.name, f"{new.name}."
        holder.name = spare
    new.name = name


def _add_uvs(mesh: Mesh, bake: LODBake, corners: I32) -> None:
    for name, values in zip(bake.uv_names, bake.uvs, strict=True):
        layer = mesh.attributes.new(name, "FLOAT2", "CORNER")
        layer.data.foreach_set("vector", values.take(corners, 0).ravel())
    if bake.uv_names:
        mesh.uv_layers.active_index = bake.uv_active
        mesh.uv_layers[bake.uv_render].active_render = True


def _add_colors(mesh: Mesh, bake: LODBake, level: Level) -> None:
    for index, (name, kind) in enumerate(zip(bake.color_names, bake.color_types, strict=True)):
        layer = bake.colors[index]
        values = per_vertex(bake, level, layer) if index < bake.vertex_colors else None
        domain, values = (
            ("CORNER", layer.take(level.wedges, 0)) if values is None else ("POINT", values)
        )
        mesh.color_attributes.new(name, kind, domain).data.foreach_set("color", values.ravel())
    if bake.color_names:
        mesh.color_attributes.active_color_name = bake.color_names[bake.color_active]
        mesh.color_attributes.default_color_name = bake.color_names[bake.color_render]


def _shade(mesh: Mesh, normals: F32, custom: bool) -> None:
    """Flat faces stay flat, and an edge is sharp where the corners' normals differ across it."""
    by_face = normals.reshape(-1, 3, 3)
    flat = ~normals.reshape(-1, 9).any(axis=1)
    if flat.any():
        mesh.attributes.new("sharp_face", "BOOLEAN", "FACE").data.foreach_set("value", flat)
    if flat.all():
        return
    edge = reading.attribute_of(mesh, ".corner_edge", "value", np.int32)
    along = (by_face + np.roll(by_face, -1, axis=1)).reshape(-1, 3)
    any_corner = np.empty(len(mesh.edges), np.int32)
    any_corner[edge] = np.arange(len(edge), dtype=np.int32)
    differs = np.flatnonzero(np.abs(along - along.take(any_corner.take(edge), 0)) > SAME_NORMAL) // 3
    if len(differs):
        sharp = np.zeros(len(mesh.edges), bool)
        sharp[edge[differs]] = True
        mesh.attributes.new("sharp_edge", "BOOLEAN", "EDGE").data.foreach_set("value", sharp)
    if custom:
        mesh.normals_split_custom_set(normals.tolist())  # A zero stands for the automatic normal.


def _add_groups(new: Object, bake: LODBake, level: Level) -> None:
    groups = [new.vertex_groups.new(name=name) for name in bake.group_names]
    for vertex, group, weight in zip(
        *(part.tolist() for part in group_weights(bake, level)), strict=True
    ):
        groups[group].add((vertex,), weight, "REPLACE")


def _copy_armatures(obj: Object, new: Object) -> None:
    """Only those at rest: any other pose is in the bake already, and would count twice."""
    for modifier in obj.modifiers:
        rig = modifier.object if modifier.type == "ARMATURE" else None
        if rig is not None and _is_at_rest(rig):
            copy = new.modifiers.new(modifier.name, "ARMATURE")
            copy.object, copy.use_deform_preserve_volume = rig, modifier.use_deform_preserve_volume


def _is_at_rest(rig: Object) -> bool:
    return rig.data.pose_position == "REST" or all(
        np.allclose(bone.matrix, bone.bone.matrix_local, atol=1e-4) for bone in rig.pose.bones
    )
