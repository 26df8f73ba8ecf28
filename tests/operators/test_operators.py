import bpy
import numpy as np
import pytest

import relievo
from relievo.scene.state import reports
from relievo.scene.state import settings as all_settings
from support import meshes, reference, reliefs, scenes

pytestmark = pytest.mark.usefixtures("addon")


def test_the_bake_operator_uses_every_setting_and_starts_the_preview(ball):
    settings = ball.relievo.ccc
    settings.auto_cells, settings.cells, settings.tile, settings.faces = False, 9, "16", "THESIS"
    assert bpy.ops.relievo.bake_ccc() == {"FINISHED"}
    assert reference.same_bake(relievo.get_bake(ball), relievo.bake_ccc(ball, 9, 16, faces="THESIS"))
    assert ball["relievo_preview"]["mode"] == "CCC_PROJECTION"

    settings.auto_cells, settings.budget_mb = True, 2
    bpy.ops.relievo.bake_ccc()
    bake = relievo.get_bake(ball)
    assert 1 < bake.nbytes / 2**20 <= 2 and bake.faces == "THESIS"


def test_the_button_says_why_it_is_off():
    with pytest.raises(RuntimeError, match="No object is selected"):
        bpy.ops.relievo.bake_ccc()
    scenes.select(scenes.add("Empty", None))
    with pytest.raises(RuntimeError, match="is not a mesh"):
        bpy.ops.relievo.bake_ccc()


def test_a_refusal_becomes_a_report(ball):
    ball.data.clear_geometry()
    with pytest.raises(RuntimeError, match=r"^Error: 'Ball': The mesh has no faces"):
        bpy.ops.relievo.bake_ccc()


def test_the_preview_operator_changes_only_what_it_is_given(baked):
    bpy.ops.relievo.preview(mode="MESH", shading="NORMAL")
    bpy.ops.relievo.preview(mode="CCC_PROJECTION")
    bpy.ops.relievo.preview(show_cells=True)
    state = baked["relievo_preview"]
    assert (state["mode"], state["shading"], state["show_cells"]) == ("CCC_PROJECTION", "NORMAL", True)
    bpy.ops.relievo.preview(mode="OFF")
    assert baked.display_type == "TEXTURED"


def test_save_delete_and_load(baked, tmp_path):
    bake, path = relievo.get_bake(baked), str(tmp_path / "a.relievo")
    bpy.ops.relievo.preview()
    bpy.ops.relievo.save(filepath=path)
    bpy.ops.relievo.remove_bake()
    assert relievo.get_bake(baked) is None and baked.display_type == "TEXTURED"
    bpy.ops.relievo.load(filepath=path)
    assert reference.same_bake(relievo.get_bake(baked), bake)


def test_the_buttons_of_a_low_mesh(baked, tmp_path):
    low = scenes.decimated(baked, 0.2)
    scenes.unwrap(low)
    scenes.select(baked)
    with pytest.raises(RuntimeError, match="Select the meshes that are to get the bake"):
        bpy.ops.relievo.transfer_ccc()
    scenes.select(baked, low)
    bpy.ops.relievo.transfer_ccc()
    assert low["relievo_preview"]["mode"] == "CCC_TEXTURE"

    scenes.select(low)
    low.relievo.ccc.image_size, low.relievo.ccc.detail = 40, 1
    bpy.ops.relievo.bake_ccc_to_uvs()
    assert bpy.data.images["Ball low normal"].size[:] == (40, 40)
    assert low.active_material.name == "Ball low baked" and low.display_type == "TEXTURED"
    bpy.ops.relievo.rebuild_mesh()
    assert len(bpy.data.objects["Ball low rebuilt"].data.polygons) == len(
        relievo.rebuild_mesh(low, 1).data.polygons
    )
    bpy.ops.relievo.make_ccc_material()
    assert low.active_material.name == "Ball low CCC" and low.display_type == "TEXTURED"
    for _ in range(2):
        bpy.ops.relievo.report_ccc()
    assert [image.name for image in bpy.data.images if "errors" in image.name] == ["Ball low errors"]
    bpy.ops.relievo.export_ccc_textures(directory=str(tmp_path))
    assert len(list(tmp_path.iterdir())) == 7


