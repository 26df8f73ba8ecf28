"""Relief textures carry a whole material: from each source, to the shaders, images and material."""

import json
import subprocess
import sys

import bpy
import numpy as np
import pytest
from PIL import Image

import relievo
from relievo.core.materials.channels import COLUMNS
from relievo.scene.state.preview_options import PreviewOptions
from relievo.viewport import offscreen
from relievo.viewport.view import Style
from support import meshes, nodes, reference, scenes, shapes

SIDE, SIZE = nodes.SIDE, (96, 96)
V, U = (np.indices((SIDE, SIDE)) + 0.5) / SIDE
RED, GREEN, BLUE = np.eye(3)
SOURCES = ["box", "mesh", "image"]


def texture(tree, *planes, output="Color", **settings):
    pixels = np.dstack(np.broadcast_arrays(*planes, U)[:-1])
    image = nodes.image(pixels, is_float=True, alpha_mode="CHANNEL_PACKED")
    return tree.node("TexImage", image=image, **settings).outputs[output]


def mask(tree, alpha):
    return texture(tree, 1, 1, 1, alpha, output="Alpha", interpolation="Closest")


def baked(source, obj, size=SIDE):
    """The object that has the bake of a sheet, and the mode that draws it."""
    if source == "mesh":
        relievo.bake_relief(low := scenes.primitive("plane"), size, high=obj)
        low.hide_render = True
        return low, "RELIEF_SURFACE"
    if source == "box":
        relievo.bake_relief(obj, size, face="TOP")
        return obj, "RELIEF_BOX"
    relievo.bake_relief(obj, image=meshes.height_image(np.ones((5, 7))))
    return obj, "RELIEF_SURFACE"


def from_above():
    camera = scenes.camera_at((0, 0, 5), (0, 0, 0), 5, 2)
    camera.rotation_euler = 0, 0, 0
    return camera


def drawn(obj, mode, channel):
    style = Style(PreviewOptions(), columns=COLUMNS[channel].start)
    return offscreen.render(obj, mode, from_above(), (SIDE, SIDE), style).color


def layers(*sheets):
    """One object of sheets, each with a height, a colour and an alpha."""
    made = []
    for height, color, alpha in sheets:
        obj, tree = nodes.sheet()
        obj.location.z = height
        tree.show(tree.principled(Base_Color=tuple(color), Alpha=mask(tree, alpha)))
        made.append(obj)
    scenes.select(*made)
    bpy.ops.object.join()
    return bpy.context.object


@pytest.fixture
def painted():
    obj, tree = nodes.sheet()
    shader = tree.principled(
        Base_Color=texture(tree, U, V, 0.5),
        Alpha=mask(tree, U < 0.75),
        Roughness=texture(tree, V, V, V),
        Metallic=0.25,
        Emission_Color=texture(tree, V, 0, U),
        Emission_Strength=3.0,
    )
    tree.show(shader)
    return obj


@pytest.mark.parametrize("source", SOURCES)
def test_the_shaders_show_every_channel(painted, source):
    obj, mode = baked(source, painted)
    roughness, emission, metallic = (
        drawn(obj, mode, name) for name in ("roughness", "emission", "metallic")
    )
    solid = U < 0.7
    assert roughness[solid, 3].all() and not roughness[U > 0.8, 3].any()
    assert np.abs(roughness[..., 0] - V)[solid].max() < 0.01 and (metallic[solid, 0] == 0.25).all()
    assert np.abs(emission[..., :3] - 3 * np.dstack([V, 0 * U, U]))[solid].max() < 0.04
    assert set(relievo.get_bake(obj, "RELIEF").palette.scales) == {"alpha", "roughness", "emission"}


@pytest.mark.parametrize("source", SOURCES)
def test_images_and_files_have_every_channel(painted, source, tmp_path):
    obj, solid = baked(source, painted)[0], U < 0.75
    color, _, _ = made = relievo.make_relief_images(obj)["TOP"]
    images, constants, scales, _ = made.channels
    assert np.array_equal(reference.image_pixels(color)[..., 3], solid)
    assert set(images) == {"roughness", "emission"} and constants["metallic"] == (0.25,)
    assert np.abs(reference.image_pixels(images["roughness"])[..., 0] - V)[solid].max() < 0.005
    assert [images[name].colorspace_settings.is_data for name in images] == [True, False]

    files = {path.name.removeprefix("top_"): path for path in relievo.export_relief(obj, tmp_path)}
    assert np.array_equal(np.array(Image.open(files["color.png"]))[..., 3], 255 * solid)
    encoded = np.array(Image.open(files["emission.png"]))[::-1, :, 0] / 255
    scale = json.loads(files["relief.json"].read_text())["material"]["scales"]["emission"]
    assert scale == scales["emission"]
    assert np.abs(((encoded + 0.055) / 1.055) ** 2.4 * scale - 3 * V)[solid].max() < 0.03

    relievo.save(obj, tmp_path / "a.relievo")
    relievo.load(other := scenes.primitive("cube"), tmp_path / "a.relievo")
    assert reference.same_bake(relievo.get_bake(other, "RELIEF"), relievo.get_bake(obj, "RELIEF"))


