"""Materials that glTF can hold as they are.

Blender's exporter looks for a few patterns of nodes, and passes over the rest without a word. These are
those patterns: each input is a product of at most one image, one colour attribute and one constant.
"""

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from ...core.materials.channels import DEFAULT_COLOR
from ..materials import textures
from ..materials.links import Port, origin
from ..materials.slots import node_tree
from ..materials.translating import OCCLUSION_GROUPS
from ..materials.values import LayerNames, NotUnderstood, has_no_mapping, own_value

COLORS, ALPHA = ("Base Color", "Emission Color"), 3
NUMBERS = "Roughness", "Metallic", "Alpha", "Occlusion"


class Input(NamedTuple):
    factor: tuple[float, ...] = (1.0,)
    texture: Any = None  # an Image Texture node
    channel: int | None = None  # of its image; None for the colour
    attribute: str | None = None  # a colour attribute; "" is the default one
    tangents: str | None = None  # likewise, the UV map that a normal map has them from


def inputs_of(material: Any) -> dict[str, Input] | None:
    """By the sockets of the Principled BSDF, and "Occlusion". None if glTF cannot hold it."""
    try:
        return _inputs(tree) if (tree := node_tree(material)) else {}
    except NotUnderstood:
        return None


def layers_read(materials: Iterable[Any], layers: LayerNames) -> tuple[list[str], list[str]] | None:
    """The UV maps, with the one for rendering first, and the colour attributes.

    None unless the mesh has UVs, and all materials would look in a .glb as they do in a bake.
    """
    uv_maps, colors = list(layers.uv_maps[:1]), []
    for material in materials:
        if (inputs := inputs_of(material)) is None or not uv_maps:
            return None
        base = inputs.get(
            "Base Color", Input(material.diffuse_color[:3] if material else DEFAULT_COLOR)
        )
        if layers.active_color and base[1:] == Input()[1:] and np.allclose(base.factor, DEFAULT_COLOR):
            return None  # A bake shows the colour attribute in its place.
        uv_maps += [uv_map_of(own.texture) or uv_maps[0] for own in inputs.values() if own.texture]
        normal = inputs.get("Normal", Input())
        if normal.texture and (normal.tangents or uv_maps[0]) != (
            uv_map_of(normal.texture) or uv_maps[0]
        ):
            return None
        default = next(iter(layers.colors), "")
        colors += [own.attribute or default for own in inputs.values() if own.attribute is not None]
    if not (set(uv_maps) <= set(layers.uv_maps) and set(colors) <= set(layers.colors)):
        return None
    return list(dict.fromkeys(uv_maps)), [name for name in layers.colors if name in colors]


def mapping_of(texture: Any) -> Any:
    """The Mapping node before an Image Texture node, or None."""
    source = _source(Port(texture.inputs["Vector"]))
    return source.node if source and source.node.type == "MAPPING" else None


def uv_map_of(texture: Any) -> str:
    """Of an Image Texture node; "" is the default one."""
    mapping = mapping_of(texture)
    source = _source(Port((mapping or texture).inputs["Vector"]))
    if mapping:
        _require(source and mapping.vector_type == "POINT")
        _require(not any(socket.is_linked for socket in mapping.inputs[1:]))
        _require(not any(mapping.inputs["Rotation"].default_value[:2]))
    if source is None:
        return ""
    _require(source.node.type in ("UVMAP", "TEX_COORD") and source.socket.name == "UV")
    return str(getattr(source.node, "uv_map", ""))


def _require(condition: object) -> None:
    if not condition:
        raise NotUnderstood


def _source(port: Port) -> Port | None:
    """Exporters of different versions differ on groups and on muted nodes."""
    links = port.socket.links
    while links and links[0].from_node.type == "REROUTE":
        links = links[0].from_node.inputs[0].links
    source = origin(port)
    _require(source == (Port(links[0].from_socket) if links else None))
    return source


def _inputs(tree: Any) -> dict[str, Input]:
    output = tree.get_output_node("CYCLES")
    _require(output and output.is_active_output)
    _require(not any(socket.is_linked for socket in output.inputs[1:]))
    surface = Port(output.inputs["Surface"])
    if (shader := _source(surface)) is None or shader.node.type != "BSDF_PRINCIPLED":
        return _unlit(surface)
    ports = [port for port in shader.inputs() if port.socket.name in (*COLORS, *NUMBERS, "Normal")]
    _require(not any(port.socket.is_linked for port in shader.inputs() if port not in ports))
    for node in tree.nodes:
        if getattr(getattr(node, "node_tree", None), "name", "").startswith(OCCLUSION_GROUPS):
            ports += [Port(own) for own in node.inputs if own.name == "Occlusion" and own.is_linked]
    found = {port.socket.name: _checked(port.socket.name, port) for port in ports}
    _require(all(found[name].attribute is None for name in found.keys() - {"Base Color", "Alpha"}))
    return found


