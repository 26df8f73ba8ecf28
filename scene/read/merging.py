"""Many copies of some meshes as one, on which every material reads what it reads on its own object."""

from collections.abc import Callable, Iterable, Sequence

import bpy
import numpy as np
from bpy.types import Mesh

from ...core.arrays import Array
from ...core.errors import RelievoError
from ...core.runtime.limits import MAX_POINTS, MAX_TRIANGLES
from ..materials.needs import Needs
from .parts import LAYOUTS, POINT_NORMALS, Part

# Layers of the whole's own, for where its parts have different ones in that role.
DEFAULT_UV, DEFAULT_COLOR, ACTIVE_COLOR = "relievo_uv", "relievo_default_color", "relievo_color"
UNPAINTED = 0.8, 0.8, 0.8, 1.0
MAX_UV_MAPS = 8  # Blender's limit.

_KINDS = {width: kind for kind, (_, width) in LAYOUTS.items()}


def new_mesh(name: str, parts: Sequence[Part], needs: Needs) -> Mesh:
    _check_size(parts)
    mesh = bpy.data.meshes.new(name)
    try:
        if parts := [part for part in parts if len(part.positions)]:
            _add_shape(mesh, parts)
            _add_layers(mesh, parts, needs)
            for part in parts:
                part.layers.clear()  # The normals need the room.
            mesh.update()
            _add_normals(mesh, parts)
    except BaseException:
        bpy.data.meshes.remove(mesh)
        raise
    return mesh


def _check_size(parts: Sequence[Part]) -> None:
    triangles = sum(len(part.matrices) * int((part.sides - 2).sum()) for part in parts)
    points = sum(len(part.matrices) * len(part.positions) for part in parts)
    for count, most, what in (
        (triangles, MAX_TRIANGLES, "triangles"),
        (points, MAX_POINTS, "vertices"),
    ):
        if count > most:
            raise RelievoError(
                f"With its instances it has {count:,} {what}, and the limit is {most:,}. "
                "Bake fewer objects as one, or the object that is instanced."
            )


def _add_shape(mesh: Mesh, parts: Sequence[Part]) -> None:
    def numbered(of: Callable[[Part], Array], among: Callable[[Part], Array]) -> Iterable[Array]:
        """Indices into each copy's own elements, as indices into the whole's."""
        first = 0
        for part in parts:
            count, copies = len(among(part)), len(part.matrices)
            yield (
                of(part).reshape(copies, -1)
                + (first + count * np.arange(copies, dtype=np.int32))[:, None]
            )
            first += count * copies

    sides = _joined(part.copies(part.sides) for part in parts)
    mesh.vertices.add(sum(len(part.matrices) * len(part.positions) for part in parts))
    mesh.edges.add(sum(len(part.matrices) * len(part.edges) for part in parts))
    mesh.loops.add(int(sides.sum()))
    mesh.polygons.add(len(sides))
    mesh.polygons.foreach_set("loop_start", sides.cumsum(dtype=np.int32) - sides)

    edges = numbered(lambda part: part.copies(part.edges), lambda part: part.positions)
    vertices = numbered(
        lambda part: part.corner_copies(part.corner_vertices), lambda part: part.positions
    )
    corner_edges = numbered(
        lambda part: part.corner_copies(part.corner_edges, 1), lambda part: part.edges
    )
    _put(mesh, "position", "FLOAT_VECTOR", "POINT", map(_positions, parts))
    _put(mesh, ".edge_verts", "INT32_2D", "EDGE", edges)
    _put(mesh, ".corner_vert", "INT", "CORNER", vertices)
    _put(mesh, ".corner_edge", "INT", "CORNER", corner_edges)
    _put(mesh, "material_index", "INT", "FACE", (part.copies(part.slots) for part in parts))
    _put(mesh, "sharp_face", "BOOLEAN", "FACE", (part.copies(part.sharp_faces) for part in parts))
    _put(mesh, "sharp_edge", "BOOLEAN", "EDGE", (part.copies(part.sharp_edges) for part in parts))


