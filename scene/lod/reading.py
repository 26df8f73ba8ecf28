"""An evaluated object with all the layers that its levels of detail keep."""

import json
from typing import Any, NamedTuple

import numpy as np
from bpy.types import Mesh, Object

from ...core.arrays import F32, I32, Array
from ...core.geometry.surface import make_surface
from ...core.lod.hierarchy import LODBake
from ...core.lod.source import Source
from ...core.runtime.limits import MAX_SLOTS
from ...core.storage.fingerprints import checksum, joined
from ..materials.values import LayerNames
from ..read import evaluating, objects, rigs
from ..read.attributes import attribute_of, values_of
from ..read.fingerprints import shape_parts
from ..read.intake import Intake
from . import motion

UNPOSED = "unposed"  # A part of a deformable mesh's fingerprint: all that no pose changes.


class _Contents(NamedTuple):
    """What the mesh stores. All of it is in the fingerprint."""

    positions: F32
    corner_vertices: I32
    uvs: list[F32]
    colors: list[F32]
    slots: I32
    sharp_faces: Array
    sharp_edges: Array
    weights: tuple[I32, I32, F32]
    layout: dict[str, Any]

    def fingerprint(self, obj: Object, mesh: Mesh) -> str:
        sparse = [np.flatnonzero(array) for array in (self.sharp_faces, self.sharp_edges)]
        arrays = self.positions, self.corner_vertices, *self.uvs, *self.colors, self.slots, *sparse
        crc = checksum(json.dumps(self.layout), arrays)
        parts = shape_parts(mesh) | {"weights": checksum("", self.weights)}
        if rigs.is_deformable(obj):
            parts[UNPOSED] = checksum("", [self.corner_vertices, *self.uvs, *self.colors, self.slots])
        return joined(f"{len(self.positions)}-{len(self.corner_vertices)}-{crc}", parts)


def read_for_bake(obj: Object, _intake: Intake | None = None) -> tuple[Source, str]:
    source, own_fingerprint = read(obj)
    return source._replace(motion=motion.signature(obj, len(source.positions))), own_fingerprint


def read(obj: Object) -> tuple[Source, str]:
    with evaluating.evaluated_mesh(obj) as mesh:
        contents = _contents(obj, mesh)
        return _source(mesh, contents, objects.world_scale(obj)), contents.fingerprint(obj, mesh)


def fingerprint(obj: Object) -> str:
    """Differs when the object would bake differently, its transform aside."""
    with evaluating.evaluated_mesh(obj, needs_faces=False) as mesh:
        return _contents(obj, mesh).fingerprint(obj, mesh)


def layer_names(bake: LODBake) -> LayerNames:
    """What a bake has for materials to read."""
    colors = sorted(bake.color_names, key=lambda name: name != bake.color_names[bake.color_render])
    return LayerNames(bake.uv_maps, colors, bake.color_names[bake.color_active] if colors else "")


def _contents(obj: Object, mesh: Mesh) -> _Contents:
    uvs = list(mesh.uv_layers)
    colors = sorted(mesh.color_attributes, key=lambda layer: layer.domain != "POINT")
    color_names = [layer.name for layer in colors]

    def color_index(name: str) -> int:
        return color_names.index(name) if name in color_names else 0

    layout: dict[str, Any] = {
        "custom_normals": mesh.has_custom_normals,
        "uv_names": [layer.name for layer in uvs],
        "uv_active": max(mesh.uv_layers.active_index, 0),
        "uv_render": next((index for index, layer in enumerate(uvs) if layer.active_render), 0),
        "color_names": color_names,
        "color_types": [layer.data_type for layer in colors],
        "vertex_colors": sum(layer.domain == "POINT" for layer in colors),
        "color_active": color_index(mesh.color_attributes.active_color_name),
        "color_render": color_index(mesh.color_attributes.default_color_name),
        "group_names": [group.name for group in objects.evaluated(obj).vertex_groups],
    }
    slots = attribute_of(mesh, "material_index", "value", np.int32)
    return _Contents(
        attribute_of(mesh, "position", "vector", np.float32, 3),
        attribute_of(mesh, ".corner_vert", "value", np.int32),
        [attribute_of(mesh, layer.name, "vector", np.float32, 2) for layer in uvs],
        [values_of(layer.data, "color", np.float32, 4) for layer in colors],
        slots if slots.any() else slots[:0],
        attribute_of(mesh, "sharp_face", "value", np.bool_),
        attribute_of(mesh, "sharp_edge", "value", np.bool_),
        _weights(mesh, len(layout["group_names"])),
        layout,
    )


def _source(mesh: Mesh, contents: _Contents, scale: Array) -> Source:
    corners: Any = slice(None)
    faces: Any = slice(None)
    if len(mesh.loops) != 3 * len(mesh.polygons):
        corners = values_of(mesh.loop_triangles, "loops", np.uint32, 3).ravel()
        faces = values_of(mesh.loop_triangle_polygons, "value", np.int32)
    shape = make_surface(
        contents.positions, contents.corner_vertices[corners].reshape(-1, 3), scale=scale
    )

    vertex_normals = corner_normals = np.zeros((0, 3), np.float32)
    if mesh.has_custom_normals or mesh.normals_domain == "CORNER":
        corner_normals = values_of(mesh.corner_normals, "vector", np.float32, 3)[corners]
        if len(contents.sharp_faces) and not mesh.has_custom_normals:
            corner_normals[contents.sharp_faces[faces].repeat(3)] = 0
    elif mesh.normals_domain == "POINT":
        vertex_normals = values_of(mesh.vertex_normals, "vector", np.float32, 3)

    per_vertex, count = contents.layout["vertex_colors"], shape.triangles.size
    return Source(
        shape.positions,
        shape.triangles,
        shape.scale,
        _finite(vertex_normals),
        _finite(corner_normals),
        _stacked([layer[corners] for layer in contents.uvs], count, 2),
        _stacked(contents.colors[:per_vertex], len(shape.positions), 4),
        _stacked([layer[corners] for layer in contents.colors[per_vertex:]], count, 4),
        np.clip(contents.slots[faces], 0, MAX_SLOTS - 1) if len(contents.slots) else contents.slots,
        *contents.weights,
        np.array(json.dumps(contents.layout)),
    )


def _stacked(layers: list[F32], rows: int, channels: int) -> F32:
    return _finite(np.array(layers, np.float32).reshape(len(layers), rows, channels))


def _finite(values: F32) -> F32:
    return values if np.isfinite(values).all() else np.nan_to_num(values, posinf=0.0, neginf=0.0)


def _weights(mesh: Mesh, groups: int) -> tuple[I32, I32, F32]:
    """Blender has no way to read these in bulk."""
    entries = (
        (index, entry.group, entry.weight)
        for index, vertex in enumerate(mesh.vertices if groups else ())
        for entry in vertex.groups
        if entry.group < groups
    )
    vertex, group, weight = np.fromiter(entries, np.dtype((np.float64, 3))).T
    start = np.searchsorted(vertex, np.arange(len(mesh.vertices) + 1 if groups else 0))
    return start.astype(np.int32), group.astype(np.int32), weight.astype(np.float32)
