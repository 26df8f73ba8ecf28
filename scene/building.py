"""Ordinary Blender objects from arrays."""

import bpy
import numpy as np
from bpy.types import Mesh

from ..core.arrays import F32, I32


def new_mesh(name: str, positions: F32, triangles: I32, colors: F32 | None = None) -> Mesh:
    """A smooth mesh. `colors` are scene-linear, (V, 3)."""
    mesh = bpy.data.meshes.new(name)
    mesh.vertices.add(len(positions))
    mesh.loops.add(triangles.size)
    mesh.polygons.add(len(triangles))
    mesh.attributes["position"].data.foreach_set("vector", positions.ravel())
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
