"""An asset's materials, in the patterns of nodes that Blender's glTF exporter reads."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import bpy
from bpy.types import Image, Material

from ...core.arrays import U8, U16
from ...core.imaging.color import to_linear
from ...core.imaging.png import encode_png
from ...core.materials.gltf import PACKED, Textures
from ..materials import exportable, images, shaders
from ..materials.rewiring import nodes_of
from ..write import building

COLUMN, ROW = 300, 290  # Of nodes.
QUICK_SIDE = 1024  # From here on, encoding an image takes long enough to be worth a kernel.


def new_image(name: str, role: str, pixels: U8 | U16) -> Image:
    data = encode_png(pixels, is_quick=len(pixels) >= QUICK_SIDE)
    image = images.packed_image(f"{name}_{role}", data, role not in ("color", "emission"))
    if pixels.shape[2] == 4:
        image.alpha_mode = "CHANNEL_PACKED"  # Or Cycles would darken the colour by it.
    return image


def new_material(name: str, textures: Textures, maps: Mapping[str, Image]) -> Material:
    material, shader = building.new_material(name)
    palette, tree = textures.palette, material.node_tree
    color = (*to_linear(textures.mean_color / 255).tolist(), 1.0)
    material.diffuse_color = shader.inputs["Base Color"].default_value = color
    material.use_backface_culling = palette.constant("culling")[0] > 0

    sources = _sources(tree, textures, maps)
    if palette.constant("unlit")[0]:
        _wire_unlit(shader, sources, palette.constant("alpha"))
    else:
        shaders.connect(shader, replace(palette, scales={}), sources)
        if "emission" in sources:
            shader.inputs["Emission Strength"].default_value = palette.scales["emission"]
        if "occlusion" in palette.scales:
            settings = _add(tree, "ShaderNodeGroup", 0, 2)
            settings.node_tree = exportable.gltf_settings()
            tree.links.new(sources["occlusion"], settings.inputs["Occlusion"])
    if "color" in sources:
        tree.nodes.active = sources["color"].node  # Solid shading shows this one.
    return material


def within(materials: Mapping[int, Material | None], side: int, name: str) -> dict[int, Material]:
    """The materials by slot; but copies of those with larger images, which have smaller ones.

    An empty slot gets Blender's grey, since glTF's own default is a white metal.
    """
    smaller: dict[Image, Image] = {}
    result = {slot: own or building.new_material(name)[0] for slot, own in materials.items()}
    for slot, material in result.items():
        if _too_large(material, side):
            result[slot] = copy = material.copy()
            copy.name = f"{material.name} {side}"
            for node in _too_large(copy, side):
                if node.image not in smaller:
                    smaller[node.image] = _shrunk(node.image, side)
                node.image = smaller[node.image]
    return result


def _sources(tree: Any, textures: Textures, maps: Mapping[str, Image]) -> dict[str, Any]:
    """An output socket for each channel that has an image."""
    sources: dict[str, Any] = {}
    roles = [role for role in ("color", "orm", "normal", "emission") if role in maps]
    for row, role in enumerate(roles):
        node = _add(tree, "ShaderNodeTexImage", 2, row)
        node.image, node.label, node.extension = maps[role], role, "EXTEND"
        color, alpha = node.outputs
        if role == "orm":
            apart = _add(tree, "ShaderNodeSeparateColor", 1, row, color)
            sources |= dict(zip(PACKED, apart.outputs, strict=True))
        elif role == "normal":
            sources[role] = _add(tree, "ShaderNodeNormalMap", 1, row, None, color).outputs[0]
        else:
            sources[role] = color
        if role == "color" and "alpha" in textures.palette.scales:
            sources["alpha"] = alpha
    if textures.alpha_mode == "MASK" and "alpha" in sources:
        mask = _add(tree, "ShaderNodeMath", 1, 0, sources["alpha"])
        mask.operation, sources["alpha"] = "ROUND", mask.outputs[0]
    return sources


def _wire_unlit(shader: Any, sources: Mapping[str, Any], alpha: tuple[float, ...]) -> None:
    if (shown := sources.get("color")) is None:
        shown = _add(shader.id_data, "ShaderNodeRGB", 1, 0).outputs[0]
        shown.default_value = shader.inputs["Base Color"].default_value
    shaders.show_unlit(shader, shown, sources.get("alpha", alpha))


def _add(tree: Any, kind: str, column: int, row: int, *sources: Any) -> Any:
    """Columns go left from the shader, and rows down."""
    node = tree.nodes.new(kind)
    node.location = 10 - COLUMN * column, 300 - ROW * row
    for source, socket in zip(sources, node.inputs, strict=False):
        if source:
            tree.links.new(source, socket)
    return node


def _too_large(material: Material, side: int) -> list[Any]:
    """Its Image Texture nodes with such images. A portable material uses none inside a group."""
    nodes = (node for node in nodes_of([material]) if node.id_data == material.node_tree)
    return [
        own for own in nodes if own.type == "TEX_IMAGE" and own.image and max(own.image.size) > side
    ]


def _shrunk(image: Image, side: int) -> Image:
    size = [max(round(own * side / max(image.size)), 1) for own in image.size]
    copy = image.copy()
    try:
        if image.is_dirty:  # A copy has only what is saved.
            copy.scale(*image.size)
            copy.pixels.foreach_set(images.pixels_of(image).ravel())
        copy.scale(*size)
        pixels = images.pixels_of(copy)
    finally:
        bpy.data.images.remove(copy)
    return images.new_like(image, f"{bpy.path.display_name_from_filepath(image.name)} {side}", pixels)
