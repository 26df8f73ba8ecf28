"""The points of an evaluated object: a mesh's vertices, or a point cloud."""

import contextlib
from collections.abc import Iterator
from typing import Any, NamedTuple

import bpy
import numpy as np
from bpy.types import Object

from ...core.arrays import F32
from ...core.geometry.surface import Surface, check_scale
from ...core.materials.program import POINT
from ...core.storage.fingerprints import checksum, joined, split
from ...core.surfels.options import Source, check_point_count
from ..materials.format_1 import base_color
from ..read import evaluating, meshes, objects
from ..read.attributes import attribute_of, uv_maps, values_of
from ..read.intake import Intake
from . import point_materials, scan_attributes

NORMALS = "normal", "Normal", "custom_normal"  # Importers use the first.


class _Contents(NamedTuple):
    positions: F32
    normals: F32
    colors: dict[str, F32]  # the active colour attribute by its name, if it is one of the points
    has_faces: bool
    summary: tuple[Any, ...]  # with the next, format 1's guess at a base colour, for its fingerprint
    uvs: F32 | None
    scan: scan_attributes.ScanAttributes


def read(obj: Object, intake: Intake | None = None) -> tuple[Source, str]:
    with _points_of(obj) as data:
        check_point_count(len(data.attributes["position"].data) if "position" in data.attributes else 0)
        contents, scale = _contents(obj, data), objects.world_scale(obj)
        check_scale(scale)
        material = _material(obj, data, contents)
    source = Source(contents.positions, scale, contents.normals, **contents.scan._asdict())
    found, warnings = "", []
    if material:
        source, warnings = source._replace(program=material.program()), material.warnings
        found = material.fingerprint()
    elif contents.has_faces:
        surface, found = meshes.read(obj, intake)
        source, warnings = source._replace(surface=surface), _loose_warnings(obj, surface)
    if intake:
        intake.warnings += warnings
    return source, _fingerprint(contents, found)


def positions(obj: Object) -> F32:
    with _points_of(obj) as data:
        return attribute_of(data, "position", "vector", np.float32, 3).reshape(-1, 3)


def fingerprint(obj: Object) -> str:
    with _points_of(obj) as data:
        contents = _contents(obj, data)
        material = _material(obj, data, contents)
    if contents.has_faces:
        return _fingerprint(contents, meshes.fingerprint(obj))
    return _fingerprint(contents, material.fingerprint() if material else "")


def _material(obj: Object, data: Any, contents: _Contents) -> point_materials.PointMaterial | None:
    """That of bare points. Gaussian splats need none."""
    if contents.has_faces or contents.scan.splats:
        return None
    return point_materials.read(obj, data, contents.colors)


def _fingerprint(contents: _Contents, of_materials: str) -> str:
    arrays = (
        contents.positions,
        contents.normals,
        next(iter(contents.colors.values()), None),
        contents.uvs,
    )
    first, parts = split(of_materials)
    parts["scan"] = contents.scan.checksum()
    return joined(f"{len(contents.positions)}-{checksum((contents.summary, first), arrays)}", parts)


def _loose_warnings(obj: Object, surface: Surface) -> list[str]:
    program = surface.program
    if not program or not (len(program.slots) or (program.fields["domain"] != POINT).any()):
        return []
    is_used = np.zeros(len(surface.positions), bool)
    is_used[surface.triangles] = True
    loose = np.count_nonzero(~is_used)
    return [
        f"'{obj.name}' has vertices in no face ({loose:,}). They get a nearby face's material."
    ] * bool(loose)


@contextlib.contextmanager
def _points_of(obj: Object) -> Iterator[Any]:
    objects.require_points(obj)
    if obj.type == "POINTCLOUD":
        with objects.naming(obj):
            yield objects.evaluated(obj).data
    else:
        with evaluating.evaluated_mesh(obj, needs_faces=False) as mesh:
            yield mesh if len(mesh.vertices) else _generated_cloud(obj) or mesh


def _generated_cloud(obj: Object) -> Any:
    """The point cloud that geometry nodes have turned a mesh into, if they have."""
    clouds = [  # Blender never frees the instances of a loop that is left early.
        instance.object.data
        for instance in bpy.context.evaluated_depsgraph_get().object_instances
        if instance.parent and instance.parent.original == obj and instance.object.type == "POINTCLOUD"
    ]
    return clouds[0] if clouds else None


def _contents(obj: Object, data: Any) -> _Contents:
    vectors = {
        own.name for own in data.attributes if (own.domain, own.data_type) == ("POINT", "FLOAT_VECTOR")
    }
    normals = next((name for name in NORMALS if name in vectors), "")
    has_faces = len(getattr(data, "polygons", ())) > 0
    layers = getattr(data.color_attributes, "active_color", None), *data.color_attributes
    layer = next((own for own in layers if own and (has_faces or own.domain == "POINT")), None)
    colors = (
        values_of(layer.data, "color", np.float32, 4) if layer and layer.domain == "POINT" else None
    )
    base = base_color(next(iter(evaluating.materials_of(obj)), None), uv_maps(data))
    is_painted = base.image and colors is None and data.attributes[base.uv_map].domain == "POINT"
    return _Contents(
        attribute_of(data, "position", "vector", np.float32, 3).reshape(-1, 3),
        attribute_of(data, normals, "vector", np.float32, 3).reshape(-1, 3),
        {} if layer is None or colors is None else {layer.name: colors},
        has_faces,
        base.summary(),
        attribute_of(data, base.uv_map, "vector", np.float32, 2) if is_painted else None,
        scan_attributes.read(data),
    )
