"""Making an asset: what is read, what is built, and what is left alone."""

import bpy
import numpy as np
import pytest

import relievo
from relievo import RelievoError
from relievo.scene.asset import records
from support import assets, nodes, scenes, shapes, wholes
from support.assets import SMALL, decibels, picture

pytestmark = pytest.mark.filterwarnings("error::relievo.RelievoWarning")


def test_several_objects_become_one_that_looks_like_them_and_are_not_changed():
    rock, (ball, _) = assets.bumpy(location=(-1, 0, 0)), assets.textured()
    ball.location.x, ball.scale = 1.2, (0.8, 0.8, 0.8)
    assets.shader_of(ball).inputs["Roughness"].default_value = 0.3
    keys = [list(obj.keys()) for obj in (rock, ball)]
    asset = relievo.make_asset([rock, ball], 600, 256, uvs="NEW")

    (low,) = asset.objects
    assert low.name == "Rock_Asset" and low.matrix_world == rock.matrix_world
    assert 500 < len(low.data.polygons) <= 600 and not low.data.validate()
    assert len(low.data.materials) == 1 and asset.images.keys() == {"color", "normal", "orm"}
    assert all(image.packed_file and image.size[0] == 256 for image in asset.images.values())
    assert decibels(picture([rock, ball], 4.6), picture([low], 4.6)) > 26
    assert [list(obj.keys()) for obj in (rock, ball)] == keys
    assert rock.visible_get() and ball.visible_get()

    facts = asset.facts
    assert facts.triangles == (len(low.data.polygons),) and not facts.kept_uvs
    assert facts.source_triangles == sum(len(obj.data.loop_triangles) for obj in (rock, ball))
    assert facts.nbytes == 32 * len(low.data.vertices) + 12 * facts.triangles[0] + 3 * 4 * 256**2
    assert 0 < facts.errors[0] < 0.2 and facts.charts > 1 and 0.4 < facts.fill < 1


@pytest.mark.long(but=["mirrored"])
@pytest.mark.parametrize("case", ["mirrored", "uneven", "sheared"])
def test_any_scale_gives_the_right_shading_in_blender_and_in_the_file(case, tmp_path):
    rock = assets.bumpy()
    rock.rotation_euler, rock.scale = (0.3, 0.5, 0), (-1.2 if case == "mirrored" else 1.2, 0.7, 0.9)
    if case == "sheared":
        rock.parent = scenes.add("Parent", None)
        rock.parent.scale.z = 1.4
    asset = relievo.make_asset(rock, **SMALL)
    turn = np.array(asset.objects[0].matrix_world)[:3, :3]
    assert np.allclose(turn @ turn.T, np.eye(3), atol=1e-5) and np.linalg.det(turn) > 0
    assert len(bpy.data.objects) == 2 + (case == "sheared")
    expected, path = picture([rock]), relievo.export_asset(asset, tmp_path / "rock.glb")
    assert decibels(expected, picture(asset.objects)) > 26
    assert decibels(expected, picture(assets.imported(path))) > 26


def test_what_only_cycles_can_evaluate_is_baked_where_it_lies_on_a_stretched_object():
    ball, _ = assets.textured()
    ball.scale, tree = (-1.3, 1, 0.8), ball.data.materials[0].node_tree
    noise = tree.nodes.new("ShaderNodeTexNoise")
    noise.inputs["Scale"].default_value = 3
    tree.links.new(noise.outputs["Color"], assets.shader_of(ball).inputs[0])
    asset = relievo.make_asset(ball, 600, 128)
    assert not asset.facts.kept_uvs and decibels(picture([ball]), picture(asset.objects)) > 28


def test_levels_and_parts_share_one_material_and_each_part_has_its_own_origin():
    row = wholes.row()
    asset = relievo.make_asset(wholes.in_a_collection(row), 600, 128, 2, separate=True)
    for number, level in enumerate(asset.levels):
        assert sorted(obj.name for obj in level) == sorted(f"{obj.name}_LOD{number}" for obj in row)
        for obj in level:
            source = bpy.data.objects[obj.name.rpartition("_")[0]]
            ours, theirs = (scenes.world_triangles(own)[0] for own in (obj, source))
            assert np.allclose(obj.matrix_world.translation, source.matrix_world.translation)
            assert np.allclose([ours.min(0), ours.max(0)], [theirs.min(0), theirs.max(0)], atol=0.2)
            assert not obj.data.validate()
    assert len({obj.data.materials[0] for obj in asset.objects}) == 1
    assert asset.objects == [*asset.levels[0], *asset.levels[1]]
    assert asset.facts.triangles[1] <= 300 < asset.facts.triangles[0]


