"""A material that shows a relief in Cycles and EEVEE, by parallax occlusion (Tatarchuk 2006)."""

from functools import partial
from typing import Any

import bpy
import numpy as np
from bpy.types import Image, Material, Object

from ...core.imaging.udim import FIRST_TILE
from ...core.materials.channels import CHANNELS
from ...core.relief import mosaics, pictures
from ...core.relief.textures import BACKGROUND, DEEPEST, ReliefBake
from ...core.storage.fingerprints import checksum
from ..materials import exportable, images, shaders
from ..materials.nodes import COLOR, NUMBER, VECTOR, Graph, Value, new_group
from ..materials.slots import MADE_FROM
from ..state import storage
from ..write import building
from ..write.assigning import made_before
from . import placing

STEPS, MAX_STEPS = 24, 128
MIN_COSINE = 0.1
HALF_A_STEP = 0.5 / 65535  # Of an image of 16 bits.
BUMP_SLOPE = 0.25  # The slope at which a Bump node is asked for a gradient.


def new_images(bake: ReliefBake, layer: int, name: str, for_user: bool = False) -> dict[str, Image]:
    """The colour, the normal and the depth, and then the other channels that vary.

    The user's are kept with the file, and are tiled if the UVs are. A material's are as the bake's.
    """
    made, tiles = {}, (for_user and mosaics.tiles_of(bake)) or {FIRST_TILE: np.s_[:, :]}
    for part, pixels in (
        pictures.pictures(bake, layer) | pictures.channel_pictures(bake, layer)
    ).items():
        is_color = part == "color" or (part in CHANNELS and CHANNELS[part].width == 3)
        made[part] = images.new_tiled_image(
            f"{name} {pictures.prefix(bake, layer)}{part}",
            {number: pixels[at] for number, at in tiles.items()},
            not is_color,
            keep=for_user,
        )
        if pixels.shape[2] == 4:
            made[part].alpha_mode = "CHANNEL_PACKED"  # Or Cycles would darken the colour by it.
    return made


def make(obj: Object, steps: int) -> Material:
    """Objects that share a bake share its material, if they have the same depth and UV islands."""
    bake = storage.fetch_as(obj, ReliefBake)
    uv_map, depth = placing.uv_map_for(obj, bake), placing.world_depth(obj, bake)
    tag, islands = f"{storage.identity(obj, bake.KIND)} {steps} {depth:.5g} {uv_map}", None
    if bake.subject == "MESH":
        islands = placing.islands_of(placing.uv_mesh_for(obj, bake), bake)
        tag = f"{tag} {checksum('', [islands])}"
    exportable.upgrade_all()
    if material := made_before(bpy.data.materials, tag):
        return material
    maps, palette = new_images(bake, 0, obj.name), bake.palette
    if islands is not None:
        maps["islands"] = images.new_image(f"{obj.name} islands", islands[..., None], is_data=True)
    further = [name for name in maps if name in CHANNELS]
    outputs = {"Color": COLOR, "Normal": VECTOR, "Alpha": NUMBER} | {
        name.title(): COLOR if CHANNELS[name].width == 3 else NUMBER for name in further
    }
    body = partial(_parallax_occlusion, bake, maps, uv_map, steps)
    group = new_group(f"{obj.name} relief", {"Depth": NUMBER}, outputs, body)

    material, node = building.group_material(group, {"Color": "Base Color"})
    material[MADE_FROM], node.inputs["Depth"].default_value = tag, depth
    has_outline = bake.subject != "MESH" and (not bake.repeats or bake.depth.max() == BACKGROUND)
    wired = ["color", "normal", *further]
    if has_outline or "alpha" in palette.scales:
        wired.append("alpha")
    shader = node.outputs["Color"].links[0].to_node
    shaders.connect(shader, palette, {name: node.outputs[name.title()] for name in wired})
    covered = bake.color if bake.subject == "IMAGE" else bake.color[bake.depth != BACKGROUND]
    exportable.make_exportable(material, exportable.mean_color(covered, bake.color_scale))
    return material