def _positions(part: Part) -> Array:
    turns, offsets = part.matrices[:, :3, :3].transpose(0, 2, 1), part.matrices[:, None, :3, 3]
    return (part.positions @ turns + offsets).astype(np.float32)


def _add_layers(mesh: Mesh, parts: Sequence[Part], needs: Needs) -> None:
    """Each under its name. A part that lacks one has zeros, which is what a shader reads then."""
    uv_names = dict.fromkeys(name for part in parts for name in part.uv_names)

    def add(name: str, sources: Sequence[str | None], fill: Sequence[float] | None = None) -> None:
        if name in mesh.attributes:
            return
        found = [
            part.layers[own] for part, own in zip(parts, sources, strict=True) if own in part.layers
        ]
        domains, width = {layer.domain for layer in found}, max(own.values.shape[1] for own in found)
        domain = domains.pop() if len(domains) == 1 else "CORNER"
        if name in uv_names or name == DEFAULT_UV:
            domain, width = "CORNER" if mesh.polygons else "POINT", 2
        values = (
            part.layer_copies(own, domain, fill or [0] * width)
            for part, own in zip(parts, sources, strict=True)
        )
        _put(mesh, name, _KINDS[width], domain, values)

    def in_role(sources: Sequence[str | None], spare: str, fill: Sequence[float] | None = None) -> str:
        """The name of a layer that has each part's own source. It is "" if none has any."""
        if (name := next(filter(None, sources), None)) is None:
            return ""
        is_shared = all(
            own == name or (own is None and fill is None and name not in part.layers)
            for part, own in zip(parts, sources, strict=True)
        )
        while not is_shared and any(spare in part.layers for part in parts):
            spare += "_"
        add(name := name if is_shared else spare, sources, fill)
        return name

    uv_map = in_role([part.uv_map for part in parts], DEFAULT_UV)
    has_room = len({uv_map, *uv_names}) <= MAX_UV_MAPS
    for name in dict.fromkeys(name for part in parts for name in part.layers):
        if has_room or name not in uv_names or name in needs.names:
            add(name, [name] * len(parts))
    default = in_role([part.default_color for part in parts], DEFAULT_COLOR)
    active = in_role([part.active_color for part in parts], ACTIVE_COLOR, UNPAINTED)
    if uv_map in mesh.uv_layers:
        mesh.uv_layers.active = mesh.uv_layers[uv_map]
        mesh.uv_layers[uv_map].active_render = True
    if active:
        mesh.color_attributes.active_color_name = active
        mesh.color_attributes.default_color_name = default


def _add_normals(mesh: Mesh, parts: Sequence[Part]) -> None:
    if all(len(part.point_normals) for part in parts):
        normals = (part.turned(part.copies(part.point_normals)) for part in parts)
        _put(mesh, POINT_NORMALS[0], "FLOAT_VECTOR", "POINT", normals)
    if not (mesh.polygons and any(part.needs_normals() for part in parts)):
        return
    normals = (part.turned(part.corner_copies(part.normals)) for part in parts)
    if bpy.app.version >= (4, 5):
        _put(mesh, "custom_normal", "FLOAT_VECTOR", "CORNER", normals)
    else:
        mesh.normals_split_custom_set(_joined(normals).reshape(-1, 3))


def _put(mesh: Mesh, name: str, kind: str, domain: str, arrays: Iterable[Array]) -> None:
    if len(values := _joined(arrays)):
        layer = mesh.attributes.get(name) or mesh.attributes.new(name, kind, domain)
        layer.data.foreach_set(LAYOUTS[kind][0] if kind in LAYOUTS else "value", values)


def _joined(arrays: Iterable[Array]) -> Array:
    return np.concatenate([array.reshape(-1) for array in arrays])
