"""An imported cloud as a mesh object, which every Blender can edit, with its attributes."""

from pathlib import Path

import bpy
import numpy as np
from bpy.types import Material, Mesh, Object

from ...core.arrays import Array
from ...core.clouds.cloud import COLOR_ATTRIBUTE, NORMAL_ATTRIBUTE, Cloud, Faces
from ..read.attributes import values_of
from ..write import building
from . import records

FACE_COLORS = "Face Colors"
# Before 5.3 Blender has no vectors of four, and a colour holds the same numbers.
_HAS_FLOAT4 = "FLOAT4" in bpy.types.Attribute.bl_rna.properties["data_type"].enum_items


def add_object(name: str, cloud: Cloud) -> Object:
    """In the active collection."""
    mesh = bpy.data.meshes.new(name)
    mesh.vertices.add(len(cloud.positions))
    mesh.attributes["position"].data.foreach_set("vector", cloud.positions.ravel())
    for own, values in cloud.attributes.items():
        _add_attribute(mesh, own, values)
    if cloud.faces:
        _add_faces(mesh, cloud.faces)
    if shown := _shown_colors(cloud):
        mesh.color_attributes.active_color_name = mesh.color_attributes.default_color_name = shown
    mesh.update()

    obj = bpy.data.objects.new(name, mesh)
    obj.location, obj[records.POINTS] = cloud.placement.location, float(cloud.in_file)
    records.remember(obj, cloud.placement.site)
    if cloud.warnings:
        obj[records.WARNINGS] = "\n".join(cloud.warnings)
    active = bpy.context.collection
    is_editable = active and not (active.library or active.override_library)
    (active if is_editable else bpy.context.scene.collection).objects.link(obj)
    bpy.context.view_layer.update()
    return obj


def _shown_colors(cloud: Cloud) -> str:
    """MeshLab writes those of vertices and of faces, even if only the faces are painted."""
    own = cloud.attributes.get(COLOR_ATTRIBUTE)
    if cloud.faces and cloud.faces.colors is not None and (own is None or (own == own[0]).all()):
        are_plain = (cloud.faces.colors == cloud.faces.colors[:1]).all()
        return COLOR_ATTRIBUTE if own is not None and are_plain else FACE_COLORS
    return "" if own is None else COLOR_ATTRIBUTE


def _add_attribute(mesh: Mesh, name: str, values: Array) -> None:
    if values.ndim == 1:
        kind, key = "FLOAT" if values.dtype.kind == "f" else "INT", "value"
    elif values.shape[1] == 3:
        kind, key = "FLOAT_VECTOR", "vector"
    elif name == "rotation":
        kind, key = "QUATERNION", "value"
    else:
        kind, key = (
            ("FLOAT4", "vector")
            if _HAS_FLOAT4 and name != COLOR_ATTRIBUTE
            else ("FLOAT_COLOR", "color")
        )
    # Blender keeps names for itself, which a PLY may use as well.
    is_reserved = name.startswith(".") or name in (
        "material_index",
        "sharp_face",
        "sharp_edge",
        "uv_seam",
    )
    layer = mesh.attributes.new("_" * is_reserved + name, kind, "POINT")
    if kind != "INT" or values.any():  # It starts with zeros.
        layer.data.foreach_set(key, values.ravel())


def _add_faces(mesh: Mesh, faces: Faces) -> None:
    mesh.loops.add(len(faces.corners))
    mesh.polygons.add(len(faces.sizes))
    if len(faces.sizes):
        mesh.attributes[".corner_vert"].data.foreach_set("value", faces.corners)
    mesh.polygons.foreach_set("loop_start", np.cumsum(faces.sizes, dtype=np.int32) - faces.sizes)
    if faces.uvs is not None:
        building.add_uvs(mesh, ["UVMap"], [faces.uvs], 0, 0)
    if faces.colors is not None:
        building.add_colors(mesh, [FACE_COLORS], ["FLOAT_COLOR"], [("CORNER", faces.colors)], 0, 0)
    building.add_materials(mesh, map(_textured, map(Path, faces.textures)), faces.slots)
    mesh.update(calc_edges=True)
    mesh.validate()  # Scans have faces that name a vertex twice.
    if normals := mesh.attributes.get(NORMAL_ATTRIBUTE):
        vectors = values_of(normals.data, "vector", np.float32, 3)
        mesh.attributes.remove(normals)
        mesh.shade_smooth()
        mesh.normals_split_custom_set_from_vertices(vectors)
    else:
        mesh.shade_flat()


def _textured(path: Path) -> Material:
    material, shader = building.new_material(path.stem)
    node = material.node_tree.nodes.new("ShaderNodeTexImage")
    node.image = bpy.data.images.new(path.name, 1, 1)  # Unlike `load`, this takes a missing file.
    node.image.source, node.image.filepath = "FILE", str(path)
    node.location = shader.location.x - 380, shader.location.y
    material.node_tree.links.new(node.outputs["Color"], shader.inputs["Base Color"])
    return material