@pytest.mark.long(but=["mesh"])
@pytest.mark.parametrize("source", SOURCES)
def test_the_material_renders_as_the_source_does(painted, source):
    truth, obj = nodes.by_cycles(), baked(source, painted)[0]
    painted.hide_render, obj.hide_render = True, False
    shader = relievo.make_relief_material(obj, 4).node_tree.nodes["Principled BSDF"]
    assert truth.max() > 2 and np.abs(nodes.by_cycles() - truth).max() < 0.05
    assert shader.inputs["Roughness"].is_linked and shader.inputs["Metallic"].default_value == 0.25


@pytest.mark.parametrize("source", ["box", "mesh"])
def test_what_is_the_same_everywhere_costs_no_texels(source):
    obj, tree = nodes.sheet()
    obj.data.vertices[0].co.xy = 0, 0
    tree.show(
        tree.principled(
            Base_Color=(1, 0, 0), Roughness=tree("TexImage", image=nodes.image(np.ones((2, 2, 3))))
        )
    )
    bake = relievo.get_bake(baked(source, obj, 64)[0], "RELIEF")
    assert bake.color.shape == (1, 64, 64, 3) and (bake.color == (255, 0, 0)).all()
    assert bake.palette.constant("roughness") == (1.0,) and bake.nbytes < 5.1 * 64**2


@pytest.mark.parametrize("source", ["box", "mesh"])
def test_normal_maps_are_baked_as_cycles_shades_them(source):
    obj, tree = nodes.sheet()
    normal = tree.node("NormalMap", {"Color": texture(tree, U, 1 - V, 0.8)}).outputs[0]
    tree.show(tree.principled(Normal=normal))
    bake = relievo.get_bake(baked(source, obj)[0], "RELIEF")
    assert nodes.degrees(bake.normal[0] / 127.5 - 1, nodes.normal_by_cycles(tree, normal)).max() < 1


def test_a_normal_map_does_not_change_a_box_s_shape():
    cube, depths = scenes.primitive("cube"), []
    tree, camera = nodes.add_material(cube), scenes.camera_for(cube)
    for tilted in ((0.5, 0.5, 1.0), (1.0, 0.5, 0.6)):
        tree.show(tree.principled(Normal=tree.node("NormalMap", {"Color": tilted}).outputs[0]))
        relievo.bake_relief(cube, 16)
        depths.append(relievo.render(cube, "RELIEF_BOX", camera, SIZE).depth)
    assert np.isfinite(depths[0]).mean() > 0.2 and np.array_equal(*depths)


@pytest.mark.parametrize("source", ["box", "mesh"])
@pytest.mark.parametrize("gap", [0.1, 0.0])
def test_a_bake_sees_through_clear_layers(source, gap):
    """Without a gap they are decals, which coincide with their wall."""
    high = layers(
        (gap, RED, U < 0.25),
        (0, GREEN, 0.2 * (U < 0.5) + (V < 0.5) * (abs(U - 0.375) < 0.125) * 0.5),
        (-gap, BLUE, (U > 0.25) & (U < 0.75)),
    )
    color, _, _ = relievo.make_relief_images(obj := baked(source, high)[0])["TOP"]
    layer = np.select([U < 0.25, (U < 0.5) & (V < 0.5)], [0, 1], 2)
    pixels, solid = reference.image_pixels(color), U < 0.75
    assert np.array_equal(pixels[..., 3], solid) and np.array_equal(
        pixels[solid, :3], np.eye(3)[layer[solid]]
    )
    bake = relievo.get_bake(obj, "RELIEF")
    assert np.abs(bake.depth[0] / 65534 * bake.depth_range - gap * layer)[solid].max() < 2e-3


