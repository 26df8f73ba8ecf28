"""How faithful a mesh is that is textured by a cubic cell complex, and how fast it renders."""

from dataclasses import replace
from functools import partial

import bpy
import inputs
import numpy as np
import scale
from bpy.types import Image, Material, Object
from figures import Figure, duration, ratio, whole
from results import Rows
from timing import medians

import relievo
from support import nodes, reference, scenes, shapes

SIDE = 384
SAMPLES = 64
ZOOM = 3  # The background costs every material the same, so little of it is shown.
MODES = ("MESH", "CCC_TEXTURE")


def colors() -> Rows:
    scenes.paint(igea := inputs.scan("Igea"), shapes.smooth_colors)
    for name, obj, cells, target in (
        ("Igea, a smooth field of vertex colours", igea, 96, 38),
        ("Spot, an image", scenes.import_model("spot_triangulated.obj"), None, 32),
        ("The airplane, vertex colours", scenes.import_model("colored_airplane.ply"), None, 32),
        ("Venus, a photo atlas", inputs.scan("Venus"), None, None),
    ):
        cells, size = relievo.bake_ccc(obj, scale.cells(cells)).cells, scale.square(SIDE)
        cameras = [scenes.camera_for(obj, direction) for direction in scenes.OBLIQUE]
        views = [[relievo.render(obj, mode, c, size, "COLOR") for mode in MODES] for c in cameras]
        worst = Figure(min(reference.color_psnr(*frames) for frames in views), " dB")
        yield {"Model": name, "Cells": whole(cells), "CCC_TEXTURE against MESH": worst.at_least(target)}


def transfer() -> Rows:
    high, low, size = inputs.scan("Igea"), inputs.low_mesh("Igea"), scale.square(SIDE)
    relievo.bake_ccc(high, scale.cells())
    relievo.transfer_ccc(high, low)
    caster, errors = reference.RayCaster(high), []
    for direction in scenes.OBLIQUE:
        truth = caster.cast(camera := scenes.camera_for(high, direction), size)
        frames = [relievo.render(low, mode, camera, size, "NORMAL") for mode in MODES]
        errors.append([reference.normal_error(frame, truth) for frame in frames])
    bare, transferred = (Figure(error, "°") for error in np.mean(errors, axis=0))
    yield {
        "Normal error": "Igea at 1%",
        "Bare": bare,
        "With the transferred bake": transferred,
        "With over bare": ratio(transferred, bare).at_most(1 / 3),
    }


def material() -> Rows:
    high, size = scenes.import_model("spot_triangulated.obj"), scale.square(SIDE)
    low, high.hide_render = scenes.decimated(high, 0.05), True
    relievo.bake_ccc(high, scale.cells())
    relievo.transfer_ccc(high, low)
    made = relievo.make_ccc_material(low)
    scenes.show_unlit(made, scenes.group_output(made, "Color"))
    ours = relievo.render(low, "CCC_TEXTURE", camera := scenes.camera_for(low), size, "COLOR")
    for name, engine in (("Cycles", "CYCLES"), ("EEVEE", scenes.EEVEE)):
        theirs = replace(ours, color=reference.path_traced(camera, size, engine))
        psnr = Figure(reference.color_psnr(ours, theirs), " dB")
        yield {"The material of Spot at 5%, in": name, "Against CCC_TEXTURE": psnr.at_least(35)}


def material_speed() -> Rows:
    """Whole renders in Cycles, with its default bounces. The peers read the images of Bake to UVs."""
    for name, load, share in (
        ("Venus", partial(inputs.scan, "Venus"), 0.01),
        ("Spot", partial(scenes.import_model, "spot_triangulated.obj"), 0.1),
        ("Saxophone", partial(inputs.scan, "Saxophone"), 0.05),
    ):
        relievo.bake_ccc(high := load(), scale.cells())
        weld = high.modifiers.new("Weld", "WELD")
        weld.merge_threshold = 1e-6 * max(high.dimensions) / max(high.scale)
        low = scenes.decimated(high, share)
        relievo.transfer_ccc(high, low)
        bpy.data.objects.remove(high)
        scenes.unwrap(low)
        maps = relievo.bake_ccc_to_uvs(low, scale.side(2048), assign=False)
        materials = relievo.make_ccc_material(low), _one_image(maps.color), maps.material
        _set_up_render(low)
        ours, image, all_maps = map(duration, medians(*(partial(_render, low, m) for m in materials)))
        yield {
            "In Cycles": f"{name} at {share:.0%}",
            "The material": ours,
            "One colour image": image,
            "Over one image": ratio(ours, image).at_most(3),
            "All maps of Bake to UVs": all_maps,
            "Over all maps": ratio(ours, all_maps),
        }
        bpy.data.batch_remove(list(bpy.data.objects))


def _one_image(image: Image) -> Material:
    material = bpy.data.materials.new("One image")
    material.use_nodes = True
    tree = nodes.Tree(material.node_tree)
    tree.show(tree.principled(Base_Color=tree("TexImage", image=image)))
    return material


def _set_up_render(obj: Object) -> None:
    """A sun and a grey sky. Denoising is off: it too would cost every material the same."""
    scene = bpy.context.scene
    scene.camera, scene.world = scenes.camera_for(obj, zoom=ZOOM), bpy.data.worlds.new("Sky")
    scenes.add("Sun", bpy.data.lights.new("Sun", "SUN")).parent = scene.camera
    scene.render.engine = "CYCLES"
    scene.render.resolution_x, scene.render.resolution_y = scale.square(SIDE)
    scene.cycles.samples = scale.side(SAMPLES)
    scene.cycles.use_denoising = scene.cycles.use_adaptive_sampling = False


def _render(obj: Object, material: Material) -> None:
    for slot in obj.material_slots:
        slot.material = material
    bpy.ops.render.render()


ALL = (colors, transfer, material, material_speed)
