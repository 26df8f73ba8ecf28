"""A smoothed mesh as an ordinary Blender mesh, with the layers of the coarse one."""

import json
from typing import TYPE_CHECKING

import numpy as np
from bpy.types import Mesh, Object

from ...core.arrays import F32, Array
from ...core.geometry.vectors import units
from ...core.lod.source import Source
from ...core.runtime.compiled import run_compiled
from ...core.silhouette.coarse import Coarse
from ..read import evaluating, meshes
from ..write import building

if TYPE_CHECKING:
    from ...core.silhouette.smoothing import Smoothed, Smoothing


def coarse_of(obj: Object, source: Source) -> Coarse:
    normals = source.corner_normals
    if len(source.vertex_normals):
        normals = source.vertex_normals.take(source.triangles.ravel(), 0)
    return Coarse(
        source.positions, source.triangles, meshes.sharp_edges(obj), normals if len(normals) else None
    )


def new_mesh(
    name: str, obj: Object, source: Source, smoothing: "Smoothing", smoothed: "Smoothed"
) -> Mesh:
    """`source` is what was read from `obj`."""
    placed = smoothed.corners.reshape(-1, 3) @ smoothing.to_object[:3, :3] + smoothing.to_object[:3, 3]
    positions, triangles = np.unique(placed.astype(np.float32) + 0.0, axis=0, return_inverse=True)
    triangles = triangles.reshape(-1, 3).astype(np.int32)
    kept = (triangles != np.roll(triangles, 1, axis=1)).all(axis=1)
    parents, barycentrics = smoothed.triangle[kept], smoothed.barycentrics[kept]

    def at_corners(values: Array) -> F32:
        own = values.reshape(len(source.triangles), 3, -1)[parents]
        return np.einsum("mck,mckx->mcx", barycentrics, own).astype(np.float32).ravel()

    copies = run_compiled(".lod.doubles", "copy_numbers", triangles := triangles[kept])
    triangles, ids = run_compiled(".lod.doubles", "separated", triangles, copies, len(positions))
    mesh, layout = building.new_mesh(name, positions[ids], triangles), json.loads(str(source.layout))
    building.add_uvs(
        mesh, layout["uv_names"], map(at_corners, source.uvs), layout["uv_active"], layout["uv_render"]
    )
    colors = [*source.vertex_colors[:, source.triangles], *source.corner_colors]
    layers = [("CORNER", at_corners(layer)) for layer in colors]
    building.add_colors(
        mesh,
        layout["color_names"],
        layout["color_types"],
        layers,
        layout["color_active"],
        layout["color_render"],
    )
    slots = source.slots[parents[:, 1]] if len(source.slots) else source.slots
    building.add_materials(mesh, evaluating.materials_of(obj), slots)
    mesh.normals_split_custom_set(units(at_corners(smoothing.normals).reshape(-1, 3)).tolist())
    return mesh
