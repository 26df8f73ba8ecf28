"""Cycles as the evaluator of sockets: each is emitted, and baked into a triangle atlas."""

import functools
from collections.abc import Callable, Sequence
from typing import Any

import bpy
import numpy as np
from bpy.types import Mesh, Object
from numpy.typing import NDArray

from ...core.arrays import F32, I32
from ...core.errors import RelievoError
from ...core.imaging.color import LARGEST_HALF
from ...core.materials.triangle_atlas import OUTSET, Atlas, fill_gutters
from ...core.storage.fingerprints import checksum
from ..read import evaluating, objects
from ..read.attributes import attribute_of, values_of
from . import rewiring, stand_ins
from .needs import needs_of
from .nodes import Graph, Value
from .scratch import NAME, Scratch, cycles_scene
from .sockets import Unknown

PASS_SAMPLES = 2**20  # What Cycles evaluates in a second or two.
ATLAS_SAMPLES, MAX_SAMPLES = 2**22, 8  # An atlas with fewer texels takes several samples in each.
SETUP_COST = 4  # Of a triangle that Cycles has to load, in samples.
ATLAS_UVS = "relievo_atlas"

Image = NDArray[np.float16]


def passes(
    obj: Object,
    corners: I32,
    atlas: Atlas,
    unknowns: Sequence[Sequence[Unknown]],
    images: Sequence[Image],
) -> list[Callable[[], None]]:
    """Steps that fill `images[k]` with the k-th unknown of each slot, when they are run in order.

    corners: (T, 3), of the triangles of the evaluated mesh, for which `atlas` is laid out.
    """
    if not len(atlas.charts.triangle):
        return []
    bake = _Bake(obj, corners, atlas, unknowns, images)
    width, height = atlas.size
    budget = max(PASS_SAMPLES, SETUP_COST * len(corners) * bake.needs_neighbours)
    cost = width * height * bake.samples + SETUP_COST * len(atlas.charts.triangle)
    rows = -(-height // max(round(cost / budget), 1))
    return [
        functools.partial(bake.page, batch, start, min(start + rows, height))
        for batch in _batches(evaluating.materials_of(obj), unknowns, len(images))
        for start in range(0, height, rows)
    ]


class _Bake:
    """What the passes share. None of it is Blender's data."""

    def __init__(
        self,
        obj: Object,
        corners: I32,
        atlas: Atlas,
        unknowns: Sequence[Sequence[Unknown]],
        images: Sequence[Image],
    ) -> None:
        self.handle, self.corners, self.atlas = objects.Handle(obj), corners, atlas
        self.unknowns, self.images = unknowns, images
        self.samples = min(max(ATLAS_SAMPLES // (atlas.size[0] * atlas.size[1]), 1), MAX_SAMPLES)
        materials = evaluating.materials_of(obj)
        nodes = rewiring.nodes_of(
            own for own, wanted in zip(materials, unknowns, strict=False) if wanted
        )
        self.needs_neighbours = any(map(_looks_around, nodes))
        self.needs_pointiness = any(rewiring.reads(own, "NEW_GEOMETRY", "Pointiness") for own in nodes)
        with evaluating.evaluated_mesh(obj) as mesh:
            self.state = _state(mesh, materials)
        self.generated: F32 | None = None
        self.pointiness: F32 | None = None

    def page(self, batch: Sequence[int], start: int, stop: int) -> None:
        """Fills these rows of the batch's images."""
        obj, width = self.handle.get(), self.atlas.size[0]
        low, high = self.atlas.charts.rows()
        charts = self.atlas.charts.take((low < stop) & (high >= start))
        uvs = (charts.corners(OUTSET) - (0, start)) / (width, stop - start)
        with cycles_scene(self.samples) as scratch:
            materials = evaluating.materials_of(obj)
            new = self._stand_in(scratch, obj, materials, charts.triangle)
            target = bpy.data.images.new(NAME, width, stop - start, float_buffer=True, is_data=True)
            scratch.own(target)
            for material, own in zip(materials or [None], self.unknowns, strict=False):
                wanted = [own[index] if index < len(own) else None for index in batch]
                new.data.materials.append(emitter := _emitter(scratch, material, obj, new.data, wanted))
                _aim_at(emitter, target)
            self._unwrap(new.data, charts.triangle, uvs)
            _bake(scratch, new, uv_layer=ATLAS_UVS)
            pixels = np.empty((stop - start, width, 4), np.float32)
            target.pixels.foreach_get(pixels.ravel())
        values = np.nan_to_num(pixels[..., :3]).clip(-LARGEST_HALF, LARGEST_HALF)
        for place, index in enumerate(batch):
            image = self.images[index]
            image[start:stop, :, :3] = values if len(batch) == 1 else values[..., place, None]
            image[start:stop, :, 3] = 1
            fill_gutters(image, charts.take(charts.rows()[1] < stop))

    def _stand_in(self, scratch: Scratch, obj: Object, materials: list[Any], triangles: I32) -> Object:
        """Of these triangles alone, if the materials allow it."""
        with evaluating.evaluated_mesh(obj) as mesh:
            if _state(mesh, materials) != self.state:
                raise RelievoError("Its mesh or materials were changed during the bake. Bake again.")
            corners = self.corners if self.needs_neighbours else self.corners[triangles]
            new = stand_ins.copy_of(scratch, mesh, corners)
            stand_ins.copy_weights(obj, mesh, new, needs_of(materials).names)
            if self.generated is None:
                self.generated = stand_ins.generated_coordinates(obj, mesh)
            if self.needs_pointiness and len(mesh.polygons) != len(corners):
                if self.pointiness is None:
                    self.pointiness = _pointiness(mesh)
                stand_ins.put(new, rewiring.POINTINESS, "FLOAT", "POINT", self.pointiness)
        return stand_ins.stand_in(scratch, obj, new, self.generated)

    def _unwrap(self, mesh: Mesh, triangles: I32, uvs: F32) -> None:
        layer = np.full((len(mesh.polygons), 3, 2), -1, np.float32)
        layer[triangles if self.needs_neighbours else slice(None)] = uvs
        stand_ins.put(mesh, ATLAS_UVS, "FLOAT2", "CORNER", layer)  # As an attribute, it can be a ninth.
        mesh.uv_layers.active = mesh.uv_layers[ATLAS_UVS]


def _batches(
    materials: list[Any], unknowns: Sequence[Sequence[Unknown]], count: int
) -> list[list[int]]:
    """The images that each bake fills. Three that hold only numbers go together."""
    vectors = {
        index
        for material, own in zip(materials or [None], unknowns, strict=False)
        for index, unknown in enumerate(own)
        if unknown.is_normal or rewiring.socket_of(material, unknown).type in ("RGBA", "VECTOR")
    }
    numbers = [index for index in range(count) if index not in vectors]
    return [[index] for index in sorted(vectors)] + [
        numbers[i : i + 3] for i in range(0, len(numbers), 3)
    ]


def _looks_around(node: Any) -> bool:
    """Whether its value in one triangle depends on others."""
    return node.type in (
        "AMBIENT_OCCLUSION",
        "BEVEL",
        "NORMAL_MAP",
        "TANGENT",
        "SCRIPT",
        "RAYCAST",
    ) or any(
        rewiring.reads(node, "NEW_GEOMETRY", output) for output in ("Pointiness", "Random Per Island")
    )


def _state(mesh: Mesh, materials: list[Any]) -> str:
    """Differs after an edit that would make the pages disagree."""

    def setting(socket: Any) -> Any:
        return np.array(getattr(socket, "default_value", 0)).tolist()

    nodes = rewiring.nodes_of(materials)
    trees = dict.fromkeys(node.id_data for node in nodes)
    summary = (
        [material and material.session_uid for material in materials],
        [(node.name, node.mute, [*map(setting, (*node.inputs, *node.outputs))]) for node in nodes],
        [
            (link.from_socket.path_from_id(), link.to_socket.path_from_id(), link.is_muted)
            for tree in trees
            for link in tree.links
        ],
    )
    arrays = (
        attribute_of(mesh, "position", "vector", np.float32, 3),
        attribute_of(mesh, ".corner_vert", "value", np.int32),
        attribute_of(mesh, "material_index", "value", np.int32),
    )
    return checksum(summary, arrays)


def _emitter(
    scratch: Scratch, material: Any, obj: Object, mesh: Mesh, wanted: Sequence[Unknown | None]
) -> Any:
    """A material that emits one unknown, or up to three numbers."""
    copy = rewiring.adapted(scratch, material if any(wanted) else None, obj, mesh)
    graph = Graph(copy.node_tree)

    def value_of(unknown: Unknown) -> Value | None:
        value = rewiring.led_out(scratch, copy, unknown)
        return _object_normal(graph, value, objects.world_matrix(obj)) if unknown.is_normal else value

    values = [unknown and value_of(unknown) for unknown in wanted]
    _emit(copy, values[0] if len(values) == 1 else graph.vector(*values))
    return copy


def _object_normal(graph: Graph, normal: Value | None, to_world: Any) -> Value:
    """A BSDF takes the surface's own normal in the place of none, or of zero."""
    own = graph.add("ShaderNodeNewGeometry")[1]
    if normal is not None:
        own = normal.dot(normal).below(1e-20).choose(own, normal)
    return graph.transform((to_world[:3, :3].T / np.abs(to_world[:3, :3]).max()).tolist(), own).unit()


def _emit(material: Any, color: Value | None) -> None:
    """In the place of the surface and the volume. The displacement stays."""
    tree = material.node_tree
    output = rewiring.output_of(material)
    for link in output.inputs["Volume"].links:
        tree.links.remove(link)
    tree.links.new(
        Graph(tree).add("ShaderNodeEmission", color, 1.0)[0].socket, output.inputs["Surface"]
    )
    material.cycles.emission_sampling = "NONE"


def _aim_at(material: Any, image: Any) -> None:
    nodes = material.node_tree.nodes
    nodes.active = node = nodes.new("ShaderNodeTexImage")
    node.image, node.select = image, True


def _pointiness(mesh: Mesh) -> F32:
    """At each vertex."""
    with cycles_scene() as scratch:
        copy, material = stand_ins.copy_of(scratch, mesh), scratch.material()
        geometry = material.node_tree.nodes.new("ShaderNodeNewGeometry")
        _emit(material, Value(Graph(material.node_tree), geometry.outputs["Pointiness"], 0))
        copy.materials.append(material)
        name = copy.color_attributes.new(NAME, "FLOAT_COLOR", "POINT").name
        copy.attributes.active_color_name = name
        _bake(scratch, scratch.add(copy), target="VERTEX_COLORS")
        return values_of(copy.attributes[name].data, "color", np.float32, 4)[:, 0].copy()


def _bake(scratch: Scratch, obj: Object, **settings: Any) -> None:
    areas = bpy.context.screen.areas if bpy.context.screen else ()
    editors = {
        area.spaces.active: area.spaces.active.image for area in areas if area.type == "IMAGE_EDITOR"
    }
    try:
        scratch.run(bpy.ops.object.bake, obj, type="EMIT", margin=0, use_clear=False, **settings)
    finally:
        for editor, image in editors.items():  # Blender shows its target in one of them.
            if editor.image != image:
                editor.image = image