def test_an_asset_is_not_taken_for_a_part_of_its_source_but_may_be_one_of_another():
    collection = wholes.in_a_collection(wholes.row())
    first, second = (relievo.make_asset(collection, **SMALL) for _ in range(2))
    assert first.facts.source_triangles == second.facts.source_triangles
    names = [own.objects[0].name.removeprefix(collection.name) for own in (first, second)]
    assert names == ["_Asset", ".001_Asset"]
    rock = assets.bumpy(location=(0, 0, 4))
    third = relievo.make_asset([rock, *first.objects], **SMALL)
    assert third.facts.source_triangles == len(rock.data.loop_triangles) + first.facts.triangles[0]


def test_it_is_found_again_after_renaming_duplicating_and_reloading(tmp_path):
    asset = relievo.make_asset(assets.bumpy(), **SMALL, levels=2)
    expected, facts = picture(asset.objects[:1]), asset.facts
    finest, coarser = asset.objects
    finest.name, coarser.name = "Z", "Y"
    bpy.context.scene.collection.objects.link(twin := finest.copy())
    assert relievo.get_asset(twin).objects == [twin, coarser] and asset.objects == [finest, coarser]
    bpy.data.objects.remove(twin)

    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "a.blend"), copy=True)
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "a.blend"))
    found = relievo.get_asset(bpy.data.objects["Y"])
    assert found == asset and [obj.name for obj in found.objects] == ["Z", "Y"] and found.facts == facts
    assert decibels(expected, picture(found.objects[:1])) > 60
    assert records.source_of(found) == [bpy.data.objects["Rock"]]
    assert relievo.get_asset(bpy.data.objects["Rock"]) is None
    bpy.data.batch_remove(found.objects)
    with pytest.raises(RelievoError, match="has been deleted"):
        relievo.export_asset(asset, tmp_path / "a.glb")
    bpy.ops.wm.read_homefile(use_empty=True)


def test_kept_uvs_come_with_the_materials_and_with_smaller_copies_of_large_images():
    ball, texture = assets.textured(side=256)
    asset = relievo.make_asset(ball, 500, 64, uvs="KEEP")
    (copy,) = (
        own.image
        for own in asset.objects[0].data.materials[0].node_tree.nodes
        if own.type == "TEX_IMAGE"
    )
    assert asset.facts.kept_uvs and copy.size[:] == (64, 64) and copy.packed_file
    assert texture.image.size[0] == 256 and decibels(picture([ball]), picture(asset.objects)) > 27
    same = relievo.make_asset(ball, 500, 256, uvs="KEEP")
    assert same.objects[0].data.materials[:] == ball.data.materials[:]


@pytest.mark.parametrize(
    "kind", ["ShaderNodeInvert", "ShaderNodeTexNoise", "tiled", "shader", "no UVs"]
)
def test_uvs_are_not_kept_where_gltf_would_lose_the_look(kind):
    ball, texture = assets.textured()
    tree = texture.id_data
    if kind == "tiled":
        texture.image = bpy.data.images.new("Tiles", 8, 8, tiled=True)
    elif kind == "shader":
        diffuse = tree.nodes.new("ShaderNodeBsdfDiffuse")
        tree.links.new(diffuse.outputs[0], tree.get_output_node("CYCLES").inputs["Surface"])
    elif kind == "no UVs":
        ball.data.uv_layers.remove(ball.data.uv_layers[0])
    else:
        node = tree.nodes.new(kind)
        tree.links.new(texture.outputs[0], node.inputs.get("Color") or node.inputs[0])
        tree.links.new(node.outputs["Color"], assets.shader_of(ball).inputs[0])
    with pytest.raises(RelievoError, match="no UVs" if kind == "no UVs" else "cannot hold 'Material'"):
        relievo.make_asset(ball, uvs="KEEP")


def test_a_posed_source_gives_an_asset_that_follows_its_rig_with_its_shading():
    rock, rig = assets.skinned()
    asset = relievo.make_asset(rock, 600, 128)
    for turn in ((0.92, 0, 0, 0.39), (0.92, 0, 0.39, 0)):
        rig.pose.bones["Upper"].rotation_quaternion = turn
        assert decibels(picture([rock, rig]), picture([*asset.objects, rig])) > 25


