"""A material that looks a mesh's colour and normal up in its complex, in Cycles and EEVEE."""

from typing import Any

import bpy
import numpy as np
from bpy.types import Material, Object

from ..core.arrays import F64
from ..core.ccc.complex import CCCBake
from ..core.transforms import for_normals, inverted
from . import building, ccc_nodes, storage, wearing
from .materials import MADE_FROM, is_ours
from .nodes import COLOR, VECTOR, Graph, Value, new_group


def make(obj: Object) -> Material:
    """Objects that wear one bake share its images, and its material if it lies alike on them."""
    bake, identity = storage.fetch_as(obj, CCCBake), storage.identity(obj, CCCBake.KIND)
    to_object = wearing.placement(obj, CCCBake.KIND) @ bake.to_object
    placed = f"{identity} {np.round(to_object, 12).tolist()}"
    if material := _made(bpy.data.materials, placed):
        return material
    lookup = _made(bpy.data.node_groups, identity) or ccc_nodes.make_group(bake, f"{obj.name} lookup")
    lookup[MADE_FROM] = identity
    outputs = {"Color": COLOR, "Normal": VECTOR}
    group = new_group(f"{obj.name} CCC", {}, outputs, lambda graph: _place(graph, lookup, to_object))

    material, shader = building.new_material(f"{obj.name} CCC")
    material[MADE_FROM], tree = placed, material.node_tree
    node = tree.nodes.new("ShaderNodeGroup")
    node.node_tree, node.location = group, (shader.location.x - 240, shader.location.y)
    tree.links.new(node.outputs["Color"], shader.inputs["Base Color"])
    tree.links.new(node.outputs["Normal"], shader.inputs["Normal"])
    return material


def assign(obj: Object, material: Material) -> None:
    """Link the material to the object's slots. The mesh keeps its own materials underneath."""
    if not obj.material_slots:
        obj.data.materials.append(None)
    for slot in obj.material_slots:
        if slot.link == "OBJECT" and slot.material and not is_ours(slot.material):
            slot.material.use_fake_user = True  # It has no place underneath, and must not be lost.
        slot.link = "OBJECT"
        slot.material = material


def _made(blocks: Any, tag: str | None) -> Any:
    return next((block for block in blocks if block.get(MADE_FROM) == tag and not block.library), None)


def _place(graph: Graph, lookup: Any, to_object: F64) -> list[Value]:
    """The lookup in the object's own coordinates, so that it moves with the object."""
    to_grid = inverted(to_object)
    _, seen_normal, _, position, *_ = graph.add("ShaderNodeTexCoord")
    side = next(v for v in graph.add("ShaderNodeNewGeometry") if v.socket.identifier == "Backfacing")
    point = graph.transform(to_grid, position - tuple(to_object[:3, 3]))
    normal = graph.transform(for_normals(to_grid), seen_normal).unit() * side.choose(-1, 1)
    color, baked = graph.call(lookup, point, normal)
    encoded = graph.transform(for_normals(to_object), baked).unit() * 0.5 + 0.5
    return [color, graph.add("ShaderNodeNormalMap", None, encoded, space="OBJECT")[0]]
