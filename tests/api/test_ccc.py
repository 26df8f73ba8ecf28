from functools import partial

import bpy
import numpy as np
import pytest
from mathutils import Euler, Matrix

import relievo
from relievo import RelievoError
from relievo.core.imaging.frame import Frame
from support import reference, scenes, shapes


def texture(obj, camera):
    return relievo.render(obj, "CCC_TEXTURE", camera, (96, 96))


@pytest.mark.parametrize("scale", [(1, 1, 1), (3, 3, 3), (-2, 1, 1)])
def test_a_low_mesh_with_its_transform_applied_is_aligned_in_the_world(baked, scale):
    baked.matrix_world = Matrix.LocRotScale((5, 1, 0), Euler((1, 0.4, 0)), scale)
    low = scenes.decimated(baked, 1.0)
    scenes.select(low)
    bpy.ops.object.transform_apply()
    if np.prod(scale) < 0:
        low.data.flip_normals()
    relievo.transfer_ccc(baked, low)
    camera = scenes.camera_for(baked)
    assert reference.color_psnr(texture(baked, camera), texture(low, camera)) > 45


def test_a_low_mesh_that_stands_aside_is_aligned_by_its_coordinates(baked):
    low = scenes.decimated(baked, 1.0)
    low.location.x = 4
    relievo.transfer_ccc(baked, low)
    assert reference.color_psnr(*(texture(obj, scenes.camera_for(obj)) for obj in (baked, low))) > 45


def test_a_mesh_that_fits_nowhere_is_refused(baked):
    far = scenes.add_mesh(shapes.moved(shapes.cube(), (9, 0, 0)))
    with pytest.raises(RelievoError, match="does not lie where"):
        relievo.transfer_ccc(baked, far)
    assert relievo.get_bake(far) is None


def test_transfer_targets_share_the_bake_follow_a_new_one_and_outlive_the_original(baked, tmp_path):
    low = scenes.decimated(baked, 0.1)
    relievo.transfer_ccc(baked, low)
    relievo.bake_ccc(baked, 9)
    assert relievo.get_bake(low).cells == 9 and not relievo.is_outdated(low)
    assert len(bpy.data.meshes) == 3

    bpy.data.objects.remove(baked)
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "a.blend"), copy=True)
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "a.blend"))
    assert relievo.get_bake(bpy.data.objects["Ball low"]).cells == 9 and "Ball" not in bpy.data.meshes


def test_baking_a_transfer_target_gives_it_a_bake_of_its_own(baked):
    low = scenes.decimated(baked, 0.1)
    relievo.transfer_ccc(baked, low)
    relievo.bake_ccc(low, 5)
    relievo.bake_ccc(baked, 7)
    assert relievo.get_bake(low).cells == 5


@pytest.mark.parametrize(
    "call",
    [
        relievo.make_ccc_material,
        relievo.bake_ccc_to_uvs,
        relievo.rebuild_mesh,
        relievo.report_ccc,
        partial(relievo.export_ccc_textures, folder="unused"),
        lambda obj: relievo.transfer_ccc(obj, scenes.add_mesh(shapes.cube())),
    ],
)
def test_everything_asks_for_a_bake_first(ball, call):
    with pytest.raises(RelievoError, match="has no CCC bake"):
        call(ball)


@pytest.fixture
def unwrapped():
    """A detailed object, and a low one with UVs to which its bake is transferred."""
    high = scenes.add_mesh(shapes.welded(shapes.sphere(160, bumps=0.015)))
    scenes.paint(high, shapes.smooth_colors)
    low = scenes.add_mesh(shapes.welded(shapes.sphere(14)), "Low")
    scenes.unwrap(low)
    relievo.bake_ccc(high, 64)
    relievo.transfer_ccc(high, low)
    return high, low


