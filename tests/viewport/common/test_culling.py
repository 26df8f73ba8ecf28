"""An outline's shell, turned inside out: Cycles shows its back, and the viewport what is within."""

import bpy
import numpy as np
import pytest

import relievo
from support import nodes, reference, scenes, shapes

RED, BLUE = (1, 0, 0), (0, 0, 1)


@pytest.fixture
def outlined():
    points, faces = shapes.welded(shapes.sphere(16))
    obj = scenes.add_mesh(
        (np.vstack([points, 1.3 * points]), np.vstack([faces, faces[:, ::-1] + len(points)]))
    )
    for color in (RED, BLUE):
        tree = nodes.add_material(obj)
        tree.show(tree("Emission", color))
    obj.data.materials[1].use_backface_culling = True
    obj.data.polygons.foreach_set("material_index", np.repeat([0, 1], len(faces)))
    obj.data.update()
    return obj


def middle_and_rim(color):
    return np.round(color[16, [16, 25], :3], 1).tolist()


@pytest.mark.parametrize("is_mirrored", [False, True])
@pytest.mark.parametrize("mode", ["MESH", "LOD", "SILHOUETTE", "CCC_PROJECTION", "CCC_TEXTURE"])
def test_the_option_hides_the_back_of_a_culled_material(outlined, mode, is_mirrored):
    relievo.bake_lod(outlined) if mode == "LOD" else relievo.bake_ccc(outlined, 16)
    outlined.scale.x = -1 if is_mirrored else 1
    camera = front_camera()
    for is_on, middle in ((False, BLUE), (True, RED)):
        frame = relievo.render(outlined, mode, camera, (32, 32), backface_culling=is_on)
        assert middle_and_rim(frame.color) == [list(middle), list(BLUE)]


@pytest.mark.parametrize("place_on", ["VERTICES", "FACES"])
def test_surfels_follow_the_option(outlined, place_on):
    relievo.bake_surfels(outlined, place_on=place_on)
    outlined.scale.x = -1
    for is_on, middle in ((False, BLUE), (True, RED)):
        frame = relievo.render(
            outlined, "SURFELS", front_camera(), (128, 128), backface_culling=is_on, depth_offset=0
        )
        assert middle_and_rim(frame.color[::4, ::4]) == [list(middle), list(BLUE)]


def test_bake_to_uvs_says_that_an_export_has_one_switch(outlined):
    scenes.unwrap(outlined)
    relievo.bake_ccc(outlined, 8)
    with pytest.warns(relievo.RelievoWarning, match="one switch"):
        relievo.bake_ccc_to_uvs(outlined, 32)


def test_a_relief_surface_follows_the_option(outlined):
    low = scenes.add_mesh(scenes.world_triangles(outlined))
    scenes.unwrap(low)
    relievo.bake_relief(low, 128, high=outlined, reach=0.05)
    for is_on, middle in ((False, BLUE), (True, RED)):
        frame = relievo.render(low, "RELIEF_SURFACE", front_camera(), (32, 32), backface_culling=is_on)
        assert middle_and_rim(frame.color) == [list(middle), list(BLUE)]


@pytest.mark.parametrize("is_mirrored", [False, True])
def test_a_relief_box_shows_what_the_viewport_does(outlined, is_mirrored):
    outlined.scale.x = -1 if is_mirrored else 1
    relievo.bake_relief(outlined, 64)
    frame = relievo.render(outlined, "RELIEF_BOX", front_camera(), (32, 32))
    assert middle_and_rim(frame.color) == [list(RED), list(BLUE)]


@pytest.mark.parametrize("mode", ["MESH", "LOD", "SILHOUETTE"])
def test_the_far_side_of_a_closed_part_shows_through_a_cutout(mode):
    obj = scenes.add_mesh(shapes.welded(shapes.sphere(16)))
    scenes.paint(obj, lambda points: np.repeat(points[:, 1:2] > 0, 3, axis=1))
    tree = nodes.add_material(obj)
    tree.show(
        tree.principled(
            Base_Color=RED, Alpha=tree("VertexColor", layer_name=obj.data.color_attributes[0].name)
        )
    )
    if mode == "LOD":
        relievo.bake_lod(obj)
    assert relievo.render(obj, mode, front_camera(), (32, 32)).depth[16, 16] == pytest.approx(
        7, abs=0.1
    )


def front_camera():
    camera = scenes.camera_at((0.3, -6, 0.4), (0, 0, 0), 4)
    camera.data.type, camera.data.ortho_scale = "ORTHO", 4
    return camera


@pytest.mark.parametrize("differs", [False, True])
def test_a_bake_button_turns_it_on_where_materials_differ(addon, outlined, differs):
    outlined.data.materials[0].use_backface_culling = not differs
    outlined.relievo.ccc.auto_cells, outlined.relievo.ccc.cells = False, 4
    scenes.select(outlined)
    bpy.ops.relievo.bake_ccc()
    assert outlined["relievo_preview"]["backface_culling"] == differs


@pytest.mark.long
@pytest.mark.parametrize(("engine", "middle"), [("CYCLES", BLUE), (scenes.EEVEE, RED)])
def test_the_material_follows_each_renderer(outlined, engine, middle):
    relievo.bake_ccc(outlined, 16)
    relievo.make_ccc_material(outlined)
    picture = reference.path_traced(front_camera(), (32, 32), engine=engine)
    assert middle_and_rim(picture) == [list(middle), list(BLUE)]