@pytest.mark.parametrize(
    ("mode", "options"),
    [
        ("RELIEF_SURFACE", {}),
        ("RELIEF_SURFACE", {"parallax": "RELIEF", "steps": 64}),
        ("RELIEF_BOX", {}),
        ("RELIEF_BOX", {"sampler": "INTERLEAVED"}),
    ],
)
def test_a_ray_goes_on_through_a_hole_in_a_relief(mode, options):
    """A ridge with its near flank cut away shows the underside of the far one."""
    v = (np.indices((128, 128))[0] + 0.5) / 128
    heights, (obj, tree) = np.maximum(1 - 8 * np.abs(v - 0.5), 0), nodes.sheet()
    pixels = np.dstack([v, v, v, (v < 0.375) | (v > 0.5)])
    image = tree.node("TexImage", image=nodes.image(pixels, is_float=True, alpha_mode="CHANNEL_PACKED"))
    tree.show(tree.principled(Alpha=image.outputs["Alpha"]))
    relievo.bake_relief(obj, image=meshes.height_image(heights), depth=0.5)

    profile = [(-1, -0.5), (-0.25, -0.5), (0, 0), (0.25, -0.5), (1, -0.5)]
    points = [(x, y, z) for y, z in profile for x in (-1, 1)]
    sheet = scenes.add_mesh((points, [np.add(2 * k, (0, 1, 3, 2)) for k in (0, 2, 3)]), smooth=False)
    camera = scenes.camera_at((0, -3, 2.75), (0, 0, -0.25), 4, 0.9)
    truth = reference.RayCaster(sheet).cast(camera, SIZE)
    frame = relievo.render(obj, mode, camera, SIZE, "NORMAL", **options)
    assert 0.1 < np.isinf(truth.depth).mean() < 0.5
    assert reference.wrong_share([(frame.depth, truth.depth)], 0.03) < 0.03
    both = np.isfinite(frame.depth + truth.depth)
    assert ((frame.color[both, :3] * 2 - 1) @ (0, -1, 1) > 0).mean() > 0.95, (
        "it is lit on the side that is seen"
    )


def test_the_far_side_of_a_closed_mesh_shows_through_its_holes():
    high, low = scenes.primitive("cube"), scenes.primitive("cube")
    nodes.add_material(high).show(None)
    tree = nodes.add_material(high)
    tree.show(tree.principled(Alpha=0.0))
    max(high.data.polygons, key=lambda face: face.normal.z).material_index = 1
    relievo.bake_relief(low, 64, high=high)
    assert np.median(relievo.render(low, "RELIEF_SURFACE", from_above(), SIZE).depth) == pytest.approx(
        6, abs=0.01
    )


def test_a_box_shows_the_inside_of_a_cage():
    ball, (y, x) = scenes.primitive("uv_sphere"), np.indices((64, 64))
    tree, camera = nodes.add_material(ball), scenes.camera_for(ball)
    pixels = np.dstack([x / 64, y / 64, 0 * x, (x % 8 < 4) | (y % 16 < 8)])
    image = nodes.image(pixels, is_float=True, alpha_mode="CHANNEL_PACKED")
    color, alpha = tree.node("TexImage", image=image, interpolation="Closest").outputs
    tree.show(tree("MixShader", alpha, tree("BsdfTransparent"), tree("Emission", color)))
    relievo.bake_relief(ball, 256)
    ours, truth = (
        relievo.render(ball, "RELIEF_BOX", camera, SIZE).color,
        reference.path_traced(camera, SIZE),
    )
    around = np.lib.stride_tricks.sliding_window_view(truth, (3, 3), axis=(0, 1))
    errors = np.abs(around - ours[1:-1, 1:-1, :, None, None]).max(axis=2).min(axis=(2, 3))
    assert (errors > 0.1).mean() < 0.02


EXPORT = """
import bpy, os
bpy.ops.wm.open_mainfile(filepath=os.path.abspath("a.blend"))
bpy.ops.export_scene.gltf(filepath=os.path.abspath("a.gltf"), export_format="GLTF_SEPARATE")
bpy.ops.wm.usd_export(filepath=os.path.abspath("a.usda"), generate_materialx_network=True)
os._exit(0)
"""


def test_lit_and_unlit_materials_export(painted, tmp_path):
    """In another process, which can be stopped if it never ends."""
    unlit, tree = nodes.sheet()
    shown = tree("Emission", texture(tree, U, V, 0))
    tree.show(tree("MixShader", mask(tree, U < 0.5), tree("BsdfTransparent"), shown))
    painted.hide_render, unlit.location.z = True, 1
    truth = nodes.by_cycles()
    for obj in (painted, unlit):
        relievo.make_relief_material(baked("image", obj)[0])
    assert truth.max() > 0.9 and np.abs(nodes.by_cycles() - truth).max() < 0.02
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "a.blend"), copy=True)
    subprocess.run([sys.executable, "-c", EXPORT], cwd=tmp_path, check=True, timeout=100)
    gltf = json.loads((tmp_path / "a.gltf").read_text())
    assert len(gltf["materials"]) == 2 and "images" not in gltf


