"""An evaluated object as a `Surface`. The object is never changed."""

import contextlib
import functools
import zlib
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

import bpy
import numpy as np
from bpy.types import Mesh, Object

from ..core.arrays import F32, F64, I32, Array
from ..core.errors import RelievoError
from ..core.surface import Field, Surface, check_triangle_count, make_surface
from .materials import BaseColor, base_color, load_materials, own_materials


class Reading(NamedTuple):
    surface: Surface
    fingerprint: str


class _Contents(NamedTuple):
    """What a mesh stores, before anything is derived from it. All of it is in the fingerprint."""

    positions: F32
    corner_vertices: I32
    colors: F32 | None  # (N, 4)
    color_domain: str
    slots: I32 | None  # per face
    base_colors: list[BaseColor]
    uv_maps: dict[str, F32]
    shading: list[Array]

    def fingerprint(self) -> str:
        arrays = self.positions, self.corner_vertices, self.colors, self.slots
        summaries = [color.summary() for color in self.base_colors]
        crc = checksum(summaries, (*arrays, *self.uv_maps.values(), *self.shading))
        return f"{len(self.positions)}-{len(self.corner_vertices)}-{crc}"


def checksum(values: object, arrays: Iterable[Array | None]) -> str:
    """Stored bakes hold these, and would seem out of date if the recipe changed."""
    crc = zlib.crc32((values if isinstance(values, str) else repr(values)).encode())
    for array in arrays:
        crc = zlib.crc32(b"-" if array is None else array.ravel().data, crc)
    return f"{crc:08x}"


def require_object(obj: object) -> Object:
    if obj is None:
        raise RelievoError("No object is selected. Select a mesh object first.")
    if not isinstance(obj, Object):
        raise RelievoError(
            f"Expected a Blender object, not {type(obj).__name__}. "
            "Pass one from bpy.data.objects, or bpy.context.object."
        )
    try:
        return obj.original
    except ReferenceError:
        raise RelievoError("The object has been deleted. Choose another one.") from None


def require_mesh(obj: Object) -> None:
    if obj.type != "MESH":
        raise RelievoError(
            f"'{obj.name}' is not a mesh (its type is {obj.type.lower()}). "
            "Select a mesh, or make one with Object > Convert > Mesh."
        )


def require_points(obj: Object) -> None:
    if obj.type != "POINTCLOUD":
        require_mesh(obj)


def evaluated(obj: Object) -> Object:
    return obj.evaluated_get(bpy.context.evaluated_depsgraph_get())


def world_matrix(obj: Object) -> F64:
    """Up to date, even straight after a script has moved the object."""
    current = evaluated(obj)
    # Blender does not evaluate an object that is disabled or outside the scene.
    loose = not current.is_evaluated and obj.parent is None and not obj.constraints
    return np.array(obj.matrix_basis if loose else current.matrix_world, np.float64)


def world_scale(obj: Object) -> F64:
    return np.linalg.norm(world_matrix(obj)[:3, :3], axis=0)


def read(obj: Object) -> Reading:
    with evaluated_mesh(obj) as mesh:
        contents = _contents(evaluated(obj), mesh)
        return Reading(_surface(mesh, contents, world_scale(obj)), contents.fingerprint())


def read_shape(obj: Object) -> Surface:
    """The triangles and normals alone."""
    with evaluated_mesh(obj) as mesh:
        return _surface(mesh, _contents(None, mesh), np.ones(3))


def sharp_edges(obj: Object) -> I32:
    """(N, 2): the vertices of the edges that are marked sharp."""
    with evaluated_mesh(obj) as mesh:
        marked = np.flatnonzero(attribute_of(mesh, "sharp_edge", "value", np.bool_))
        ends = (
            attribute_of(mesh, ".edge_verts", "value", np.int32, 2)
            if len(marked)
            else np.zeros((0, 2), np.int32)
        )
        return ends[marked]


@contextlib.contextmanager
def evaluated_mesh(obj: Object, needs_faces: bool = True) -> Iterator[Mesh]:
    """The mesh after modifiers. A refusal inside the block names the object."""
    require_mesh(obj)
    current = _evaluated_mesh_object(obj)
    try:
        with naming(obj):
            mesh = _mesh_of(current)
            if needs_faces:
                check_triangle_count(len(mesh.loops) - 2 * len(mesh.polygons))
            yield mesh
    finally:
        current.to_mesh_clear()


@contextlib.contextmanager
def naming(obj: Object) -> Iterator[None]:
    """A refusal inside the block names the object."""
    try:
        yield
    except RelievoError as error:
        raise RelievoError(f"'{obj.name}': {error}") from None


