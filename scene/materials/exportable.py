"""What Blender's exporters see of Relievo's materials: a plain colour.

No file format can hold a lookup in a complex or a parallax search, and exporters that try fail badly.
So such a material mixes its shader, at a factor of one, with a plain shader that only they read.

- glTF would follow each of the billions of paths through the node group. It reads the first Principled
  BSDF only, so the plain one comes first.
- It also reads any Emission node, as an unlit bake has. A colour at a shader socket needs none.
- From 5.2 it would first fold the mix away, but not in a tree that has its group of settings.
- USD's MaterialX aborts Blender at a node group that feeds another use of itself. It does not know
  the legacy Mix node and stops there, so one at a factor of zero stands in its way.
- OBJ and FBX take the viewport colour, as behind any mix.
"""

from collections.abc import Sequence
from typing import Any

import bpy
import numpy as np
from bpy.types import Material
from mathutils import Vector

from ...core.arrays import U8
from ...core.imaging.color import to_linear
from ..state import hooks
from .slots import is_ours, node_tree

DONE = "relievo_exportable"  # A property of the material.
GLTF_SETTINGS = "glTF Material Output (Relievo)"  # The exporter goes by the start of the name.
SAMPLES = 2**16  # Of a bake's colours, for their mean.


def mean_color(texels: U8, scale: float) -> list[float]:
    """Scene-linear, of sRGB texels."""
    rows = texels.reshape(-1, 3)
    some = rows[:: len(rows) // SAMPLES | 1]
    return np.minimum(to_linear(some / 255).sum(axis=0) * scale / max(len(some), 1), 1).tolist()


def make_exportable(material: Material, color: Sequence[float]) -> None:
    """It renders as before."""
    tree, material.diffuse_color, material[DONE] = material.node_tree, (*color, 1), True
    shaders = [node for node in tree.nodes if node.type == "BSDF_PRINCIPLED"]
    plain = tree.nodes.new("ShaderNodeBsdfPrincipled")
    plain.name = plain.label = "For Exporters"
    plain.inputs["Base Color"].default_value = material.diffuse_color
    for shader in shaders:
        _move_to_end(tree, shader).inputs["Base Color"].default_value = material.diffuse_color
    for emission in [node for node in tree.nodes if node.type == "EMISSION"]:
        _bypass(tree, emission)
    for link in list(tree.links):
        if link.from_node.type == "GROUP" and link.from_socket.type != "SHADER":
            _splice(tree, link, "ShaderNodeMixRGB", socket=1).inputs[0].default_value = 0

    settings = tree.nodes.new("ShaderNodeGroup")
    settings.node_tree = gltf_settings()
    for output in [node for node in tree.nodes if node.type == "OUTPUT_MATERIAL"]:
        for link in output.inputs["Surface"].links:
            mix = _splice(tree, link, "ShaderNodeMixShader", socket=2)
            mix.inputs[0].default_value = 1
            tree.links.new(plain.outputs[0], mix.inputs[1])
            output.location.x += 200
    for row, node in enumerate((plain, settings), 1):
        node.location, node.hide = (
            (10, 300 + 50 * row),
            True,
        )  # Above where a new material has its shader.


def start() -> None:
    hooks.install(_HOOKS)
    hooks.once_data_shows(upgrade_all)


def stop() -> None:
    hooks.remove(_HOOKS)
    hooks.cancel_timer(upgrade_all)


def upgrade_all(*_: Any) -> None:
    """Older files have Relievo's materials without the plain shader."""
    for material in bpy.data.materials:
        if is_ours(material) and DONE not in material and not material.library and node_tree(material):
            make_exportable(material, material.diffuse_color[:3])


def gltf_settings() -> Any:
    """Blender 5.2 knows the group only by its socket for occlusion."""
    if (group := bpy.data.node_groups.get((GLTF_SETTINGS, None))) is None:
        group = bpy.data.node_groups.new(GLTF_SETTINGS, "ShaderNodeTree")
        group.interface.new_socket("Occlusion", socket_type="NodeSocketFloat").default_value = 1
    return group


def _move_to_end(tree: Any, node: Any) -> Any:
    """Nodes cannot be reordered, so this puts a copy in its place."""
    copy, name = tree.nodes.new(node.bl_idname), node.name
    for setting in ("parent", "location", "label", "mute", "distribution", "subsurface_method"):
        setattr(copy, setting, getattr(node, setting))
    for own, other in zip(node.inputs, copy.inputs, strict=True):
        other.default_value = own.default_value
        for link in own.links:
            tree.links.new(link.from_socket, other)
    for link in node.outputs[0].links:
        tree.links.new(copy.outputs[0], link.to_socket)
    node.name = f"{name} (old)"  # Blender removes a node's animation with it, by its name.
    tree.nodes.remove(node)
    copy.name = name
    return copy


def _bypass(tree: Any, emission: Any) -> None:
    color, strength = emission.inputs[:2]
    if color.is_linked and not strength.is_linked and strength.default_value == 1:
        for link in emission.outputs[0].links:
            tree.links.new(color.links[0].from_socket, link.to_socket)
        tree.nodes.remove(emission)


def _splice(tree: Any, link: Any, kind: str, socket: int) -> Any:
    """A new node in the middle of a link, which enters it at this input."""
    node, source, target = tree.nodes.new(kind), link.from_socket, link.to_socket
    row = list(link.from_node.outputs).index(source)
    node.location, node.hide = (
        link.from_node.location + Vector((link.from_node.width + 30, -40 * row - 30)),
        True,
    )
    tree.links.new(source, node.inputs[socket])
    tree.links.new(node.outputs[0], target)
    return node


_HOOKS: hooks.Hooks = {"load_post": upgrade_all, "blend_import_post": upgrade_all}