def test_the_height_is_an_image_and_a_relief_that_lies_where_the_source_does():
    rock = assets.bumpy()
    asset = relievo.make_asset(rock, 100, 256, height=True)
    (low,), camera = asset.objects, scenes.camera_for(rock, ortho=True)
    bottom, top = asset.facts.height_range
    assert bottom < 0 < top and asset.images["height"].size[0] == 256
    assert not relievo.is_outdated(low, "RELIEF")
    source, relief, plain = (
        relievo.render(obj, mode, camera, (96, 96)).depth
        for obj, mode in ((rock, "MESH"), (low, "RELIEF_SURFACE"), (low, "MESH"))
    )
    shown = np.isfinite(source + relief + plain)
    assert (
        np.median(abs(relief[shown] - source[shown])) < np.median(abs(plain[shown] - source[shown])) / 4
    )


def test_a_part_that_is_unlit_among_lit_ones_keeps_its_colours():
    ball, rock = assets.unlit(), assets.bumpy(location=(1.1, 0, 0))
    ball.location.x = -1.1
    asset = relievo.make_asset([ball, rock], 800, 256, uvs="NEW")
    assert decibels(picture([ball, rock], 4.6), picture(asset.objects, 4.6)) > 26


@pytest.mark.parametrize("when", ["progress", "building"])
def test_a_failure_leaves_nothing_behind(when, monkeypatch):
    def fail(*_):
        raise KeyboardInterrupt

    rock = assets.bumpy()
    rock.scale.x, before = -2, assets.data_blocks()
    monkeypatch.setattr(records, "write", fail)
    with pytest.raises(KeyboardInterrupt):
        relievo.make_asset(rock, **SMALL, levels=2, progress=fail if when == "progress" else None)
    assert assets.data_blocks() == before


@pytest.mark.parametrize(
    ("scale", "keywords", "message"),
    [
        (0, {}, "'Mesh'.*scale is zero"),
        (1, {"faces": 0}, "faces is 0"),
        (1, {"name": 3}, "name is 3"),
        (1, {"children": "perhaps"}, "children is"),
    ],
)
def test_bad_input_is_refused_by_name(scale, keywords, message):
    obj = scenes.add_mesh(shapes.cube())
    obj.scale.y = scale
    with pytest.raises(RelievoError, match=message):
        relievo.make_asset(obj, **keywords)


def test_likeness_is_the_psnr_of_srgb_pictures_wherever_the_asset_has_been_moved(quick_likeness):
    sheet, _ = nodes.sheet()
    tree = sheet.data.materials[0].node_tree
    tree.links.new(tree.nodes.new("ShaderNodeRGB").outputs[0], tree.get_output_node("CYCLES").inputs[0])
    tree.nodes[-1].outputs[0].default_value = 1, 1, 1, 1
    asset = relievo.make_asset(sheet, 4, 64, uvs="NEW")
    asset.objects[0].location.x += 5
    tree.nodes[-1].outputs[0].default_value = 1, 1, 0, 1  # A third of the values are off by one.
    before = assets.data_blocks()
    found = relievo.measure_asset(asset)
    assert 0 < found.decibels - 10 * np.log10(3) < 0.4  # Pixels on the outline are off by less.
    assert found.decibels == asset.facts.likeness
    left, right = np.split(found.picture.color[..., 2], 2, axis=1)
    assert left.min() < 0.01 and right.max() > 0.99
    assert assets.data_blocks() == before | {"images": sorted([*before["images"], asset.picture.name])}
    bpy.data.objects.remove(sheet)
    with pytest.raises(RelievoError, match="deleted or renamed"):
        relievo.measure_asset(asset)


def test_the_likeness_of_a_smooth_source_of_quads_and_triangles(quick_likeness):
    ball, _ = assets.textured()
    assert relievo.measure_asset(relievo.make_asset(ball, 1000, uvs="KEEP")).decibels > 40


def test_shape_keys_of_mirrored_parts_move_them_as_they_move_their_sources():
    rocks = [assets.bumpy(), assets.bumpy("Stone", (0, 4, 0))]
    rocks[0].scale, rocks[1].scale, rocks[1].rotation_euler.z = (-2, 1, 1), (1, 1, -0.5), 1
    for rock in rocks:
        rock.shape_key_add()
        (key := rock.shape_key_add()).value = 1
        for point in key.data:
            point.co.x += point.co.z
    for rock, part in zip(
        rocks, relievo.make_asset(rocks, 600, 64, separate=True).objects, strict=True
    ):
        ours, theirs = (scenes.world_triangles(own)[0] for own in (part, rock))
        assert np.allclose([ours.min(0), ours.max(0)], [theirs.min(0), theirs.max(0)], atol=0.15)
