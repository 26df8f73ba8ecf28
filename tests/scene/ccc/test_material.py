import subprocess
import sys

import bpy
import numpy as np
import pytest
from mathutils import Euler, Matrix

import relievo
from relievo.core.imaging.frame import Frame
from relievo.scene.materials.shaders import SOCKETS
from support import meshes, nodes, reference, scenes, shapes, sheets

SIZE = (200, 200)


def low_mesh(shape, ratio=0.03, **options):
    high = scenes.add_mesh(shapes.welded(shape))
    scenes.paint(high, lambda p: 0.5 + 0.45 * np.sin(14 * p))
    low = scenes.decimated(high, ratio)
    relievo.bake_ccc(high, 40, **options)
    relievo.transfer_ccc(high, low)
    bpy.data.objects.remove(high)
    return low


def match(low, material, shading="COLOR", engine="CYCLES", direction=scenes.OBLIQUE[0]):
    scenes.show_unlit(material, scenes.group_output(material, shading.title()))
    camera = scenes.camera_for(low, direction)
    theirs = Frame(reference.path_traced(camera, SIZE, engine), None)
    return reference.color_psnr(relievo.render(low, "CCC_TEXTURE", camera, SIZE, shading), theirs)


@pytest.mark.long(but=["thin shell-{'faces': 'THESIS'}"])
@pytest.mark.parametrize("options", [{}, {"faces": "THESIS"}, {"tile": 16}], ids=str)
@pytest.mark.parametrize("name", ["bumpy sphere", "crossing spheres", "thin shell"])
def test_cycles_matches_the_viewport(name, options):
    low = low_mesh(shapes.AWKWARD[name](), **options)
    assert match(low, relievo.make_ccc_material(low)) >= 35


@pytest.mark.long(but=["direction1-NORMAL"])
@pytest.mark.parametrize("shading", ["COLOR", "NORMAL"])
@pytest.mark.parametrize("direction", [(0.3, 0.1, 1), (0.3, 0.1, -1)])
def test_it_still_does_after_the_object_moves_and_from_behind(shading, direction):
    low = low_mesh(shapes.wavy_sheet(), 0.1)
    material = relievo.make_ccc_material(low)
    low.matrix_world = Matrix.LocRotScale((40, -3, 2), Euler((0.2, 0.1, 2)), (1, -1.5, 2))
    assert match(low, material, shading, direction=direction) >= 38


@pytest.mark.long
def test_eevee_matches_the_viewport():
    low = low_mesh(shapes.sphere(96, bumps=0.03))
    assert match(low, relievo.make_ccc_material(low), engine=scenes.EEVEE) >= 35


@pytest.mark.long
def test_a_blender_without_the_add_on_renders_the_same(tmp_path):
    low = low_mesh(shapes.torus())
    material = relievo.make_ccc_material(low)
    assert match(low, material) >= 35
    here = reference.path_traced(bpy.context.scene.camera, SIZE)
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "a.blend"), copy=True)
    script = (
        "import bpy, os; bpy.ops.wm.open_mainfile(filepath=os.path.abspath('a.blend'));"
        "bpy.context.scene.render.filepath = os.path.abspath('a.exr');"
        "bpy.ops.render.render(write_still=True)"
    )
    subprocess.run([sys.executable, "-c", script], cwd=tmp_path, check=True, timeout=300)
    assert np.allclose(reference.image_pixels(bpy.data.images.load(str(tmp_path / "a.exr"))), here)


def test_levels_of_detail_share_one_material(baked):
    lows = [scenes.decimated(baked, ratio) for ratio in (0.5, 0.1)]
    for low in lows:
        relievo.transfer_ccc(baked, low)
    first, second = map(relievo.make_ccc_material, lows)
    assert first == second == lows[1].active_material and len(bpy.data.images) == 5


def test_the_mesh_keeps_its_own_materials_and_bakes_the_same_again():
    obj = scenes.add_mesh(shapes.cube())
    own, _ = scenes.add_material(obj, (0.9, 0.2, 0.1))
    before = relievo.bake_ccc(obj, 8)
    assert relievo.make_ccc_material(obj) == obj.active_material
    assert obj.data.materials[0] == own and not relievo.is_outdated(obj)
    assert reference.same_bake(relievo.bake_ccc(obj, 8), before)


