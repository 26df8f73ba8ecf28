"""A bake's channels, wired into a material's Principled BSDF."""

import functools
from collections.abc import Mapping, Sequence
from typing import Any

from ...core.materials.channels import CHANNELS, Palette

SOCKETS = {"color": "Base Color", "normal": "Normal"} | {
    name: channel.socket for name, channel in CHANNELS.items() if channel.socket
}


def connect(shader: Any, palette: Palette, sources: Mapping[str, Any]) -> None:
    """`sources` has an output socket for "color", for each channel that varies, and maybe for "normal".

    Occlusion is not wired: Cycles and EEVEE find their own.
    """
    tree = shader.id_data
    for name, socket in SOCKETS.items():
        if name in sources:
            tree.links.new(sources[name], shader.inputs[socket])
        elif name in CHANNELS:
            _set(shader.inputs[socket], palette.constant(name))
    shines = "emission" in sources or any(palette.constant("emission"))
    shader.inputs["Emission Strength"].default_value = float(shines)
    for name, values in palette.inputs.items():
        if name in shader.inputs:
            _set(shader.inputs[name], values)
    if "unlit" in sources or palette.constant("unlit")[0] > 0:
        _mix_in_unlit(shader, palette, sources)
    if "culling" in sources:
        _cull_in_eevee(shader, sources["culling"])


def show_unlit(shader: Any, color: Any, alpha: Any) -> None:
    """In place of the shader. A colour at a shader socket is emitted, and is what glTF's exporter
    takes for unlit. `alpha` is a socket, or a tuple of one number."""
    tree, surface = shader.id_data, shader.outputs[0].links[0].to_socket
    tree.links.new(_with_alpha(shader, color, alpha), surface)
    tree.nodes.remove(shader)


def _with_alpha(shader: Any, shown: Any, alpha: Any) -> Any:
    if alpha == (1.0,):
        return shown
    return _add(shader, "ShaderNodeMixShader", alpha, _add(shader, "ShaderNodeBsdfTransparent"), shown)


def _mix_in_unlit(shader: Any, palette: Palette, sources: Mapping[str, Any]) -> None:
    tree, targets = shader.id_data, [link.to_socket for link in shader.outputs[0].links]
    add = functools.partial(_add, shader)
    alpha, unlit = (sources.get(name, palette.constant(name)) for name in ("alpha", "unlit"))
    shown = _with_alpha(shader, add("ShaderNodeEmission", sources["color"]), alpha)
    mixed = add("ShaderNodeMixShader", unlit, shader.outputs[0], shown)
    for target in targets:
        tree.links.new(mixed, target)


def _cull_in_eevee(shader: Any, culling: Any) -> None:
    """By an output of its own: the material's switch would cull every face."""
    tree, add = shader.id_data, functools.partial(_add, shader)
    usual, is_back = (
        tree.get_output_node("ALL"),
        add("ShaderNodeNewGeometry").node.outputs["Backfacing"],
    )
    (hidden := add("ShaderNodeMath", culling, is_back)).node.operation = "MULTIPLY"
    surface = usual.inputs["Surface"].links[0].from_socket
    output = tree.nodes.new("ShaderNodeOutputMaterial")
    output.target, output.location = "EEVEE", (usual.location.x, usual.location.y - 200)
    tree.links.new(
        add("ShaderNodeMixShader", hidden, surface, add("ShaderNodeBsdfTransparent")), output.inputs[0]
    )
    usual.is_active_output = True


def _add(shader: Any, kind: str, *inputs: Any) -> Any:
    """A node above the shader, fed with sockets or tuples of numbers. Returns its first output."""
    tree = shader.id_data
    node = tree.nodes.new(kind)
    node.location, node.hide = (shader.location.x + 260, 400 + 40 * (len(tree.nodes) % 8)), True
    for socket, given in zip(node.inputs, inputs, strict=False):
        if isinstance(given, tuple):
            _set(socket, given)
        else:
            tree.links.new(given, socket)
    return node.outputs[0]


def _set(socket: Any, values: Sequence[float]) -> None:
    if hasattr(socket.default_value, "__len__"):
        socket.default_value[:3] = (*values, 0.0, 0.0)[:3]
    elif values:
        socket.default_value = values[0]
