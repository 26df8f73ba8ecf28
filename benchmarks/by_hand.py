"""The peer of Make Asset: Blender's own tools, with the steps and settings of a practised user."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager

import bpy
import numpy as np
from bpy.types import Material, Node, Object

from support import scenes

SHARP, MARGIN, EXTRUSION = np.radians(66), 0.002, 0.004  # The last is of the longest side.
SOCKETS = {
    "Base Color": True,
    "Emission Color": True,
    "Roughness": False,
    "Metallic": False,
    "Alpha": False,
}


def joined(objects: Sequence[Object]) -> Object:
    scenes.select(*objects)
    bpy.ops.object.make_single_user(obdata=True)
    if len(objects) > 1:
        bpy.ops.object.join()
    return objects[0]


def asset(high: Object, faces: int, size: int) -> Object:
    low, cage = _simplified(high, faces), EXTRUSION * scenes.longest_side(high)
    low.data.materials.clear()
    tree = scenes.add_material(low)[0].node_tree
    own, theirs = (
        _shader(low.data.materials[0]),
        [_shader(material) for material in high.data.materials],
    )
    bpy.context.scene.render.engine, bpy.context.scene.cycles.samples = "CYCLES", 1

    def baked(kind: str, is_color: bool) -> Node:
        tree.nodes.active = node = tree.nodes.new("ShaderNodeTexImage")
        node.image = bpy.data.images.new("By hand", size, size, is_data=not is_color)
        scenes.select(low, high)
        bpy.ops.object.bake(
            type=kind, use_selected_to_active=True, cage_extrusion=cage / low.matrix_world.median_scale
        )
        return node

    images = {"Normal": baked("NORMAL", False)}
    for name, is_color in SOCKETS.items():
        values = {_value(shader, name) for shader in theirs}
        if len(values) > 1 or None in values:
            with _emitting(theirs, name):
                images[name] = baked("EMIT", is_color)
        else:
            own.inputs[name].default_value = values.pop()
    own.inputs["Emission Strength"].default_value = 1
    for name in ("Specular IOR Level", "IOR"):
        own.inputs[name].default_value = theirs[0].inputs[name].default_value
    tree.links.new(
        images["Normal"].outputs[0], (mapping := tree.nodes.new("ShaderNodeNormalMap")).inputs["Color"]
    )
    for name, node in (images | {"Normal": mapping}).items():
        tree.links.new(node.outputs[0], own.inputs[name])
    return low


def decimated(high: Object, faces: int) -> Object:
    """With its own UVs and materials, and no bake."""
    low = scenes.add("Decimated", high.data.copy())
    low.matrix_world = high.matrix_world
    _decimate(low, faces)
    return low


def _simplified(high: Object, faces: int) -> Object:
    low = scenes.add("By hand", high.data.copy())
    low.matrix_world = high.matrix_world
    scenes.select(low)
    if low.data.has_custom_normals:
        bpy.ops.mesh.customdata_custom_splitnormals_clear()
    while low.data.uv_layers:
        low.data.uv_layers.remove(low.data.uv_layers[0])
    _decimate(low, faces)
    bpy.ops.object.shade_smooth_by_angle(angle=SHARP, keep_sharp_edges=False)
    with _editing():
        bpy.ops.uv.smart_project(island_margin=MARGIN)
    return low


def _decimate(obj: Object, faces: int) -> None:
    scenes.select(obj)
    distance = 1e-6 * scenes.longest_side(obj) / obj.matrix_world.median_scale
    with _editing():
        bpy.ops.mesh.remove_doubles(threshold=distance)
    triangles = len(obj.data.loops) - 2 * len(obj.data.polygons)
    obj.modifiers.new("Decimate", "DECIMATE").ratio = faces / triangles
    bpy.ops.object.modifier_apply(modifier="Decimate")


@contextmanager
def _editing() -> Iterator[None]:
    bpy.ops.object.mode_set(mode="EDIT")
    bpy.ops.mesh.select_all(action="SELECT")
    yield
    bpy.ops.object.mode_set(mode="OBJECT")


def _shader(material: Material) -> Node:
    return next(node for node in material.node_tree.nodes if node.type == "BSDF_PRINCIPLED")


def _value(shader: Node, name: str) -> tuple[float, ...] | float | None:
    """None if it is textured."""
    socket = shader.inputs[name]
    if name == "Emission Color" and not shader.inputs["Emission Strength"].default_value:
        return 0.0, 0.0, 0.0, 1.0
    if socket.is_linked:
        return None
    return socket.default_value[:] if socket.type == "RGBA" else socket.default_value


@contextmanager
def _emitting(shaders: Sequence[Node], name: str) -> Iterator[None]:
    """Each material shows this input of its shader, through an output of its own."""
    added = []
    for shader in dict.fromkeys(shaders):
        tree, value = shader.id_data, _value(shader, name)
        emission, output = (
            tree.nodes.new("ShaderNodeEmission"),
            tree.nodes.new("ShaderNodeOutputMaterial"),
        )
        if value is None:
            tree.links.new(shader.inputs[name].links[0].from_socket, emission.inputs[0])
        else:
            emission.inputs[0].default_value = value if isinstance(value, tuple) else (value,) * 4
        tree.links.new(emission.outputs[0], output.inputs[0])
        output.target = "CYCLES"
        added += [emission, output]
    yield
    for node in added:
        node.id_data.nodes.remove(node)
