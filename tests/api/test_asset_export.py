"""An asset's files, read back by Blender's importers, by Pillow and by Khronos' validator."""

import bpy
import numpy as np
import pytest
from PIL import Image

import relievo
from relievo import RelievoError
from support import assets, scenes, shapes
from support.assets import SMALL, decibels, picture


def stripes(_u, v):
    return (v * 4 % 1 < 0.5).astype(float)


def kept_with_flat_uvs():
    ball = assets.textured()[0]
    ball.data.uv_layers[0].data.foreach_set(
        "uv", np.tile([0, 0, 0, 0, 0.5, 0.5], 2000)[: 2 * len(ball.data.loops)]
    )
    return ball


SOURCES = {
    "plain": (assets.bumpy, {"occlusion": True, "height": True}),
    "mask": (lambda: assets.textured(256, stripes)[0], {"uvs": "NEW"}),
    "blend": (lambda: assets.textured(alpha=lambda _u, v: v)[0], {"uvs": "NEW"}),
    "unlit": (assets.unlit, {"uvs": "NEW"}),
    "kept": (kept_with_flat_uvs, {"uvs": "KEEP"}),
    "skinned": (lambda: assets.skinned()[0], {"levels": 2}),
}


def asset_of(case):
    make, options = SOURCES[case]
    return relievo.make_asset(make(), **SMALL, **options)


@pytest.mark.parametrize(
    ("case", "images"), [*((case, "PNG") for case in SOURCES), ("mask", "JPEG"), ("mask", "WEBP")]
)
def test_the_validator_finds_no_error(case, images, tmp_path):
    path = relievo.export_asset(asset_of(case), tmp_path / "a.glb", image_format=images)
    assert assets.errors_in(path) == []
    assert all("TANGENT" in own["attributes"] for own in assets.gltf(path)["meshes"][0]["primitives"])


def test_the_validator_would_find_one(tmp_path):
    path = relievo.export_asset(asset_of("plain"), tmp_path / "a.glb")
    path.write_bytes(path.read_bytes().replace(b'"mesh":0', b'"mesh":7'))
    assert assets.errors_in(path)


@pytest.mark.parametrize(
    ("case", "images", "mode"),
    [
        ("plain", "JPEG", "OPAQUE"),
        ("mask", "JPEG", "MASK"),
        ("blend", "WEBP", "BLEND"),
        ("unlit", "PNG", "OPAQUE"),
    ],
)
def test_the_file_looks_like_the_asset(case, images, mode, tmp_path):
    asset = asset_of(case)
    path = relievo.export_asset(asset, tmp_path / "a.glb", image_format=images)
    (material,) = assets.gltf(path)["materials"]
    color = assets.texture(path, material["pbrMetallicRoughness"]["baseColorTexture"])
    assert color.format == ("PNG" if case == "mask" else images)
    assert material.get("alphaMode", "OPAQUE") == mode
    assert ("KHR_materials_unlit" in material.get("extensions", {})) == (case == "unlit")
    assert ("occlusionTexture" in material) == (case == "plain")
    assert decibels(picture(asset.objects), picture(assets.imported(path))) > 30


def test_constants_and_emission_come_through(tmp_path):
    ball, texture = assets.textured()
    inputs = assets.shader_of(ball).inputs
    texture.id_data.links.new(texture.outputs[0], inputs["Emission Color"])
    for name, value in {
        "Emission Strength": 3,
        "IOR": 1.3,
        "Specular IOR Level": 0.25,
        "Metallic": 0.5,
    }.items():
        inputs[name].default_value = value
    ball.data.materials[0].use_backface_culling = True
    path = relievo.export_asset(relievo.make_asset(ball, **SMALL, uvs="NEW"), tmp_path / "a.glb")
    (material,) = assets.gltf(path)["materials"]
    extensions = {name: value for own in material["extensions"].values() for name, value in own.items()}
    assert [extensions["ior"], extensions["specularFactor"]] == pytest.approx([1.3, 0.5])
    assert material["pbrMetallicRoughness"]["metallicFactor"] == 0.5 and not material.get("doubleSided")
    brightest = np.array(assets.texture(path, material["emissiveTexture"])).max() / 255
    assert brightest**2.2 * extensions["emissiveStrength"] == pytest.approx(3, rel=0.1)


