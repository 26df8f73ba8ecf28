"""Ordinary Blender objects from arrays."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import bpy
import numpy as np
from bpy.types import Material, Mesh, Object
from mathutils import Matrix

from ...core.arrays import F32, I32
from ..read import members, objects
from ..read.attributes import attribute_of, values_of

SAME_NORMAL = 1e-3


def new_mesh(name: str, positions: F32, triangles: I32, colors: F32 | None = None) -> Mesh:
    """A smooth mesh. `colors` are scene-linear, (V, 3)."""
    mesh = bpy.data.meshes.new(name)
    mesh.vertices.add(len(positions))
    mesh.loops.add(triangles.size)
    mesh.polygons.add(len(triangles))
    mesh.attributes["position"].data.foreach_set("vector", positions.ravel())
    if len(triangles):
        mesh.attributes[".corner_vert"].data.foreach_set("value", triangles.ravel())
    mesh.polygons.foreach_set("loop_start", np.arange(0, triangles.size, 3, dtype=np.int32))
    if colors is not None:
        attribute = mesh.color_attributes.new("Color", "FLOAT_COLOR", "POINT")
        attribute.data.foreach_set("color", np.insert(colors, 3, 1, axis=1).ravel())
        mesh.color_attributes.active_color = attribute
        mesh.color_attributes.render_color_index = 0
    mesh.update(calc_edges=True)
    mesh.shade_smooth()
    return mesh


def add_uvs(mesh: Mesh, names: Sequence[str], layers: Iterable[F32], active: int, render: int) -> None:
    for name, values in zip(names, layers, strict=True):
        mesh.attributes.new(name, "FLOAT2", "CORNER").data.foreach_set("vector", values.ravel())
    if names:
        mesh.uv_layers.active_index = active
        mesh.uv_layers[render].active_render = True


def add_colors(
    mesh: Mesh,
    names: Sequence[str],
    kinds: Sequence[str],
    layers: Iterable[tuple[str, F32]],
    active: int,
    render: int,
) -> None:
    """A layer is its domain and its values."""
    for name, kind, (domain, values) in zip(names, kinds, layers, strict=True):
        mesh.color_attributes.new(name, kind, domain).data.foreach_set("color", values.ravel())
    if names:
        mesh.color_attributes.active_color_name = names[active]
        mesh.color_attributes.default_color_name = names[render]


def set_normals(mesh: Mesh, normals: F32, deforms: bool = False) -> None:
    """One for each corner. Plain vectors are exact, but do not turn with a face."""
    if bpy.app.version >= (4, 5) and not deforms:
        mark_sharp_edges(mesh, normals)  # Cycles gives a vertex one normal, unless such edges part it.
        layer = mesh.attributes.new("custom_normal", "FLOAT_VECTOR", "CORNER")
        layer.data.foreach_set("vector", normals.ravel())
    else:
        mesh.normals_split_custom_set(normals.tolist())


def mark_sharp_edges(mesh: Mesh, normals: F32) -> None:
    """Those across which the corners' normals differ."""
    normals, edge = normals.reshape(-1, 3), attribute_of(mesh, ".corner_edge", "value", np.int32)
    starts = values_of(mesh.polygons, "loop_start", np.int32)
    following = np.arange(1, len(edge) + 1, dtype=np.int32)
    following[np.roll(starts, -1) - 1] = starts
    along = normals + normals.take(following, 0)
    any_corner = np.empty(len(mesh.edges), np.int32)
    any_corner[edge] = np.arange(len(edge), dtype=np.int32)
    differs = np.flatnonzero(np.abs(along - along.take(any_corner.take(edge), 0)) > SAME_NORMAL) // 3
    if len(differs):
        sharp = np.zeros(len(mesh.edges), bool)
        sharp[edge[differs]] = True
        mesh.attributes.new("sharp_edge", "BOOLEAN", "EDGE").data.foreach_set("value", sharp)


def add_materials(mesh: Mesh, materials: Iterable[Material | None], slots: I32) -> None:
    for material in materials:
        mesh.materials.append(material)
    if slots.any():
        mesh.attributes.new("material_index", "INT", "FACE").data.foreach_set("value", slots)


def add_like(obj: Object, mesh: Mesh) -> Object:
    """A new object in the place and the collection of `obj`, named after its mesh."""
    members.mark_as_made(new := link_beside(obj, mesh), obj)
    return new


def link_beside(obj: Object, mesh: Mesh) -> Object:
    """As `add_like`, but it leaves no mark on a host."""
    new = bpy.data.objects.new(mesh.name, mesh)
    new.parent, new.matrix_parent_inverse = obj.parent, obj.matrix_parent_inverse
    local = [c for c in obj.users_collection if not (c.library or c.override_library)]
    (local or [bpy.context.scene.collection])[0].objects.link(new)
    new.matrix_world = Matrix(objects.world_matrix(obj).tolist())
    return new


def group_material(group: Any, links: Mapping[str, str]) -> tuple[Material, Any]:
    """A material whose shader is fed by a node group, and the group's node. `links` has the shader's
    input for each of the group's outputs."""
    material, shader = new_material(group.name)
    node = material.node_tree.nodes.new("ShaderNodeGroup")
    node.node_tree, node.location = group, (shader.location.x - 380, shader.location.y)
    for output, socket in links.items():
        material.node_tree.links.new(node.outputs[output], shader.inputs[socket])
    return material, node


def new_material(name: str) -> tuple[Material, Any]:
    """A material and its Principled BSDF node."""
    material = bpy.data.materials.new(name)
    if bpy.app.version < (5, 0):
        material.use_nodes = True
    return material, next(node for node in material.node_tree.nodes if node.type == "BSDF_PRINCIPLED")
