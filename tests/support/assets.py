"""Sources for assets, Cycles' picture of anything, and a reader and the validator for .glb files."""

import io
import json
import os
import shutil
import struct
import subprocess
import sys
import tempfile
from pathlib import Path

import bpy
import numpy as np
import pytest
from PIL import Image

from support import nodes, scenes, shapes

SMALL = {"faces": 300, "texture_size": 128}
VALIDATE = """
const bytes = new Uint8Array(require("fs").readFileSync(process.argv[1]));
require("gltf-validator").validateBytes(bytes).then(found => console.log(JSON.stringify(found.issues)));
"""


def bumpy(name="Rock", location=(0, 0, 0)):
    """Without UVs, and with colours at its vertices, which its material shows."""
    obj = scenes.add_mesh(shapes.welded(shapes.sphere(48, bumps=0.05)), name)
    obj.location = location
    scenes.paint(obj, shapes.smooth_colors)
    tree = scenes.add_material(obj)[0].node_tree
    tree.links.new(tree.nodes.new("ShaderNodeVertexColor").outputs[0], shader_of(obj).inputs[0])
    return obj


def textured(side=64, alpha=None):
    """A sphere with UVs and an image, and the image's node. `alpha` is a function of u and v."""
    bpy.ops.mesh.primitive_uv_sphere_add()
    (obj := bpy.context.object).data.shade_smooth()
    u, v = np.meshgrid(*[(np.arange(side) + 0.5) / side] * 2)
    planes = 0.5 + 0.4 * np.sin(2 * np.pi * u), v, 1 - v, alpha(u, v) if alpha else np.ones_like(u)
    (image := nodes.image(np.dstack(planes))).pack()
    material, texture = scenes.add_material(obj, image=image)
    if alpha:
        material.node_tree.links.new(texture.outputs["Alpha"], shader_of(obj).inputs["Alpha"])
    return obj, texture


def unlit():
    obj, texture = textured()
    tree = texture.id_data
    tree.links.new(texture.outputs[0], tree.get_output_node("CYCLES").inputs["Surface"])
    return obj


def skinned():
    """A rock whose upper half follows a bone that is bent, and its rig."""
    rig = scenes.add("Rig", bpy.data.armatures.new("Rig"))
    scenes.select(rig)
    bpy.ops.object.mode_set(mode="EDIT")
    for name, low in (("Lower", -1), ("Upper", 0)):
        bone = rig.data.edit_bones.new(name)
        bone.head.z, bone.tail = low, (0, 0, low + 1)
    bone.parent = rig.data.edit_bones["Lower"]
    bpy.ops.object.mode_set(mode="OBJECT")
    obj = bumpy()
    lower, upper = (obj.vertex_groups.new(name=bone.name) for bone in rig.data.bones)
    for vertex in obj.data.vertices:
        upper.add([vertex.index], (vertex.co.z + 1.2) / 2.4, "REPLACE")
        lower.add([vertex.index], (1.2 - vertex.co.z) / 2.4, "REPLACE")
    obj.parent, obj.modifiers.new("Armature", "ARMATURE").object = rig, rig
    rig.pose.bones["Upper"].rotation_quaternion = 0.92, 0, 0, 0.39
    return obj, rig


def shader_of(obj):
    return next(own for own in obj.data.materials[0].node_tree.nodes if own.type == "BSDF_PRINCIPLED")


def data_blocks():
    kinds = "objects", "meshes", "materials", "images", "node_groups", "scenes", "armatures", "worlds"
    return {kind: sorted(block.name for block in getattr(bpy.data, kind)) for kind in kinds}


def picture(objects, width=3.0):
    """(96, 96, 4) of these alone, from the front, in sunlight without shadows."""
    scene = bpy.data.scenes.new("Picture")
    camera = bpy.data.objects.new("Camera", bpy.data.cameras.new("Camera"))
    sun = bpy.data.objects.new("Sun", bpy.data.lights.new("Sun", "SUN"))
    camera.data.type, camera.data.ortho_scale = "ORTHO", width
    camera.location, camera.rotation_euler = (0, -20, 0), (np.pi / 2, 0, 0)
    sun.rotation_euler, sun.data.energy, sun.data.use_shadow = (1.15, 0, 0.45), 3, False
    for obj in (camera, sun, *objects):
        scene.collection.objects.link(obj)
    render, cycles = scene.render, scene.cycles
    scene.camera, render.engine, render.film_transparent = camera, "CYCLES", True
    render.resolution_x = render.resolution_y = 96
    cycles.samples, cycles.max_bounces, cycles.use_denoising = 8, 0, False
    scene.view_settings.view_transform, render.image_settings.color_mode = "Standard", "RGBA"
    with tempfile.TemporaryDirectory() as folder:
        render.filepath = f"{folder}/picture.png"
        bpy.ops.render.render(write_still=True, scene=scene.name)
        pixels = np.array(Image.open(render.filepath)) / 255
    bpy.data.batch_remove([scene, camera, camera.data, sun, sun.data])
    return pixels


def decibels(expected, found):
    """Of two pictures over grey, where either shows something."""
    covered = (expected[..., 3] > 0) | (found[..., 3] > 0)
    assert covered.mean() > 0.05
    first, second = (own[..., :3] * own[..., 3:] + (1 - own[..., 3:]) / 2 for own in (expected, found))
    return -10 * np.log10(((first - second)[covered] ** 2).mean() + 1e-10)


def imported(path):
    """The meshes that Blender shows of a file."""
    before = set(bpy.data.objects)
    (bpy.ops.import_scene.fbx if path.suffix == ".fbx" else bpy.ops.import_scene.gltf)(
        filepath=str(path)
    )
    bpy.context.view_layer.update()
    new = sorted(set(bpy.data.objects) - before, key=lambda obj: obj.name)
    return [obj for obj in new if obj.type == "MESH" and obj.visible_get()]


def gltf(path):
    """The JSON of a .glb."""
    data = path.read_bytes()
    return json.loads(data[20 : 20 + struct.unpack_from("<I", data, 12)[0]])


def texture(path, info):
    """The image that a material's `...Texture` refers to."""
    data, file = path.read_bytes(), gltf(path)
    own = file["textures"][info["index"]]
    source = own.get("extensions", {}).get("EXT_texture_webp", own)["source"]
    view = file["bufferViews"][file["images"][source]["bufferView"]]
    start = 28 + struct.unpack_from("<I", data, 12)[0] + view.get("byteOffset", 0)
    return Image.open(io.BytesIO(data[start : start + view["byteLength"]]))


def errors_in(path):
    """By Khronos' validator, which `tools/run test` installs into the environment."""
    folders = os.environ.get("NODE_PATH"), str(Path(sys.prefix, "validator", "node_modules"))
    found = [own for own in folders if own and Path(own, "gltf-validator").is_dir()]
    if not (found and shutil.which("node")):
        give_up = pytest.fail if os.environ.get("CI", "").lower() == "true" else pytest.skip
        give_up("gltf-validator or Node.js is not installed. `tools/run test` installs them.")
    command, variables = ["node", "-e", VALIDATE, path], {**os.environ, "NODE_PATH": found[0]}
    issues = json.loads(subprocess.run(command, env=variables, capture_output=True, check=True).stdout)
    return [message for message in issues["messages"] if message["severity"] == 0]