@pytest.mark.long(but=["True-True"])
@pytest.mark.parametrize("smooth", [True, False])
@pytest.mark.parametrize("mirrored", [False, True])
def test_the_normal_image_is_that_of_cycles_own_bake(unwrapped, smooth, mirrored):
    high, low = unwrapped
    if not smooth:
        low.data.shade_flat()
    for corner in low.data.uv_layers.active.data if mirrored else ():
        corner.uv.x = 1 - corner.uv.x
    ours = reference.image_pixels(relievo.bake_ccc_to_uvs(low, 256, margin=0).normal)
    bake, image = scenes.cycles_normal_bake(high, low, 256)
    bake()
    theirs = reference.image_pixels(image)
    covered = (np.abs(ours[..., :3] * 255 - (128, 128, 255)) > 0.5).any(axis=2)
    errors = reference.angles(ours[covered, :3] * 2 - 1, theirs[covered, :3] * 2 - 1)
    assert covered.mean() > 0.3 and np.percentile(errors, 95) < 1.5


@pytest.mark.long(but=["False"])
@pytest.mark.parametrize("n_gons", [False, True])
def test_the_images_render_as_the_viewport_does_with_no_seam(unwrapped, n_gons):
    high, low = unwrapped
    high.hide_render = True
    if n_gons:
        bpy.ops.mesh.primitive_cylinder_add(vertices=20, radius=0.95, depth=0.6)
        low.hide_render, low = True, bpy.context.object
        relievo.transfer_ccc(high, low, align="WORLD")
    images = relievo.bake_ccc_to_uvs(low, 1024, assign=False)
    material, node = scenes.add_material(low, image=images.color)
    normal_map = material.node_tree.nodes.new("ShaderNodeNormalMap")
    material.node_tree.links.new(node.outputs["Color"], normal_map.inputs["Color"])
    camera = scenes.camera_for(low, (1, 0.2, 0.02) if n_gons else scenes.OBLIQUE[0])
    for image, output, shading in (
        (images.color, node.outputs["Color"], "COLOR"),
        (images.normal, normal_map.outputs["Normal"], "NORMAL"),
    ):
        node.image = image
        scenes.show_unlit(material, output)
        theirs = Frame(reference.path_traced(camera, (200, 200)), None)
        assert (
            reference.color_psnr(
                relievo.render(low, "CCC_TEXTURE", camera, (200, 200), shading), theirs
            )
            > 42
        )


def test_uvs_that_cannot_be_used_are_named(baked):
    with pytest.raises(RelievoError, match="has no UVs"):
        relievo.bake_ccc_to_uvs(baked)
    baked.data.uv_layers.new(name="Flat").data.foreach_set("uv", np.zeros(2 * len(baked.data.loops)))
    with pytest.raises(RelievoError, match="Choose one of Flat"):
        relievo.bake_ccc_to_uvs(baked, uv_map="Other")
    with pytest.raises(RelievoError, match="cover no pixel"):
        relievo.bake_ccc_to_uvs(baked, 64)
    assert not bpy.data.images and len(bpy.data.meshes) == 2


def test_the_report_s_sizes_are_the_file_s(baked, tmp_path):
    report = relievo.report_ccc(baked, 64)
    relievo.save(baked, tmp_path / "a")
    assert 0 < (tmp_path / "a").stat().st_size - report.geometry_bytes - report.appearance_bytes < 4000
    assert report.mesh_bytes == 12 * len(baked.data.polygons) + 20 * len(baked.data.vertices)
    assert report.picture.color.shape == (4 * 64, 6 * 64, 4) and "16 x 16 x 16" in str(report)
    assert report.texture.distance < 1e-5 and 0 < report.projection.distance < 0.002


def test_the_report_measures_a_known_error():
    plane = scenes.add_mesh(shapes.plane())
    scenes.paint(plane, lambda _: 0.5)
    relievo.bake_ccc(plane, 8)
    low = scenes.add_mesh(shapes.moved(shapes.plane(), (0, 0, 0.02), (0.5, 1, 1)))
    relievo.transfer_ccc(plane, low, align="WORLD")
    scenes.paint(plane, lambda _: 0.6)
    report = relievo.report_ccc(low, 208)
    assert report.texture == pytest.approx((0.01, 0.1, 0.5), rel=0.04)
    assert report.projection == pytest.approx((0, 0.1, 0), abs=0.004)
    bpy.data.objects.remove(plane)
    with pytest.raises(RelievoError, match="not here to compare"):
        relievo.report_ccc(low)
