"""A scratch object that a material cannot tell from the user's."""

from collections.abc import Iterable
from typing import Any

import bpy
import numpy as np
from bpy.types import Mesh, Object

from ...core.arrays import F32, F64, I32, Array
from ...core.geometry.vectors import units
from ..read import objects
from ..read.attributes import attribute_of, uv_maps, values_of
from ..write.building import set_normals
from .scratch import NAME, Scratch, copy_properties, plain_scene

GENERATED, OBJECT = "relievo_generated", "relievo_object"  # Of a mesh merged from several objects.
SPHERE_UVS = "relievo_sphere"  # Of a stand-in for a mesh that has no UVs.

# For each type of attribute that Cycles reads: the name of its values, their type and their width.
LAYOUTS = {
    "FLOAT": ("value", np.float32, 1),
    "INT": ("value", np.int32, 1),
    "INT8": ("value", np.int32, 1),
    "BOOLEAN": ("value", np.bool_, 1),
    "FLOAT2": ("vector", np.float32, 2),
    "FLOAT_VECTOR": ("vector", np.float32, 3),
    "FLOAT_COLOR": ("color", np.float32, 4),
    "BYTE_COLOR": ("color_srgb", np.float32, 4),
    "QUATERNION": ("value", np.float32, 4),
}
# The modifiers that only move vertices. Generated coordinates are the positions without them.
DEFORMING = {
    *("ARMATURE", "CAST", "CLOTH", "CORRECTIVE_SMOOTH", "CURVE", "DISPLACE", "HOOK", "LAPLACIANDEFORM"),
    *("LAPLACIANSMOOTH", "LATTICE", "MESH_CACHE", "MESH_DEFORM", "SHRINKWRAP", "SIMPLE_DEFORM"),
    *("SMOOTH", "SOFT_BODY", "SURFACE_DEFORM", "WARP", "WAVE"),
}


def stand_in(scratch: Scratch, obj: Object, mesh: Mesh, generated: F32) -> Object:
    """An object of the scratch `mesh`, in the place of `obj`."""
    new, current = scratch.add(mesh), objects.evaluated(obj)
    # Generated coordinates are the positions before deformation: a shape key holds the true ones.
    scratch.own(new.shape_key_add(from_mix=False).id_data)
    new.show_only_shape_key = True
    put(mesh, "position", "FLOAT_VECTOR", "POINT", generated)
    mesh.use_auto_texspace = False
    mesh.texspace_location = mesh.texspace_size = (0.5, 0.5, 0.5)
    _place(scratch, new, objects.world_matrix(obj))
    new.color, new.pass_index = current.color, current.pass_index
    copy_properties(current, new)
    if obj.data is not None:
        copy_properties(obj.data, mesh)
    return new


def copy_of(scratch: Scratch, mesh: Mesh, corners: I32 | None = None) -> Mesh:
    """With its attributes and normals. Given (T, 3) `corners`, it has just those triangles."""
    starts = values_of(mesh.polygons, "loop_start", np.int32)
    loops = np.arange(len(mesh.loops)) if corners is None else corners.ravel()
    new_starts = starts if corners is None else np.arange(0, len(loops), 3, dtype=np.int32)
    faces = starts.searchsorted(loops[new_starts], "right") - 1
    new = scratch.own(bpy.data.meshes.new(NAME))
    new.vertices.add(len(mesh.vertices))
    new.loops.add(len(loops))
    new.polygons.add(len(faces))
    new.polygons.foreach_set("loop_start", new_starts)
    put(new, "position", "FLOAT_VECTOR", "POINT", _positions(mesh))
    put(new, ".corner_vert", "INT", "CORNER", _corner_vertices(mesh)[loops])
    new.update(calc_edges=True)
    rows: dict[str, Any] = {"POINT": slice(None), "CORNER": loops, "FACE": faces}
    for layer in mesh.attributes:
        is_shape = layer.name.startswith(".") or layer.name in (
            "position",
            "custom_normal",
            "sharp_face",
        )
        if not is_shape and layer.domain in rows and layer.data_type in LAYOUTS:
            values = values_of(layer.data, *LAYOUTS[layer.data_type])
            put(new, layer.name, layer.data_type, layer.domain, values[rows[layer.domain]])
    if names := uv_maps(mesh):
        new.uv_layers[names[0]].active_render = True
    else:
        _imitate_missing_uvs(new)
    if (color := mesh.attributes.default_color_name) in new.color_attributes:
        new.attributes.default_color_name = color
    if mesh.normals_domain == "FACE" and not mesh.has_custom_normals:
        new.shade_flat()
    else:
        set_normals(new, values_of(mesh.corner_normals, "vector", np.float32, 3)[loops])
    return new


