"""An evaluated object as a `Surface`. The object is never changed."""

from typing import NamedTuple

import numpy as np
from bpy.types import Mesh, Object

from ...core.arrays import F64, I32
from ...core.geometry.surface import Field, Surface, make_surface
from ...core.geometry.topology import separate
from ...core.materials import assembling, program, triangle_atlas
from ...core.materials.expressions import ATLAS, Layer
from ...core.runtime.limits import MAX_SLOTS
from ..materials import cycles
from ..materials.translating import Translation, translate
from . import layers, tangents
from .attributes import attribute_of, values_of
from .evaluating import evaluated_mesh, materials_of
from .fingerprints import mesh_fingerprint
from .intake import Intake
from .objects import world_scale


class Reading(NamedTuple):
    surface: Surface
    fingerprint: str


def read(obj: Object, intake: Intake | None = None) -> Reading:
    """Without an intake, whatever Cycles has to evaluate is evaluated at once."""
    own = intake or Intake()
    with evaluated_mesh(obj) as mesh:
        translation = translation_of(obj, mesh)
        surface = surface_of(obj, mesh, corners_of(mesh), translation, own)
        reading = Reading(surface, mesh_fingerprint(obj, mesh, translation))
    own.warnings += translation.warnings
    for run in () if intake else own.passes:
        run()
    return reading


def read_shape(obj: Object) -> Surface:
    """The triangles and normals alone."""
    with evaluated_mesh(obj) as mesh:
        return shape_of(mesh, corners_of(mesh), np.ones(3))


def fingerprint(obj: Object) -> str:
    """Differs when the object would bake differently, its transform aside."""
    with evaluated_mesh(obj, needs_faces=False) as mesh:
        return mesh_fingerprint(obj, mesh, translation_of(obj, mesh))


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


def translation_of(obj: Object, mesh: Mesh) -> Translation:
    """Of the materials that the faces of the object's evaluated mesh use."""
    slots = attribute_of(mesh, "material_index", "value", np.int32).clip(0, MAX_SLOTS)
    used = np.flatnonzero(np.bincount(slots)).tolist() or [0]
    return translate(materials_of(obj), layers.names_of(mesh), used)


def corners_of(mesh: Mesh) -> I32:
    """(T, 3), of its triangles."""
    if len(mesh.loops) == 3 * len(mesh.polygons):
        return separate(len(mesh.loops))
    return values_of(mesh.loop_triangles, "loops", np.uint32, 3).view(np.int32)


def slots_of(mesh: Mesh, materials: int) -> I32 | None:
    """(T,); None if all are the first."""
    slots = attribute_of(mesh, "material_index", "value", np.int32).clip(0, materials - 1)
    if not slots.any():
        return None
    is_triangles = len(mesh.loops) == 3 * len(mesh.polygons)
    return slots if is_triangles else slots[values_of(mesh.loop_triangle_polygons, "value", np.int32)]


def surface_of(
    obj: Object, mesh: Mesh, corners: I32, translation: Translation, intake: Intake
) -> Surface:
    """Of the object's evaluated mesh, with its materials."""
    shape = shape_of(mesh, corners, world_scale(obj))
    return shape._replace(program=_program(obj, mesh, shape, corners, translation, intake))


def shape_of(mesh: Mesh, corners: I32, scale: F64) -> Surface:
    vertices = attribute_of(mesh, ".corner_vert", "value", np.int32)
    triangles = vertices.reshape(-1, 3) if len(vertices) == corners.size else vertices[corners]
    normals = None
    if mesh.normals_domain == "POINT" and not mesh.has_custom_normals:
        normals = Field(values_of(mesh.vertex_normals, "vector", np.float32, 3), triangles)
    elif mesh.normals_domain != "FACE" or mesh.has_custom_normals:
        normals = Field(values_of(mesh.corner_normals, "vector", np.float32, 3), corners)
    positions = attribute_of(mesh, "position", "vector", np.float32, 3)
    return make_surface(positions, triangles, scale=scale, normals=normals)


def field_of(mesh: Mesh, corners: I32, layer: Layer) -> assembling.Field:
    if layer.kind == "TANGENT":
        return tangents.field_of(mesh, corners, layer.name)
    return layers.field_of(mesh, layer)


def _program(
    obj: Object, mesh: Mesh, shape: Surface, corners: I32, translation: Translation, intake: Intake
) -> program.Program:
    materials, unknowns = translation.materials, translation.unknowns
    slots = slots_of(mesh, len(materials))
    fields = {layer: field_of(mesh, corners, layer) for layer in translation.layers()}
    if not any(unknowns):
        return assembling.assemble(materials, fields, slots, corners if fields else None)

    wanted = np.array(list(map(bool, unknowns)))[
        np.zeros(len(corners), int) if slots is None else slots
    ]
    scaled = (shape.positions * shape.scale).astype(np.float32)
    atlas, count = (
        triangle_atlas.lay_out(scaled, shape.triangles, wanted, intake.samples),
        max(map(len, unknowns)),
    )
    fields[ATLAS] = assembling.Field(atlas.uvs, program.TRIANGLE_CORNER)
    assembled = assembling.assemble(materials, fields, slots, corners, [atlas.size] * count)
    images = [program.pixels_of(assembled, number) for number in range(count)]
    intake.passes += cycles.passes(obj, corners, atlas, unknowns, images)
    return assembled
