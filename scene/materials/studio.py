"""Cycles' pictures of an object, with its own materials or with a bake's G-buffer in their place.

The light is one sun and an even sky, without shadows or bounces. Both kinds of picture take the same
samples on the same triangles, so the little noise that is left cancels between them.
"""

import contextlib
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import bpy
import numpy as np
from bpy.types import Object

from ...core.arrays import F32, F64
from ...core.geometry.transforms import box_corners, scale_then_move
from ...core.imaging.frame import Frame
from ...core.materials.channels import CUTOFF, Palette
from ...core.storage.scratch import scratch_folder
from ..read import evaluating, objects
from ..read.attributes import attribute_of, color_layer
from . import overrides, rewiring, stand_ins
from .images import pixels_of
from .needs import needs_of
from .nodes import COLOR
from .scratch import NAME, Scratch, cycles_scene

SAMPLES = 2
SKY, SUN, SUN_TURN = 0.35, 2.5, (-0.6, -0.6, 0)  # White comes out as about 1.
CLEAR_LAYERS = 64
FAR_OFF = 1000  # In sizes of the object. From there on Cycles' single precision would show.


class Shot(NamedTuple):
    """A square, orthographic view. What it shows lies within two widths ahead."""

    to_world: F64
    width: float


class Studio:
    def __init__(self, scratch: Scratch, folder: Path, obj: Object, size: int) -> None:
        self._scratch = scratch
        self._deferred: overrides.Deferred | None = None
        shown, self.corners = add_model(scratch, obj)
        self._mesh = shown.data
        self._shift = scale_then_move((1, 1, 1), -self.corners.mean(axis=0) * is_far_off(self.corners))
        shown.matrix_parent_inverse = (self._shift @ objects.world_matrix(obj)).T.tolist()
        _set_up_film(scratch, folder, size)

    def pictures(self, shots: Sequence[Shot]) -> list[Frame]:
        """With the object's own materials. The depth is that of the first surface not cut out."""
        depths = self._cutout_depths(shots) if overrides.may_be_clear(self._mesh.materials) else None
        frames = [self._render(shot) for shot in shots]
        return frames if depths is None else list(map(Frame, (own.color for own in frames), depths))

    def shaded(
        self, shot: Shot, palette: Palette, layers: Mapping[str, F32], near: F32, far: F32
    ) -> F32:
        """The picture in which the G-buffer's `layers` shade all that lies between two depths.

        Every call must bring the same kinds of layer, and `pictures` is of no use afterwards.
        """
        if self._deferred is None:
            self._deferred = overrides.Deferred(self._scratch, self._mesh.materials, palette, layers)
        self._deferred.load(layers, near, far)
        return self._render(shot).color

    def _cutout_depths(self, shots: Sequence[Shot]) -> list[F32]:
        """Cycles takes the depth from one sample, which a faint surface in front may scatter."""
        slots, cycles = self._mesh.materials, self._scratch.scene.cycles
        materials, cycles.samples = list(slots), 1
        for index, material in enumerate(materials):
            slots[index] = overrides.transparency_alone(self._scratch, material)
        depths = [self._render(shot).depth for shot in shots]
        for index, material in enumerate(materials):
            slots[index] = material
        cycles.samples = SAMPLES
        return depths

    def _render(self, shot: Shot) -> Frame:
        scene = self._scratch.scene
        scene.camera.matrix_world = (self._shift @ shot.to_world).T.tolist()
        lens = scene.camera.data
        lens.ortho_scale, lens.clip_start, lens.clip_end = shot.width, shot.width / 4, 2 * shot.width
        pixels = rendered(self._scratch)
        depth = pixels[..., 3]
        depth = np.where((depth > 0) & (depth < lens.clip_end), depth, np.float32(np.inf))
        pixels[..., 3] = 1
        return Frame(np.nan_to_num(pixels).clip(0, 1), depth)  # Else highlights would outweigh all.


@contextlib.contextmanager
def studio_of(obj: Object, size: int) -> Iterator[Studio]:
    with lit_scene(SAMPLES) as (scratch, folder):
        yield Studio(scratch, folder, obj, size)


@contextlib.contextmanager
def lit_scene(samples: int) -> Iterator[tuple[Scratch, Path]]:
    """With an orthographic camera, and a folder for its pictures."""
    before = set(bpy.data.images)
    with cycles_scene(samples) as scratch, scratch_folder() as folder:
        try:
            _light(scratch)
            yield scratch, folder
        finally:
            scratch.scene.render.use_persistent_data = False
            for image in set(bpy.data.images) - before:
                if image.source == "VIEWER":  # Render Result
                    scratch.own(image)