def _unlit(port: Port) -> dict[str, Input]:
    """A colour at the output, maybe mixed with Transparent, and maybe shown to the camera alone."""
    found: dict[str, Input] = {}
    while (mix := _source(port)) and mix.node.type == "MIX_SHADER":
        factor, clear = _source(mix.input(0)), _source(mix.input(1))
        if factor and factor.socket.name == "Is Camera Ray":
            shown = _source(port := mix.input(2))
            if shown and shown.node.type == "EMISSION":
                _require(_product(shown.input("Strength")) == Input())
                port = shown.input("Color")
            break
        _require(clear and clear.node.type == "BSDF_TRANSPARENT" and not found)
        found["Alpha"], port = _checked("Alpha", mix.input(0)), mix.input(2)
    _require(_source(port))
    return found | {"Base Color": _checked("Base Color", port)}


def _checked(name: str, port: Port) -> Input:
    """glTF has colours in sRGB, and all else as plain numbers."""
    found = {"Normal": _normal, "Alpha": _alpha, "Occlusion": _occlusion}.get(name, _product)(port)
    _require(name in ("Emission Color", "Normal") or 0 <= min(found.factor) <= max(found.factor) <= 1)
    if found.texture:
        space = found.texture.image.colorspace_settings
        if name in COLORS:
            _require(space.name == "sRGB" and found.channel is None)
        else:
            _require(space.is_data or found.channel == ALPHA)
    return found


def _normal(port: Port) -> Input:
    if (source := _source(port)) is None:
        return Input()
    node = source.node
    _require(node.type == "NORMAL_MAP" and node.space == "TANGENT" and not node.inputs[0].is_linked)
    _require(getattr(node, "convention", "OPENGL") == "OPENGL")
    found = _product(source.input("Color"))
    _require(found.texture and found == Input(texture=found.texture))
    return found._replace(factor=own_value(node.inputs["Strength"]), tangents=node.uv_map)


def _alpha(port: Port) -> Input:
    """Past a threshold, which makes it a mask: round(x), or 1 - (x < cutoff)."""
    if (source := _source(port)) and _is_math(source, "ROUND"):
        port = source.input(0)
    elif source and _is_math(source, "SUBTRACT") and _product(source.input(0)) == Input():
        below = _source(source.input(1))
        if not (below and _is_math(below, "LESS_THAN")) or below.node.inputs[1].is_linked:
            raise NotUnderstood
        port = below.input(0)
    return _product(port)


def _occlusion(port: Port) -> Input:
    """Past its strength, which is a mix with white. No render shows it, so any image will do."""
    source = _source(port)
    is_mixed = source and source.node.type == "MIX" and source.node.blend_type == "MIX"
    return _product(source.input("B") if source and is_mixed else port)


def _is_math(port: Port, operation: str) -> bool:
    return bool(port.node.type == "MATH" and port.node.operation == operation)


def _product(port: Port) -> Input:
    if (source := _source(port)) is None:
        return Input(own_value(port.socket))
    node, is_alpha = source.node, source.socket.name == "Alpha"
    if node.type in ("RGB", "VALUE"):
        return Input(own_value(source.socket))
    if node.type == "VERTEX_COLOR":
        _require(is_alpha == (port.socket.type == "VALUE"))
        return Input(attribute=node.layer_name)
    if node.type == "TEX_IMAGE":
        _require(not textures.is_missing(node.image) and node.image.source in ("FILE", "GENERATED"))
        _require(node.projection == "FLAT" and node.extension != "CLIP" and has_no_mapping(node))
        uv_map_of(node)
        return Input(texture=node, channel=ALPHA if is_alpha else None)
    if node.type == "SEPARATE_COLOR" and node.mode == "RGB":
        whole = _product(source.input(0))
        _require(whole.texture and whole == Input(texture=whole.texture))
        return whole._replace(channel=list(node.outputs).index(source.socket))
    if _is_math(source, "MULTIPLY"):
        return _multiplied(_product(source.input(0)), _product(source.input(1)))
    _require(node.type == "MIX" and (node.data_type, node.blend_type) == ("RGBA", "MULTIPLY"))
    _require(_product(source.input("Factor")) == Input())
    return _multiplied(_product(source.input("A")), _product(source.input("B")))


def _multiplied(a: Input, b: Input) -> Input:
    _require(not (a.texture and b.texture) and None in (a.attribute, b.attribute))
    _require((1.0,) in (a.factor, b.factor))
    factor = tuple(np.multiply(a.factor, b.factor).tolist())
    attribute = b.attribute if a.attribute is None else a.attribute
    return (a if a.texture else b)._replace(factor=factor, attribute=attribute)
