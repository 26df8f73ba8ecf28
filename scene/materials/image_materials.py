"""A material of ordinary images, in the patterns of nodes that Blender's exporters read."""

from collections.abc import Mapping

from bpy.types import Image, Material

from ...core.materials.channels import Palette
from ..write import building
from . import exportable, shaders
from .nodes import COLUMN_WIDTH, Graph, Value
from .slots import MADE_FROM

FIRST_COLUMN = -3  # The nodes lie to the left of the shader.


def new_material(
    name: str, images: Mapping[str, Image], scales: Mapping[str, float], palette: Palette, uv_map: str
) -> Material:
    """`images` has "color", with the alpha if that varies, "normal", and each other channel that
    varies. `uv_map` is "" for the one that each mesh renders with."""
    material, shader = building.new_material(name)
    material[MADE_FROM], material[exportable.DONE] = "images", True
    material.use_backface_culling = palette.constant("culling")[0] > 0
    graph, own = Graph(tree := material.node_tree), set(material.node_tree.nodes)
    uv = graph.add("ShaderNodeUVMap", uv_map=uv_map)[0] if uv_map else None
    read = {
        key: graph.add("ShaderNodeTexImage", uv, image=image, label=key)
        for key, image in images.items()
    }
    # glTF has a factor for the emission, which its exporter takes from the shader's strength.
    factors = {**scales, "emission": 1.0}
    values = {key: _scaled(graph, color, factors.get(key, 1.0)) for key, (color, _) in read.items()}
    values["normal"] = graph.add("ShaderNodeNormalMap", None, values["normal"], uv_map=uv_map)[0]
    if "alpha" in palette.scales:
        values["alpha"] = read["color"][1]
    if "occlusion" in values:
        settings = tree.nodes.new("ShaderNodeGroup")
        settings.node_tree, settings.location = exportable.gltf_settings(), (2 * COLUMN_WIDTH, -300)
        tree.links.new(values["occlusion"].socket, settings.inputs["Occlusion"])
    for node in set(tree.nodes) - own:
        node.location.x += FIRST_COLUMN * COLUMN_WIDTH

    sources = {key: value.socket for key, value in values.items()}
    if palette.constant("unlit")[0] == 1:
        shaders.show_unlit(shader, sources["color"], sources.get("alpha", palette.constant("alpha")))
    else:
        shaders.connect(shader, palette, sources)
        if "emission" in sources:
            shader.inputs["Emission Strength"].default_value = scales["emission"]
    tree.nodes.active = read["color"][0].socket.node  # Solid view shows this one.
    return material


def _scaled(graph: Graph, color: Value, factor: float) -> Value:
    if factor == 1:
        return color
    return graph.add(
        "ShaderNodeMixRGB", 1.0, color, (factor, factor, factor, 1), blend_type="MULTIPLY"
    )[0]