def add_model(scratch: Scratch, obj: Object) -> tuple[Object, F64]:
    """A stand-in with copies of the object's materials, and the corners of its box in the world."""
    materials = evaluating.materials_of(obj)
    with evaluating.evaluated_mesh(obj) as mesh:
        own = stand_ins.copy_of(scratch, mesh)
        stand_ins.copy_weights(obj, mesh, own, needs_of(materials).names)
        generated = stand_ins.generated_coordinates(obj, mesh)
        painted = getattr(color_layer(mesh), "name", None)
    used = attribute_of(own, ".corner_vert", "value", np.int32)
    positions = attribute_of(own, "position", "vector", np.float32, 3)[used]
    corners = box_corners(positions.min(axis=0), positions.max(axis=0)) @ objects.world_matrix(obj).T
    shown = stand_ins.stand_in(scratch, obj, own, generated)
    shown.visible_diffuse = shown.visible_glossy = shown.visible_transmission = False
    for material in materials or [None]:
        own.materials.append(copy := rewiring.adapted(scratch, material, obj, own))
        if painted:
            overrides.show_attribute_if_plain(scratch, copy, painted)
    return shown, corners[:, :3]


def is_far_off(corners: F64) -> bool:
    return bool(np.abs(corners.mean(axis=0)).max() > FAR_OFF * np.ptp(corners, axis=0).max())


def set_output(scene: Any, file: Path, size: int) -> None:
    render = scene.render
    render.resolution_x, render.resolution_y, render.resolution_percentage = size, size, 100
    render.filepath, render.use_persistent_data = str(file), True
    render.image_settings.color_mode = "RGBA"
    scene.cycles.transparent_max_bounces = CLEAR_LAYERS


def rendered(scratch: Scratch) -> F32:
    """(size, size, 4), as the file has them."""
    scene = scratch.scene
    scratch.run(bpy.ops.render.render, write_still=True, scene=scene.name)
    image = bpy.data.images.load(scene.render.filepath)
    try:
        image.colorspace_settings.is_data, image.alpha_mode = True, "CHANNEL_PACKED"
        return pixels_of(image)
    finally:
        bpy.data.images.remove(image)


def _light(scratch: Scratch) -> None:
    """The sun turns with the camera."""
    scene = scratch.scene
    scene.camera = scratch.add(scratch.own(bpy.data.cameras.new(NAME)))
    scene.camera.data.type = "ORTHO"
    sun = scratch.add(scratch.own(bpy.data.lights.new(NAME, "SUN")))
    sun.parent, sun.rotation_euler = scene.camera, SUN_TURN
    sun.data.energy, sun.data.angle, sun.data.use_shadow = SUN, 0, False
    scene.world = scratch.own(bpy.data.worlds.new(NAME))
    if bpy.app.version < (5, 0):
        scene.world.use_nodes = True
    sky = next(node for node in scene.world.node_tree.nodes if node.type == "BACKGROUND")
    sky.inputs[0].default_value, scene.world.cycles.sampling_method = (SKY, SKY, SKY, 1), "NONE"


def _set_up_film(scratch: Scratch, folder: Path, size: int) -> None:
    """Pixels are sampled at their centres, as in a rasteriser, and written with the depth as alpha."""
    scene = scratch.scene
    render, cycles, layer = scene.render, scene.cycles, scene.view_layers[0]
    set_output(scene, folder / "picture.exr", size)
    render.compositor_device, render.compositor_precision = "CPU", "FULL"
    file = render.image_settings
    file.file_format, file.color_mode, file.color_depth, file.exr_codec = (
        "OPEN_EXR",
        "RGBA",
        "32",
        "NONE",
    )
    cycles.filter_width = 0.01
    cycles.min_transparent_bounces = CLEAR_LAYERS
    layer.use_pass_z, layer.pass_alpha_threshold = True, CUTOFF

    tree, end = _compositor(scratch)
    passes, apart, together = (
        tree.nodes.new(f"CompositorNode{kind}") for kind in ("RLayers", "SeparateColor", "CombineColor")
    )
    passes.scene = scene
    tree.links.new(passes.outputs["Image"], apart.inputs[0])
    for source, target in zip(
        [*apart.outputs[:3], passes.outputs["Depth"]], together.inputs, strict=True
    ):
        tree.links.new(source, target)
    tree.links.new(together.outputs[0], end.inputs[0])


def _compositor(scratch: Scratch) -> tuple[Any, Any]:
    """The scene's tree, with only its output node."""
    scene = scratch.scene
    if bpy.app.version < (5, 0):
        scene.use_nodes = True
        scene.node_tree.nodes.clear()
        return scene.node_tree, scene.node_tree.nodes.new("CompositorNodeComposite")
    tree = scratch.own(bpy.data.node_groups.new(NAME, "CompositorNodeTree"))
    tree.interface.new_socket("Image", in_out="OUTPUT", socket_type=COLOR)
    scene.compositing_node_group = tree
    return tree, tree.nodes.new("NodeGroupOutput")
