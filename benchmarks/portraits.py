"""The likeness of docs/asset.md, for any objects, and with none of Relievo's code."""

import tempfile
from collections.abc import Sequence

import bpy
import numpy as np
import scale
from bpy.types import Object
from mathutils import Matrix, Vector

from support import reference

SIZE, SAMPLES, GREY = 384, 32, 0.5
# Toward the camera, and the picture's width over the model's longest side.
VIEWS = {(0.6, -0.7, 0.4): 1.15, (-0.8, 0.3, 0.3): 1.15, (0.2, 0.9, -0.35): 1.15, (0.3, -0.9, 0.2): 0.4}


class Portraits:
    """Cycles' pictures of a source, against which other objects in its place are held."""

    def __init__(self, source: Sequence[Object]) -> None:
        corners = np.array([own.matrix_world @ Vector(at) for own in source for at in own.bound_box])
        low, high = corners.min(axis=0), corners.max(axis=0)
        self._centre, self._side = Vector((low + high) / 2), max(high - low)
        self._wanted = self._pictures(source)

    def likeness(self, objects: Sequence[Object]) -> float:
        decibels = []
        for pair in np.stack([self._wanted, self._pictures(objects)], axis=1):
            wanted, found = GREY + pair[..., 3:] * (pair[..., :3] - GREY)
            decibels.append(-10 * np.log10(np.mean((wanted - found)[pair[..., 3].any(axis=0)] ** 2)))
        return float(np.mean(decibels))

    def _pictures(self, objects: Sequence[Object]) -> np.ndarray:
        scene, pictures = _lit_scene(), []
        for obj in objects:
            scene.collection.objects.link(obj)
            obj.visible_shadow = obj.visible_diffuse = obj.visible_glossy = False
        for material in bpy.data.materials:
            material.cycles.emission_sampling = "NONE"
        lens = scene.camera.data
        lens.type, lens.clip_start, lens.clip_end = "ORTHO", self._side, 5 * self._side
        with tempfile.TemporaryDirectory() as folder:
            for number, (toward, width) in enumerate(VIEWS.items()):
                turn = Vector(toward).to_track_quat("Z", "Y")
                eye = self._centre + turn @ Vector((0, 0, 3 * self._side))
                scene.camera.matrix_world = Matrix.LocRotScale(eye, turn, None)
                lens.ortho_scale, scene.render.filepath = width * self._side, f"{folder}/{number}.png"
                bpy.ops.render.render(write_still=True, scene=scene.name)
                pictures.append(reference.image_pixels(bpy.data.images.load(scene.render.filepath)))
        bpy.data.scenes.remove(scene)
        return np.array(pictures)


def _lit_scene() -> bpy.types.Scene:
    scene = bpy.data.scenes.new("Portrait")
    scene.camera = bpy.data.objects.new("Camera", bpy.data.cameras.new("Camera"))
    sun = bpy.data.objects.new("Sun", bpy.data.lights.new("Sun", "SUN"))
    sun.parent, sun.rotation_euler, sun.data.energy, sun.data.angle = (
        scene.camera,
        (-0.6, -0.6, 0),
        2.5,
        0,
    )
    for obj in (scene.camera, sun):
        scene.collection.objects.link(obj)
    scene.world = bpy.data.worlds.new("Sky")
    scene.world.use_nodes, scene.world.cycles.sampling_method = True, "NONE"
    scene.world.node_tree.nodes["Background"].inputs[0].default_value = 0.35, 0.35, 0.35, 1
    render, cycles = scene.render, scene.cycles
    render.engine, scene.view_settings.view_transform = "CYCLES", "Standard"
    render.film_transparent = render.use_persistent_data = True
    render.resolution_x, render.resolution_y = scale.square(SIZE)
    cycles.samples, cycles.max_bounces, cycles.transparent_max_bounces = SAMPLES, 0, 64
    cycles.use_denoising = cycles.use_adaptive_sampling = False
    return scene
