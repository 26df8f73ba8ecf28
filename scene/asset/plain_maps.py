"""An asset's channels as one image each: for FBX, which packs none, and for files of their own."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from bpy.types import Image, Material, Object

from ...core.arrays import U8
from ...core.errors import RelievoError
from ...core.imaging.color import to_bytes, to_linear, to_srgb
from ...core.imaging.png import encode_png
from ..materials import images
from ..materials.scratch import Scratch
from ..write import building
from . import portable
from .portable import COLORS, Input

ROLES = {
    "Base Color": "color",
    "Alpha": "alpha",
    "Normal": "normal",
    "Roughness": "roughness",
    "Metallic": "metallic",
    "Occlusion": "occlusion",
    "Emission Color": "emission",
}
_PNG = b"\x89PNG"


def as_files(objects: Iterable[Object], stem: str, own: dict[str, Image]) -> dict[str, bytes]:
    """PNG files by their names. `own` are the images of the asset's atlas, if it has one."""
    slots = (slot.material for obj in objects for slot in obj.material_slots)
    materials, files = list(dict.fromkeys(filter(None, slots))), {}
    for number, material in enumerate(materials, 1):
        prefix = f"{number}_{material.name}" if len(materials) > 1 else stem
        for socket, given in _inputs(material).items():
            if given.texture and ROLES[socket] not in own:
                files[f"{prefix}_{ROLES[socket]}"] = _file_of(socket, given)
    files |= {f"{stem}_{role}": _file_of("Normal", Input(), image) for role, image in own.items()}
    return {f"{_file_name(name)}.png": data for name, data in files.items()}


def plain_material(scratch: Scratch, material: Material, normal: Image | None) -> Material:
    """A Principled BSDF with an image straight at each socket, as FBX's exporter needs it."""
    inputs, name = _inputs(material), material.name
    if not inputs:
        return material
    plain, shader = building.new_material(name)
    scratch.own(plain).diffuse_color, tree = material.diffuse_color, plain.node_tree
    scratch.lend_name(plain, name)
    for lit in (node for node in material.node_tree.nodes if node.type == "BSDF_PRINCIPLED"):
        for socket in ("Emission Strength", "Specular IOR Level"):
            shader.inputs[socket].default_value = lit.inputs[socket].default_value
    for socket, given in inputs.items():
        target = shader.inputs.get(socket)
        if target and given.texture:
            data = _file_of(socket, given, normal if socket == "Normal" else None)
            node = tree.nodes.new("ShaderNodeTexImage")
            stem = f"{_file_name(name)}_{ROLES[socket]}"
            node.image = scratch.own(images.packed_image(stem, data, socket not in COLORS))
            node.image.filepath_raw = f"//{stem}.png"
            _wire(node, target, given)
        elif target and socket != "Normal":
            target.default_value = (*(given.factor * 3)[:3], 1) if socket in COLORS else given.factor[0]
    return plain


def _wire(node: Any, target: Any, given: Input) -> None:
    tree, source = node.id_data, node.outputs["Alpha" if target.name == "Alpha" else "Color"]
    if (vector := portable.mapping_of(given.texture)) is not None:
        mapping = tree.nodes.new("ShaderNodeMapping")
        for name in ("Location", "Rotation", "Scale"):
            mapping.inputs[name].default_value = vector.inputs[name].default_value
        tree.links.new(tree.nodes.new("ShaderNodeTexCoord").outputs["UV"], mapping.inputs["Vector"])
        tree.links.new(mapping.outputs[0], node.inputs["Vector"])
    if target.name == "Normal":
        normal_map = tree.nodes.new("ShaderNodeNormalMap")
        normal_map.inputs["Strength"].default_value = given.factor[0]
        tree.links.new(source, normal_map.inputs["Color"])
        source = normal_map.outputs[0]
    tree.links.new(source, target)


def _inputs(material: Material) -> dict[str, Input]:
    if (inputs := portable.inputs_of(material)) is None:
        raise RelievoError(
            f"'{material.name}' has nodes that no image stands for. Make an asset of this asset, "
            "which bakes them."
        )
    return inputs


def _file_of(socket: str, given: Input, image: Image | None = None) -> bytes:
    """With the factor in it. An image that needs no change is not encoded again."""
    image, factor = image or given.texture.image, (1.0,) if socket == "Normal" else given.factor
    is_as_it_is = given.channel is None and set(factor) == {1.0} and socket != "Alpha"
    data = image.packed_file.data if is_as_it_is and image.packed_file and not image.is_dirty else b""
    if data.startswith(_PNG):
        return data
    return encode_png(_pixels(socket, image, given.channel, factor))


def _pixels(socket: str, image: Image, channel: int | None, factor: tuple[float, ...]) -> U8:
    values = images.pixels_of(image)
    if socket in COLORS:
        linear = values[..., :3] if image.is_float else to_linear(values[..., :3])
        values[..., :3] = to_srgb(linear * np.array(factor, np.float32))
        return to_bytes(values if values[..., 3].min() < 1 else values[..., :3])
    if socket == "Normal":
        return to_bytes(values[..., :3])
    grey = to_bytes(values[..., channel or 0, None] * np.float32(factor[0]))
    return grey.repeat(4, axis=2) if socket == "Alpha" else grey  # Readers differ on where they look.


def _file_name(name: str) -> str:
    return "".join(own if own.isalnum() or own in "-_" else "_" for own in name)