def put(mesh: Mesh, name: str, kind: str, domain: str, values: Array) -> None:
    layer = mesh.attributes.get(name) or mesh.attributes.new(name, kind, domain)
    layer.data.foreach_set(LAYOUTS[kind][0], values.ravel())


def copy_weights(obj: Object, mesh: Mesh, new: Mesh, names: Iterable[str]) -> None:
    """An Attribute node can name a vertex group, which Python does not list among the attributes."""
    for name in names:
        if (group := obj.vertex_groups.get(name)) and name not in new.attributes:
            weights = [
                sum(own.weight for own in vertex.groups if own.group == group.index)
                for vertex in mesh.vertices
            ]
            put(new, name, "FLOAT", "POINT", np.array(weights, np.float32))


def generated_coordinates(obj: Object | None, mesh: Mesh) -> F32:
    """Of the vertices of the object's evaluated mesh. Blender has them only while it renders."""
    if GENERATED in mesh.attributes:
        return attribute_of(mesh, GENERATED, "vector", np.float32, 3)
    positions = _undeformed(obj) if obj and obj.type == "MESH" else None
    if positions is None or len(positions) != len(mesh.vertices):
        positions = _positions(mesh)
    centre, half = np.array([mesh.texspace_location, mesh.texspace_size], np.float32)
    return (positions - centre) / np.where(half == 0, 1, 2 * half) + np.float32(0.5)


def _undeformed(obj: Object) -> F32 | None:
    """None if nothing deforms the object."""
    deforming = [own.name for own in obj.modifiers if own.type in DEFORMING and own.show_viewport]
    if not (deforming or obj.data.shape_keys or obj.parent_type != "OBJECT"):
        return None
    with plain_scene() as scratch:
        twin = scratch.twin(obj)
        twin.animation_data_clear()
        twin.parent_type = "OBJECT"
        if obj.data.shape_keys:
            for key in twin.data.shape_keys.key_blocks:
                key.mute = True
        for name in deforming:
            twin.modifiers[name].show_viewport = False
        layer = scratch.scene.view_layers[0]
        layer.update()
        with objects.arrays_of(twin.evaluated_get(layer.depsgraph)) as mesh:
            return _positions(mesh)


def _positions(mesh: Mesh) -> F32:
    return attribute_of(mesh, "position", "vector", np.float32, 3)


def _corner_vertices(mesh: Mesh) -> I32:
    return attribute_of(mesh, ".corner_vert", "value", np.int32)


def _place(scratch: Scratch, obj: Object, matrix: F64) -> None:
    """Only the inverse matrix of a parent can hold shear."""
    obj.parent = scratch.add(None)
    obj.matrix_parent_inverse = matrix.T.tolist()


def _imitate_missing_uvs(mesh: Mesh) -> None:
    """Without UVs, Cycles reads images at 0, 0, and takes tangents from a spherical projection."""
    x, y, z = units(_positions(mesh)).T
    sphere = np.stack([0.5 - np.arctan2(x, y) / (2 * np.pi), 1 - np.arccos(z.clip(-1, 1)) / np.pi], 1)
    uvs = sphere.astype(np.float32)[_corner_vertices(mesh)]
    put(mesh, NAME, "FLOAT2", "CORNER", np.zeros_like(uvs))
    put(mesh, SPHERE_UVS, "FLOAT2", "CORNER", uvs)
    mesh.uv_layers[NAME].active_render = True