def test_a_height_image_takes_the_colour_image_s_size_and_mapping():
    obj, tree = nodes.sheet()
    pixels = np.random.default_rng(0).integers(0, 256, (6, 10, 3))
    place = tree("Mapping", tree("UVMap"), (0.25, 0.5, 0), (0, 0, 0), (2, 3, 1))
    color = tree("TexImage", place, image=nodes.image(pixels / 255))
    tree.show(tree.principled(Base_Color=color, Roughness=0.125))
    bake = relievo.bake_relief(obj, image=(heights := meshes.ramp(4)))
    assert np.array_equal(bake.color[0], pixels) and bake.mapping.tolist() == [
        [2, 0, 0.25],
        [0, 3, 0.5],
    ]
    assert not bake.warnings and not relievo.is_outdated(obj, "RELIEF")
    tree.show(tree.principled(Base_Color=color, Roughness=0.75))
    assert relievo.is_outdated(obj, "RELIEF")

    bake = relievo.bake_relief(obj, image=heights, color=nodes.image(pixels[:3] / 255))
    assert np.array_equal(bake.color[0], pixels[:3]) and np.array_equal(bake.mapping, np.eye(2, 3))
    assert bake.palette.constant("roughness") == (0.75,)


LEFT_OUT = {
    "only Cycles": lambda tree: {"Roughness": tree("TexNoise")},
    "normal map": lambda tree: {
        "Normal": tree.node("NormalMap", {"Color": texture(tree, U, V, 1)}).outputs[0]
    },
    "colour attribute": lambda tree: {"Base_Color": tree("VertexColor")},
    "does not repeat": lambda tree: {
        "Base_Color": tree(
            "TexImage", tree("Mapping", tree("UVMap"), None, None, (3, 3, 1)), image=meshes.ramp(4)
        ),
        "Roughness": texture(tree, U, U, U),
    },
}


@pytest.mark.parametrize("message", LEFT_OUT)
def test_a_height_image_names_what_it_cannot_take(message):
    obj, tree = nodes.sheet()
    scenes.paint(obj, shapes.smooth_colors)
    tree.show(tree.principled(**LEFT_OUT[message](tree)))
    with pytest.warns(relievo.RelievoWarning, match=message):
        relievo.bake_relief(obj, image=meshes.ramp(4))


@pytest.mark.parametrize("shift", [(0, 0), (3, 1)])
def test_a_target_with_udim_tiles_gets_tiled_images(tmp_path, shift):
    high, tree = nodes.sheet()
    tree.show(tree("Emission", tree("TexImage", image=nodes.halves(RED, BLUE))))
    low = scenes.primitive("grid", x_subdivisions=2, y_subdivisions=2)
    corners = low.data.uv_layers[0].data
    uvs = meshes.values(corners, "uv", 2) * (2, 1) + shift
    uvs[np.repeat([face.center.x > 0 for face in low.data.polygons], 4)] += (1, 1)
    corners.foreach_set("uv", uvs.ravel())
    relievo.bake_relief(low, 16, high=high)
    bpy.data.objects.remove(high)
    numbers = [1001 + shift[0] + 10 * shift[1] + step for step in (0, 12)]

    relievo.export_relief(low, tmp_path)
    for number, color in zip(numbers, (RED, BLUE), strict=True):
        assert np.array_equal(np.array(Image.open(tmp_path / f"color.{number}.png"))[8, 8], 255 * color)
    color = relievo.make_relief_images(low)["TOP"].color
    assert [tile.number for tile in color.tiles] == numbers
    tree = nodes.add_material(low)
    tree.show(tree("Emission", tree("TexImage", image=color)))
    pictures = [nodes.by_cycles()]
    pictures.append(relievo.render(low, "RELIEF_SURFACE", bpy.context.scene.camera, (SIDE, SIDE)).color)
    relievo.make_relief_material(low)
    for picture in (*pictures, nodes.by_cycles()):
        assert np.allclose(picture[12, [4, 20], :3], (RED, BLUE), atol=0.02)


def test_too_many_udim_texels_are_refused_and_mirrored_halves_are_one_image():
    high, low = nodes.sheet()[0], scenes.primitive("grid", x_subdivisions=2, y_subdivisions=2)
    corners = low.data.uv_layers[0].data
    uvs = meshes.values(corners, "uv", 2) * (2, 1)
    corners.foreach_set("uv", uvs.ravel())
    with pytest.raises(relievo.RelievoError, match=r"2 UDIM tiles.*at most 4096"):
        relievo.bake_relief(low, 5000, high=high)
    is_right = np.repeat([face.center.x > 0 for face in low.data.polygons], 4)
    uvs[is_right, 0] = 3 - uvs[is_right, 0]
    corners.foreach_set("uv", uvs.ravel())
    baked = relievo.bake_relief(low, 16, high=high)
    assert baked.size == (16, 16) and (baked.depth < 65535).all()