def fingerprint(obj: Object) -> str:
    """Differs when the object would bake differently, image pixels and its transform aside."""
    with evaluated_mesh(obj, needs_faces=False) as mesh:
        return _contents(evaluated(obj), mesh).fingerprint()


def _evaluated_mesh_object(obj: Object) -> Object:
    current = evaluated(obj)
    if not current.is_evaluated and (obj.modifiers or obj.data.shape_keys):
        raise RelievoError(
            f"Blender does not apply the modifiers and shape keys of '{obj.name}', because it is "
            "disabled or outside the view layer. Put it in the scene and enable it in viewports."
        )
    return current


def _mesh_of(current: Object) -> Mesh:
    """In edit mode the arrays have to be made first. Otherwise that would only be a copy."""
    return current.to_mesh() if current.original.data.is_editmode else current.data


def values_of(collection: Any, name: str, dtype: type, width: int = 1) -> Array:
    array: Array = np.empty(len(collection) * width, dtype)
    collection.foreach_get(name, array)
    return array if width == 1 else array.reshape(-1, width)


def attribute_of(mesh: Mesh, name: str, key: str, dtype: type, width: int = 1) -> Array:
    """Empty if the mesh has no attribute of that name."""
    found = mesh.attributes.get(name)
    return np.zeros(0, dtype) if found is None else values_of(found.data, key, dtype, width)


def _contents(current: Object | None, mesh: Mesh) -> _Contents:
    """Without the evaluated object, colours and materials are left out."""
    attribute = functools.partial(attribute_of, mesh)
    color, base_colors = None, []
    if current is not None:
        color = mesh.color_attributes.active_color or next(iter(mesh.color_attributes), None)
        if color is None:
            base_colors = [base_color(material, mesh) for material in own_materials(current)]
    several = len(base_colors) > 1 and "material_index" in mesh.attributes
    uv_names = sorted({entry.uv_map for entry in base_colors if entry.image})
    sharp = [attribute(name, "value", np.bool_) for name in ("sharp_face", "sharp_edge")]
    return _Contents(
        attribute("position", "vector", np.float32, 3),
        attribute(".corner_vert", "value", np.int32),
        color and values_of(color.data, "color", np.float32, 4),
        color.domain if color else "",
        attribute("material_index", "value", np.int32) if several else None,
        base_colors,
        {name: attribute(name, "vector", np.float32, 2) for name in uv_names},
        [np.flatnonzero(flags) if not flags.all() else flags for flags in sharp],
    )


def _surface(mesh: Mesh, contents: _Contents, scale: F64) -> Surface:
    slots = contents.slots
    if len(mesh.loops) == 3 * len(mesh.polygons):
        corners = np.arange(len(mesh.loops), dtype=np.int32).reshape(-1, 3)
        triangles = contents.corner_vertices.reshape(-1, 3)
    else:
        corners = values_of(mesh.loop_triangles, "loops", np.uint32, 3).view(np.int32)
        triangles = contents.corner_vertices[corners]
        if slots is not None:
            slots = slots[values_of(mesh.loop_triangle_polygons, "value", np.int32)]

    normals = colors = uvs = None
    if mesh.normals_domain == "POINT" and not mesh.has_custom_normals:
        normals = Field(values_of(mesh.vertex_normals, "vector", np.float32, 3), triangles)
    elif mesh.normals_domain != "FACE" or mesh.has_custom_normals:
        normals = Field(values_of(mesh.corner_normals, "vector", np.float32, 3), corners)
    if contents.colors is not None:
        colors = Field(contents.colors, triangles if contents.color_domain == "POINT" else corners)
    if contents.uv_maps:
        uvs = Field(_image_coordinates(contents, corners, slots), corners)
    return make_surface(
        contents.positions,
        triangles,
        scale=scale,
        normals=normals,
        colors=colors,
        uvs=uvs,
        material_index=slots,
        materials=load_materials(contents.base_colors),
    )


def _image_coordinates(contents: _Contents, corners: I32, slots: I32 | None) -> F32:
    """Where each corner lies in the image of its own material."""
    result = np.zeros((len(contents.corner_vertices), 2), np.float32)
    used = contents.base_colors[: 1 if slots is None else None]
    for slot, entry in enumerate(used):
        if entry.image:
            own = slice(None) if slots is None else corners[np.clip(slots, 0, len(used) - 1) == slot]
            result[own] = entry.mapped(contents.uv_maps[entry.uv_map][own])
    return result