def test_green_down_is_in_the_maps_and_the_fbx_but_not_in_the_glb(tmp_path):
    rock = assets.bumpy()
    up, down = (relievo.make_asset(rock, **SMALL, green=green, name=green) for green in ("UP", "DOWN"))
    assert decibels(picture(up.objects), picture(down.objects)) > 50
    path = relievo.export_asset(down, tmp_path / "a.glb")
    in_glb = np.array(assets.texture(path, assets.gltf(path)["materials"][0]["normalTexture"]), int)
    for asset in (up, down):
        relievo.export_asset_maps(asset, tmp_path)
    of_up, of_down = (
        np.array(Image.open(tmp_path / f"{own}_normal.png"), int) for own in ("UP", "DOWN")
    )
    assert of_up[..., 1].std() > 5 and np.abs(in_glb - of_up).max() <= 1
    assert np.abs(255 - of_down[..., 1] - of_up[..., 1]).max() <= 1
    fbx = relievo.export_asset(down, tmp_path / "a.fbx")
    assert (tmp_path / "DOWN_normal.png").read_bytes() in fbx.read_bytes()


@pytest.mark.parametrize("ending", [".glb", ".fbx"])
def test_only_the_asset_and_its_rig_are_written_and_the_scene_stays_as_it_was(ending, tmp_path):
    (rock, rig), other = assets.skinned(), assets.bumpy("Other")
    (low,) = (asset := relievo.make_asset(rock, **SMALL)).objects
    scenes.select(other)
    low.hide_set(True)
    low.hide_viewport = rig.hide_render = True

    def state():
        shown = [(obj.visible_get(), obj.select_get(), obj.hide_render) for obj in bpy.data.objects]
        return shown, assets.data_blocks(), bpy.context.object, bpy.context.scene, rig.name

    before, path = state(), relievo.export_asset(low, tmp_path / "new" / f"a{ending}")
    assert state() == before and list(path.parent.iterdir()) == [path]
    triangles = asset.facts.triangles[0]
    scenes.clear()
    (back,) = assets.imported(path)
    assert back.name == "Rock_Asset" and len(back.data.polygons) == triangles
    assert back.find_armature().name == "Rig" and len(back.vertex_groups) == 2


def test_a_glb_shows_one_level_and_lists_the_others(tmp_path):
    asset = relievo.make_asset(assets.bumpy(), **SMALL, levels=3)
    file = assets.gltf(path := relievo.export_asset(asset, tmp_path / "a.glb"))
    (shown,) = (file["nodes"][number] for number in file["scenes"][0]["nodes"])
    others = [file["nodes"][number]["name"] for number in shown["extensions"]["MSFT_lod"]["ids"]]
    assert [shown["name"], *others] == ["Rock_LOD0", "Rock_LOD1", "Rock_LOD2"]
    assert len(file["materials"]) == 1
    assert [len(obj.data.polygons) for obj in assets.imported(path)] == [asset.facts.triangles[0]]
    relievo.export_asset(asset, path, level=2)
    assert [own["name"] for own in assets.gltf(path)["meshes"]] == ["Rock_LOD2"]


@pytest.mark.parametrize("uvs", ["NEW", "KEEP"])
def test_an_fbx_has_numbered_levels_and_its_textures(uvs, tmp_path):
    ball, texture = assets.textured()
    tree, texture.image.colorspace_settings.name = texture.id_data, "sRGB"
    rough, apart = tree.nodes.new("ShaderNodeTexImage"), tree.nodes.new("ShaderNodeSeparateColor")
    rough.image = texture.image.copy()
    rough.image.colorspace_settings.is_data = True
    tree.links.new(rough.outputs[0], apart.inputs[0])
    tree.links.new(apart.outputs[1], assets.shader_of(ball).inputs["Roughness"])
    asset = relievo.make_asset(ball, **SMALL, levels=2, uvs=uvs)
    asset.objects[0].name = "Globe"
    expected, path = picture(asset.objects[:1]), relievo.export_asset(asset, tmp_path / "a.fbx")
    scenes.clear()
    back = assets.imported(path)
    assert [obj.name for obj in back] == ["Globe_LOD0", "Globe_LOD1"]
    assert assets.shader_of(back[0]).inputs["Roughness"].is_linked
    assert decibels(expected, picture(back[:1])) > 35


