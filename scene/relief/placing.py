"""Where a baked relief texture lies on an object: on its UVs, or behind its quads."""

import numpy as np
from bpy.types import Mesh, MeshPolygon, Object

from ...core.arrays import F64, U16
from ...core.errors import RelievoError
from ...core.geometry.vectors import lengths, units
from ...core.relief.faces import FACES
from ...core.relief.options import UvMesh
from ...core.relief.textures import ReliefBake
from ...core.runtime.compiled import run_compiled
from ...core.runtime.limits import MAX_RELIEF_QUADS
from ..read import evaluating, objects, tangents
from ..state import storage, transfers

KIND = ReliefBake.KIND
SKEW = 0.02  # Of a diagonal: how far a quad's fourth corner may be from a parallelogram's.


def subject_of(obj: Object) -> str:
    return str(storage.describe(obj, KIND)["values"].get("subject"))


def is_box(obj: Object) -> bool:
    return subject_of(obj) == "BOX"


def require_one_texture(obj: Object) -> None:
    if storage.describe(obj, KIND)["values"].get("faces") not in [[face] for face in FACES]:
        raise RelievoError(
            f"The relief of '{obj.name}' is six faces of a box, and this takes one texture. "
            "Bake one face, a detailed mesh or a height image."
        )


def require_for_uvs(obj: Object) -> None:
    require_one_texture(obj)
    objects.require_uvs(obj)


def require_for_box(obj: Object) -> None:
    if subject_of(obj) == "MESH":
        raise RelievoError(
            f"The relief of '{obj.name}' lies on its UVs. Draw it as Relief Surface, "
            "or bake its own box."
        )


def uv_map_for(obj: Object, bake: ReliefBake) -> str:
    """The UV map that the bake was made for; on a mesh without it, the active one."""
    with evaluating.evaluated_mesh(obj) as mesh:
        return tangents.uv_name(mesh, bake.uv_map if bake.uv_map in mesh.uv_layers else None)


def uv_mesh_for(obj: Object, bake: ReliefBake) -> UvMesh:
    """A detailed mesh's relief is scaled with the object. Any other keeps its depth."""
    uv_mesh = tangents.read(obj, uv_map_for(obj, bake))
    return uv_mesh._replace(scale=bake.scale) if bake.subject == "MESH" else uv_mesh


def islands_of(uv_mesh: UvMesh, bake: ReliefBake) -> U16:
    """(y, x): the number of each texel's UV island, or 0."""
    return run_compiled(".relief.islands", "island_map", uv_mesh, bake.mapping, bake.size)


def world_depth(obj: Object, bake: ReliefBake) -> float:
    growth = np.cbrt(np.prod(objects.world_scale(obj) / bake.scale)) if bake.subject == "MESH" else 1.0
    return bake.depth_range * float(growth)


def lies_on_quads(obj: Object) -> bool:
    """Whether Relief Box draws the texture behind each quad, rather than where its box was."""
    has_bake = storage.identity(obj, KIND) is not None
    return has_bake and (transfers.is_transferred(obj, KIND) or subject_of(obj) != "BOX")


def quad_cubes(obj: Object, depth: float) -> list[F64]:
    """For each quad, the matrix of a unit cube that has it as its top, and is `depth` deep in the
    scene."""
    quads, scale = _quads(obj), objects.world_scale(obj)
    start, right, up = quads[:, 0], quads[:, 1] - quads[:, 0], quads[:, 3] - quads[:, 0]
    outward = np.cross(right * scale, up * scale) * np.where(quads[:, 4, :1] < 0, -1, 1)
    if (lengths(start + right + up - quads[:, 2]) > SKEW * lengths(right + up)).any() or not lengths(
        outward
    ).all():
        raise _no_quads(obj)
    inward = units(outward) * depth / scale
    matrices = np.stack([right, up, inward, start - inward], axis=2)
    return [np.vstack([matrix, (0, 0, 0, 1)]) for matrix in matrices]


def _quads(obj: Object) -> F64:
    """(N, 5, 3): the corners from the texture's lower left, along u first, if there are UVs to tell;
    and a last row that is negative if that order is clockwise."""
    with evaluating.evaluated_mesh(obj) as mesh:
        is_usable = len(mesh.polygons) <= MAX_RELIEF_QUADS and all(
            len(f.vertices) == 4 for f in mesh.polygons
        )
        quads = [_ordered(mesh, face) for face in mesh.polygons] if is_usable else []
    if not (quads and np.isfinite(quads).all()):
        raise _no_quads(obj)
    return np.array(quads, np.float64)


def _ordered(mesh: Mesh, face: MeshPolygon) -> list[tuple[float, ...]]:
    first, step = 0, 1
    if layer := mesh.uv_layers.active:
        uvs = np.array([layer.data[corner].uv[:] for corner in face.loop_indices])
        first = int(uvs.sum(axis=1).argmin())
        step = -1 if uvs[first - 1, 0] > uvs[(first + 1) % 4, 0] else 1
    return [
        *(mesh.vertices[face.vertices[(first + step * k) % 4]].co[:] for k in range(4)),
        (step,) * 3,
    ]


def _no_quads(obj: Object) -> RelievoError:
    return RelievoError(
        f"Relief Box lays this texture behind each face of '{obj.name}', which takes at most "
        f"{MAX_RELIEF_QUADS} parallelograms. Draw it as Relief Surface."
    )