def test_it_does_not_squeeze_the_uvs_of_a_later_unwrap(baked):
    def unwrapped():
        scenes.unwrap(baked)
        return meshes.values(baked.data.uv_layers.active.uv, "vector", 2)

    before = unwrapped()
    relievo.make_ccc_material(baked)
    assert np.allclose(unwrapped(), before, atol=1e-4)


def test_every_channel_reaches_the_shader():
    obj = sheets.two_sided()
    relievo.bake_ccc(obj, 8)
    tree = nodes.Tree(relievo.make_ccc_material(obj).node_tree)
    shader = tree.tree.nodes["Principled BSDF"]
    for name, halves in sheets.HALVES.items():
        tree.show(tree("Emission", shader.inputs[SOCKETS[name]].links[0].from_socket))
        found = nodes.by_cycles()[12, [4, 20], : np.size(halves[0])]
        assert found.ravel() == pytest.approx(np.ravel(halves), rel=0.03, abs=0.01), name


def test_constants_cost_no_image():
    obj, tree = nodes.sheet()
    tree.show(tree.principled(Base_Color=sheets.RED, Roughness=0.125, Alpha=0.75))
    relievo.bake_ccc(obj, 4)
    inputs = relievo.make_ccc_material(obj).node_tree.nodes["Principled BSDF"].inputs
    assert (inputs["Roughness"].default_value, inputs["Alpha"].default_value) == (0.125, 0.75)
    assert len(bpy.data.images) == 3


def test_unlit_stays_unlit():
    obj, tree = nodes.sheet()
    tree.show(tree("Emission", sheets.GREEN))
    relievo.bake_ccc(obj, 4)
    relievo.make_ccc_material(obj)
    assert np.allclose(nodes.by_cycles()[..., :3], sheets.GREEN, atol=0.01)


def show_cut_out(material):
    tree = nodes.Tree(material.node_tree)
    color, alpha = (scenes.group_output(material, name) for name in ("Color", "Alpha"))
    tree.show(tree("MixShader", alpha, tree("BsdfTransparent"), tree("Emission", color)))


@pytest.mark.parametrize("cells", [8, None])
@pytest.mark.parametrize(("cards", "gap"), [(1, 0.001), (6, 0.02)])
def test_close_sheets_each_find_their_own_texels(cards, gap, cells):
    obj = sheets.cards_over_a_wall(cards, gap, wall_first=False)
    relievo.bake_ccc(obj, cells)
    show_cut_out(relievo.make_ccc_material(obj))
    assert np.allclose(nodes.by_cycles()[2:-2, [4, 20], :3], (sheets.GREEN, sheets.RED), atol=0.02)


def test_a_steep_normal_map_is_delivered_from_the_right_place():
    high, tilted = sheets.ramp_with_a_steep_normal_map()
    relievo.bake_ccc(high, 16)
    high.modifiers.new("Lift", "DISPLACE").strength = 0.4
    material = relievo.make_ccc_material(high)
    tree = nodes.Tree(material.node_tree)
    assert (
        nodes.degrees(
            nodes.normal_by_cycles(tree, scenes.group_output(material, "Normal")), tilted
        ).max()
        < 1
    )
    tree.show(tree("Emission", scenes.group_output(material, "Color")))
    assert np.allclose(nodes.by_cycles()[12, 2:-2, 0], (np.arange(2, 22) + 0.5) / 24, atol=0.01)


@pytest.mark.long
def test_eevee_sees_through_many_close_sheets():
    obj = sheets.cards_over_a_wall(11, 0.01)
    relievo.bake_ccc(obj, 8)
    show_cut_out(relievo.make_ccc_material(obj))
    bpy.ops.object.camera_add(location=(0, 0, 5))
    bpy.context.object.data.type, bpy.context.object.data.ortho_scale = "ORTHO", 2
    found = reference.path_traced(bpy.context.object, (24, 24), scenes.EEVEE)
    assert np.allclose(found[12, [4, 20], :3], (sheets.GREEN, sheets.RED), atol=0.02)