def _parallax_occlusion(
    bake: ReliefBake, maps: dict[str, Image], uv_map: str, steps: int, graph: Graph, depth_range: Value
) -> list[Value]:
    """The node group's colour, normal, alpha and other channels. `depth_range` is in scene units.

    Nodes cannot loop, so the linear search of glsl/relief/methods.glsl is unrolled `steps` times.
    """
    given = graph.add("ShaderNodeUVMap", uv_map=uv_map)[0]
    u, v = (given.dot((*row[:2], 0)) + row[2] for row in bake.mapping.tolist())
    geometry = {value.socket.identifier: value for value in graph.add("ShaderNodeNewGeometry")}
    up, to_eye, sides = geometry["Normal"], geometry["Incoming"], bake.sides(0).tolist()
    gradients = [
        _gradient(graph, axis, up, BUMP_SLOPE * side)
        for axis, side in zip((u, v), sides[:2], strict=True)
    ]
    direction = graph.vector(*(gradient.dot(to_eye) for gradient in gradients)) * (
        depth_range / up.dot(to_eye).at_least(MIN_COSINE) * -1
    )
    direction = direction * (1 - geometry["Backfacing"])
    uv = graph.vector(u, v)
    start = uv - direction * (bake.top / bake.depth_range)

    read = partial(_read, graph, extension="REPEAT" if bake.repeats else "EXTEND")
    clearance = _clearance_group(maps, "REPEAT" if bake.repeats else "EXTEND")
    island: Any = _island(graph, maps["islands"], uv) if "islands" in maps else 0.0
    ray = start, direction, island
    below: Any = 0.0
    for _ in range(steps):  # Each waits for the last, so that Cycles has few values to keep at a time.
        below = graph.math("MULTIPLY_ADD", graph.call(clearance, *ray, below)[1], 1 / steps, below)
    above = (below - 1 / steps).at_least(0)
    before, after = (graph.call(clearance, *ray, depth)[0] for depth in (above, below))
    hit_uv = start + direction * (before / (before - after).at_least(1e-9)).at_most(1).choose(
        below, above
    )

    nearest_depth = read(maps["depth"], hit_uv, interpolation="Closest").split()[0]
    is_covered = nearest_depth.below((DEEPEST + 0.5) / BACKGROUND)
    if bake.subject == "MESH":
        is_found = is_covered * _is_on(graph, maps["islands"], island, hit_uv)
        hit_uv = is_found.choose(hit_uv, uv)
        normal = graph.add("ShaderNodeNormalMap", None, read(maps["normal"], hit_uv), uv_map=uv_map)[0]
    else:
        x, y, z = (read(maps["normal"], hit_uv) * 2 - 1).split()
        tilt = gradients[0] * (x * sides[0]) + gradients[1] * (y * sides[1])
        normal = (
            tilt * (depth_range / sides[2] * geometry["Backfacing"].choose(-1, 1)) + up * z
        ).unit()
    if not bake.repeats:
        is_covered *= hit_uv.floor().square().below(0.5)
    color, palette = read(maps["color"], hit_uv), bake.palette
    alpha: Any = palette.constant("alpha")[0]
    if "alpha" in palette.scales:
        alpha = Value(graph, color.socket.node.outputs["Alpha"], color.column)
    if bake.subject != "MESH" or "alpha" not in palette.scales:
        alpha = is_covered * alpha
    further = [
        read(image, hit_uv) * palette.scales[name] for name, image in maps.items() if name in CHANNELS
    ]
    return [color * bake.color_scale, normal, alpha, *further]


def _gradient(graph: Graph, value: Value, up: Value, distance: float) -> Value:
    """Along the surface, in the world. A Bump node tilts the normal by just that, and so it is right
    however the mesh is unwrapped, scaled or deformed."""
    node = (tilted := graph.add("ShaderNodeBump")[0]).socket.node
    node.inputs["Distance"].default_value = distance
    graph.tree.links.new(value.socket, node.inputs["Height"])
    return (up - tilted / tilted.dot(up)) / distance


def _read(graph: Graph, image: Image, uv: Value, **settings: str) -> Value:
    return graph.add("ShaderNodeTexImage", uv, image=image, **settings)[0]


def _island(graph: Graph, islands: Image, uv: Value) -> Value:
    return _read(graph, islands, uv, interpolation="Closest").split()[0]


def _is_on(graph: Graph, islands: Image, island: Value, uv: Value) -> Value:
    """Nothing is on island 0, which lies between the others."""
    return abs(_island(graph, islands, uv) - island).below(island.at_most(HALF_A_STEP))


def _clearance_group(maps: dict[str, Image], extension: str) -> Any:
    image = maps["depth"]

    def body(graph: Graph, start: Value, direction: Value, island: Value, depth: Value) -> list[Value]:
        uv = start + direction * depth
        gap = _read(graph, image, uv, extension=extension).split()[0] - depth
        if "islands" in maps:
            gap = _is_on(graph, maps["islands"], island, uv).choose(gap, 1.0)
        return [gap, graph.math("GREATER_THAN", gap, 0)]

    inputs = {"Start": VECTOR, "Direction": VECTOR, "Island": NUMBER, "Depth": NUMBER}
    return new_group(f".{image.name} clearance", inputs, {"Clearance": NUMBER, "Above": NUMBER}, body)