def test_the_maps_are_files_of_one_channel_each_and_can_be_written_again(tmp_path):
    asset = asset_of("plain")
    for _ in range(2):
        written = relievo.export_asset_maps(asset, tmp_path)
    maps = {path.stem.removeprefix("Rock_"): np.array(Image.open(path)) for path in written}
    assert maps.keys() == {"color", "normal", "orm", "occlusion", "roughness", "metallic", "height"}
    assert (np.dstack([maps["occlusion"], maps["roughness"], maps["metallic"]]) == maps["orm"]).all()
    assert (maps["roughness"] == 128).all() and maps["height"].max() > 30000


def test_an_export_replaces_an_earlier_one_but_no_input(tmp_path):
    ball, texture = assets.textured()
    texture.image.save(filepath=str(own := tmp_path / "Sphere_color.png"))
    texture.image = bpy.data.images.load(str(own))
    bpy.ops.export_scene.gltf(filepath=str(scan := tmp_path / "scan.glb"))
    asset = relievo.make_asset(ball, **SMALL, uvs="NEW")
    for _ in range(2):
        earlier = relievo.export_asset(asset, tmp_path / "a.glb")
    second = relievo.make_asset(assets.imported(earlier), 100, 64)
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    for export in (
        lambda: relievo.export_asset(asset, scan),
        lambda: relievo.export_asset(second, earlier),
        lambda: relievo.export_asset_maps(asset, tmp_path),
    ):
        with pytest.raises(RelievoError, match="would replace"):
            export()
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


def test_bad_arguments_are_refused_by_name(tmp_path):
    asset = relievo.make_asset(rock := assets.bumpy(), 50, 64)
    for what, name, keywords, message in (
        (rock, "a.glb", {}, "no part of an asset"),
        ([rock], "a.glb", {}, "Expected an asset"),
        (asset, "a.obj", {}, "ends in .glb or .fbx"),
        (asset, "a.fbx", {"image_format": "WEBP"}, "as PNG"),
        (asset, "a.glb", {"image_format": "GIF"}, "image_format is"),
        (asset, "a.glb", {"level": 1}, "level is 1"),
    ):
        with pytest.raises(RelievoError, match=message):
            relievo.export_asset(what, tmp_path / name, **keywords)
    assert not list(tmp_path.iterdir())


def test_kept_faces_without_a_material_stay_grey(tmp_path):
    bpy.ops.mesh.primitive_monkey_add()
    asset = relievo.make_asset(bpy.context.object, 1000, uvs="KEEP")
    (material,) = assets.gltf(relievo.export_asset(asset, tmp_path / "a.glb"))["materials"]
    assert material["pbrMetallicRoughness"]["metallicFactor"] == 0


def test_an_inverted_hull_stays_culled_around_a_double_sided_model(tmp_path):
    ball = shapes.welded(shapes.sphere(16))
    inner, hull = scenes.add_mesh(ball), scenes.add_mesh(shapes.inside_out(shapes.moved(ball, 0, 1.3)))
    scenes.add_material(inner, (1, 0, 0))
    scenes.add_material(hull, (0, 0, 0))[0].use_backface_culling = True
    path = relievo.export_asset(relievo.make_asset([inner, hull], 400, 128), tmp_path / "a.glb")
    (back,) = assets.imported(path)
    for face in back.data.polygons:
        is_culled = back.data.materials[face.material_index].use_backface_culling
        assert is_culled == (face.center.length > 1.1)
    assert len(back.data.materials) == 2