@pytest.mark.parametrize("button", ["extract_lod", "make_lod_chain"])
def test_a_level_is_seen_in_front_and_exported_in_its_sources_place(ball, button, tmp_path):
    ball.location, ball.relievo.lod.faces = (1, 2, 3), 300
    bpy.ops.relievo.bake_lod()
    for _ in range(2):
        getattr(bpy.ops.relievo, button)()
    (shown,) = (obj for obj in bpy.data.objects if obj.show_in_front and obj.show_wire)
    assert shown.select_get()
    path = tmp_path / "level.obj"
    bpy.ops.wm.obj_export(
        filepath=str(path), export_selected_objects=True, forward_axis="Y", up_axis="Z"
    )
    points = [line.split()[1:4] for line in path.read_text().splitlines() if line.startswith("v ")]
    assert np.allclose(np.float64(points).mean(axis=0), (1, 2, 3), atol=0.1)


def test_the_buttons_of_a_progressive_mesh(ball):
    settings = ball.relievo.lod
    bpy.ops.relievo.bake_lod()
    assert ball["relievo_preview"]["mode"] == "LOD"
    settings.share, settings.refit = 10, False
    assert settings.faces == round(len(ball.data.polygons) / 10)
    bpy.ops.relievo.extract_lod(beside=False)
    (low,) = bpy.context.selected_objects
    theirs = relievo.extract_lod(ball, settings.faces, refit=False)
    assert (scenes.world_triangles(low)[0] == scenes.world_triangles(theirs)[0]).all()
    bpy.ops.relievo.extract_lod(faces=50, beside=True)
    assert len(bpy.context.selected_objects[0].data.polygons) == 50
    assert 2 < bpy.context.selected_objects[0].location.x < 2.5
    with pytest.raises(RuntimeError, match="cannot have fewer than"):
        bpy.ops.relievo.extract_lod(faces=1)

    settings.levels, settings.ratio = 2, 0.5
    bpy.ops.relievo.make_lod_chain()
    counts = sorted(len(obj.data.polygons) for obj in bpy.context.selected_objects)
    assert counts == [len(ball.data.polygons) // 2, len(ball.data.polygons)]


def test_the_sliders_are_the_preview_s_options(ball):
    relievo.bake_lod(ball)
    relievo.preview(ball, "LOD", tolerance=3, budget=70)
    sliders = bpy.context.window_manager.relievo_look
    assert (sliders.tolerance, sliders.budget, sliders.adapt) == (3, 70, True)
    sliders.budget, sliders.wireframe, sliders.adapt = 0, True, False
    bpy.ops.relievo.preview(shading="COLOR")
    state = ball["relievo_preview"]
    assert "budget" not in state and (state["wireframe"], state["adapt"], state["tolerance"]) == (
        True,
        False,
        3,
    )


def test_the_buttons_of_silhouettes(ball):
    ball.relievo.ccc.auto_cells, ball.relievo.ccc.cells = False, 12
    bpy.ops.relievo.preview_light()
    sliders = bpy.context.window_manager.relievo_look
    assert (relievo.get_bake(ball).cells, sliders.budget, sliders.wear_ccc) == (12, 2000, True)
    with pytest.raises(RuntimeError, match="no camera"):
        bpy.ops.relievo.apply_silhouette()

    bpy.context.scene.camera = scenes.camera_for(ball)
    sliders.budget, sliders.method, sliders.tolerance = 200, "EDGES", 3
    bpy.ops.relievo.apply_silhouette()
    (new,) = bpy.context.selected_objects
    theirs = relievo.apply_silhouette(ball, budget=200, method="EDGES", tolerance=3)
    assert len(new.data.polygons) == len(theirs.data.polygons) > 200
    assert ball.hide_render and new.active_material.name.endswith("CCC")


def test_the_buttons_of_relief_textures(ball, tmp_path):
    settings = ball.relievo.relief
    settings.size, settings.face = 24, "LEFT"
    bpy.ops.relievo.bake_relief()
    assert reference.same_bake(
        relievo.get_bake(ball, "RELIEF"), relievo.bake_relief(ball, 24, face="LEFT")
    )
    assert ball["relievo_preview"]["mode"] == "RELIEF_BOX"

    low = scenes.primitive("uv_sphere")
    settings = low.relievo.relief
    settings.source, settings.size, settings.margin = "MESH", 40, 2
    with pytest.raises(RuntimeError, match="Choose the detailed mesh"):
        bpy.ops.relievo.bake_relief()
    settings.high = ball
    bpy.ops.relievo.bake_relief()
    assert reference.same_bake(
        relievo.get_bake(low, "RELIEF"), relievo.bake_relief(low, 40, high=ball, margin=2)
    )

    settings.source, settings.depth, settings.uv_scale = "IMAGE", 0.3, 2
    settings.image = meshes.height_image(reliefs.hills(16))
    bpy.ops.relievo.bake_relief()
    assert relievo.get_bake(low, "RELIEF").depth_range == pytest.approx(0.3)
    scenes.select(low, other := scenes.primitive("plane"))
    bpy.ops.relievo.transfer_relief()
    assert other["relievo_preview"]["mode"] == "RELIEF_SURFACE"
    bpy.ops.relievo.make_relief_images()
    bpy.ops.relievo.make_relief_material()
    assert low.active_material.node_tree.nodes["Group"] and "relievo_preview" not in low
    bpy.ops.relievo.export_relief(directory=str(tmp_path), bits="8")
    bpy.ops.relievo.compare_relief_methods(directory=str(tmp_path))
    written = {"color.png", "relief.png", "relief.json", "methods.png", "methods.md"}
    assert {path.name for path in tmp_path.iterdir()} == written


def test_the_buttons_of_surfels(ball):
    settings = ball.relievo.surfels
    settings.radius, settings.neighbours, settings.budget, settings.curved = "BSP", 24, 500, False
    bpy.ops.relievo.bake_surfels()
    baked = relievo.get_bake(ball, "SURFELS")
    assert reference.same_bake(baked, relievo.bake_surfels(ball, radius="BSP", neighbours=24))
    assert ball["relievo_preview"]["mode"] == "SURFELS"
    bpy.context.window_manager.relievo_look.sides = 5
    bpy.ops.relievo.make_surfel_mesh()
    (made,) = bpy.context.selected_objects
    assert len(made.data.polygons) == len(
        relievo.make_surfel_mesh(ball, 500, curved=False, sides=5).data.polygons
    )


def test_several_selected_objects_are_baked_with_the_active_one_s_settings(ball):
    other, faceless = scenes.primitive("monkey"), scenes.primitive("circle")
    ball.relievo.ccc.auto_cells, ball.relievo.ccc.cells = False, 7
    scenes.select(ball, faceless, other, scenes.add("Empty", None))
    bpy.ops.relievo.bake_ccc()
    assert relievo.get_bake(other) is None
    bpy.ops.relievo.bake_ccc(selected=True)
    assert relievo.get_bake(other).cells == 7 and other.display_type == "BOUNDS"
    assert relievo.get_bake(faceless) is None


def test_measuring_uses_the_preview_s_settings_and_keeps_one_picture(ball):
    bpy.ops.relievo.bake_lod()
    for budget in (0, 60):
        bpy.context.window_manager.relievo_look.budget = budget
        bpy.ops.relievo.measure_bake(kind="LOD")
    shown = reports.find(ball, "LOD", "LOD fidelity")
    assert shown.lines == relievo.measure_bake(ball, "LOD", budget=60).lines()
    assert list(bpy.data.images) == [shown.picture]


def test_every_button_and_setting_has_a_tooltip():
    operators = [getattr(bpy.ops.relievo, name).get_rna_type() for name in dir(bpy.ops.relievo)]
    groups = [group.bl_rna for group in all_settings.CLASSES]
    properties = [own for group in groups for own in group.properties if own.is_runtime]
    shown = [own for own in properties if own.name != own.identifier and own.identifier != "name"]
    assert len(shown) > 50 and not [own.name for own in (*operators, *shown) if not own.description]
