"""A material that looks a mesh's colour, normal and channels up in its complex, in Cycles and EEVEE."""

from typing import Any

import bpy
import numpy as np
from bpy.types import Material, Object

from ...core.arrays import F64
from ...core.ccc.complex import CCCBake
from ...core.geometry.transforms import for_normals, inverted, scale_then_move
from ..materials import exportable, shaders
from ..materials.nodes import Graph, Value, new_group
from ..materials.slots import MADE_FROM
from ..state import storage, transfers
from ..write import building
from ..write.assigning import made_before
from . import lookup_nodes


def make(obj: Object, placement: F64 | None = None) -> Material:
    """Objects with the same bake share its images, and its material if their placements agree."""
    bake, identity = storage.fetch_as(obj, CCCBake), storage.identity(obj, CCCBake.KIND)
    placement = transfers.placement(obj, CCCBake.KIND) if placement is None else placement
    to_object = placement @ bake.to_object @ scale_then_move(np.ones(3), np.divide(bake.grid, 2))
    placed = f"{identity} {np.round(to_object, 12).tolist()}"
    exportable.upgrade_all()
    if material := made_before(bpy.data.materials, placed):
        return material
    lookup = made_before(bpy.data.node_groups, identity) or lookup_nodes.make_group(
        bake, f"{obj.name} lookup"
    )
    lookup[MADE_FROM] = identity
    outputs = lookup_nodes.outputs(bake)
    group = new_group(f"{obj.name} CCC", {}, outputs, lambda graph: _place(graph, lookup, to_object))

    material, node = building.group_material(group, {})
    shader = next(own for own in material.node_tree.nodes if own.type == "BSDF_PRINCIPLED")
    shaders.connect(shader, bake.palette, {own.name.lower(): own for own in node.outputs})
    material[MADE_FROM] = placed
    exportable.make_exportable(material, exportable.mean_color(bake.color, bake.color_scale))
    return material


def _place(graph: Graph, lookup: Any, to_object: F64) -> list[Value]:
    """The lookup in the object's own coordinates, so that it moves with the object."""
    to_grid = inverted(to_object)
    _, seen_normal, _, position, *_ = graph.add("ShaderNodeTexCoord")
    side = next(v for v in graph.add("ShaderNodeNewGeometry") if v.socket.identifier == "Backfacing")
    point = graph.transform(to_grid, position - tuple(to_object[:3, 3]))
    normal = graph.transform(for_normals(to_grid), seen_normal).unit() * side.choose(-1, 1)
    color, baked, *channels = graph.call(lookup, point, normal)
    encoded = graph.transform(for_normals(to_object), baked).unit().times_plus(0.5, 0.5)
    return [color, graph.add("ShaderNodeNormalMap", None, encoded, space="OBJECT")[0], *channels]
