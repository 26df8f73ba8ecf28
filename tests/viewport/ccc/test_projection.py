"""The real shaders, against rays that Blender's BVH casts at the source mesh."""

from functools import partial

import numpy as np
import pytest
from mathutils import Euler, Matrix

import relievo
from relievo.viewport import resources
from relievo.viewport.gpu import uploads
from support import reference, scenes, shapes

MODE = "CCC_PROJECTION"
SIZE = (128, 128)


def wrong(obj, cells, size=128, **camera):
    return reference.wrong_in_views(obj, partial(relievo.render, obj, MODE), cells, size, **camera)


@pytest.mark.long(
    but=[
        "cube on the grid-FITTED",
        "crossing sheets-THESIS",
        "moebius strip-FITTED",
        "open bowl-THESIS",
        "thin shell-FITTED",
    ]
)
@pytest.mark.parametrize("faces", ["FITTED", "THESIS"])
@pytest.mark.parametrize("name", shapes.AWKWARD)
def test_awkward_meshes(name, faces):
    obj = scenes.add_mesh(shapes.AWKWARD[name]())
    relievo.bake_ccc(obj, 48, faces=faces)
    usual = 0.001 if faces == "FITTED" else 0.003
    assert wrong(obj, 48) <= {"leaves": 0.02, "wire": 0.01}.get(name, usual)  # Slivers are widened.


@pytest.mark.parametrize(("name", "target"), scenes.WRONG_PIXEL_TARGETS.items())
def test_real_models(model, name, target):
    obj = model(name)
    relievo.bake_ccc(obj, 96)
    assert wrong(obj, 96, size=384) <= target


@pytest.mark.parametrize("name", ["colored_airplane.ply", "Duck.glb", "CesiumMilkTruck.glb"])
def test_the_defaults_look_like_the_mesh(model, name):
    obj = model(name)
    assert wrong(obj, relievo.bake_ccc(obj).cells) <= 0.001
    camera = scenes.camera_for(obj)
    frames = [relievo.render(obj, mode, camera, (256, 256), "COLOR") for mode in ("MESH", MODE)]
    assert reference.color_psnr(*frames) > 27


@pytest.mark.long(but=["4", "16"])
@pytest.mark.parametrize("tile", [4, 16, 64])
def test_tile_sizes(ball, tile):
    relievo.bake_ccc(ball, 20, tile)
    assert wrong(ball, 20) <= 0.001


@pytest.mark.parametrize("cells", [1, 2, 5])
def test_very_coarse_grids(ball, cells):
    relievo.bake_ccc(ball, cells, 32)
    assert wrong(ball, 16) <= 0.01


@pytest.mark.long
def test_the_finest_grid_loses_no_thin_part():
    obj = scenes.add_mesh(shapes.turned(shapes.torus(tube=0.02)))
    relievo.bake_ccc(obj, 1024, 4)
    assert wrong(obj, 1024, size=256) <= 0.002


@pytest.mark.long(but=["cube on the grid"])
@pytest.mark.parametrize("name", ["cube on the grid", "torus"])
def test_orthographic_views_also_straight_along_the_grid(name):
    obj = scenes.add_mesh(shapes.AWKWARD[name]())
    relievo.bake_ccc(obj, 32)
    assert wrong(obj, 32, directions=[*scenes.OBLIQUE, *np.eye(3), *-np.eye(3)], ortho=True) <= 0.001


@pytest.mark.parametrize("eye", [(0.1, 0.2, 0.0), (0.0, 0.0, 0.93), (0.9, 0.9, 0.9), (0.0, 0.3, 1.06)])
def test_the_eye_inside_the_complex(ball, eye):
    relievo.bake_ccc(ball, 24)
    camera = scenes.camera_at(eye, (1.0, 0.1, 0.4), reach=2)
    camera.data.lens = 18
    pair = (
        relievo.render(ball, MODE, camera, SIZE).depth,
        reference.RayCaster(ball).cast(camera, SIZE).depth,
    )
    assert reference.wrong_share([pair], 0.4 * 2 / 24) <= 0.001


@pytest.mark.parametrize("mode", [MODE, "MESH"])
@pytest.mark.parametrize("clip", [(2.6, 50.0), (0.1, 2.6)])
def test_clipping_planes_and_a_shifted_oblong_frame(baked, mode, clip):
    camera = scenes.camera_for(baked)
    camera.data.clip_start, camera.data.clip_end = clip
    camera.data.shift_x, camera.data.shift_y = 0.1, -0.05
    frame = relievo.render(baked, mode, camera, (150, 90))
    assert frame.color.shape == (90, 150, 4) and frame.color.dtype == frame.depth.dtype == np.float32
    assert np.array_equal(frame.color[..., 3], np.isfinite(frame.depth))
    truth = reference.RayCaster(baked).cast(camera, (150, 90))
    assert reference.wrong_share([(frame.depth, truth.depth)], 0.02) <= 0.002


@pytest.mark.long(
    but=["location2-scale2-CCC_PROJECTION", "location2-scale2-MESH", "location3-scale3-CCC_PROJECTION"]
)
@pytest.mark.parametrize("mode", [MODE, "MESH"])
@pytest.mark.parametrize(
    ("location", "scale"),
    [
        ((3, -2, 1), (1, 1, 1)),
        ((0, 0, 0), (2, 0.5, 1)),
        ((0, 0, 0), (-1, 1.5, 1)),
        ((2e5, -3e5, 1e3), (1, 1, 1)),
        ((0, 0, 0), (1e-2,) * 3),
        ((0, 0, 0), (1e4,) * 3),
    ],
)
def test_a_transform_after_the_bake_keeps_depth_and_normals(mode, location, scale):
    obj = scenes.add_mesh(shapes.welded(shapes.sphere(64)))
    relievo.bake_ccc(obj, 24)
    obj.matrix_world = Matrix.LocRotScale(location, Euler((0.3, 0.8, -1.1)), scale)
    camera = scenes.camera_for(obj)
    frame, truth = (
        relievo.render(obj, mode, camera, SIZE, "NORMAL"),
        reference.RayCaster(obj).cast(camera, SIZE),
    )
    assert reference.wrong_share([(frame.depth, truth.depth)], 0.002 * max(np.abs(scale))) <= 0.001
    both = np.isfinite(frame.depth) & np.isfinite(truth.depth)
    assert reference.angles(frame.color[both, :3] * 2 - 1, truth.normal[both]).mean() < 1.5


def test_vertices_far_from_their_origin():
    obj = scenes.add_mesh(shapes.moved(shapes.torus(), (4e6, -5e5, 300), scale=200))
    relievo.bake_ccc(obj, 48)
    assert wrong(obj, 48) <= 0.001


@pytest.mark.parametrize("faces", ["FITTED", "THESIS"])
def test_colour_is_the_field_that_was_painted_with_no_seam(faces):
    points, triangles = shapes.sphere(96)
    obj = scenes.add_mesh((points, triangles))
    scenes.paint(obj, lambda p: 0.5 + 0.4 * np.sin(3 * p))
    relievo.bake_ccc(obj, 16, faces=faces)
    camera = scenes.camera_for(obj, zoom=4)
    frame, truth = (
        relievo.render(obj, MODE, camera, SIZE, "COLOR"),
        reference.RayCaster(obj).cast(camera, SIZE),
    )
    assert np.abs(frame.color[..., :3] - (0.5 + 0.4 * np.sin(3 * truth.point))).max() < 0.02


@pytest.mark.parametrize("direction", [(0.2, 0.1, 1), (0.2, 0.1, -1)])
def test_a_sheet_is_lit_on_either_side(direction):
    obj = scenes.add_mesh(shapes.wavy_sheet())
    relievo.bake_ccc(obj, 32)
    camera = scenes.camera_for(obj, direction)
    frame, truth = (
        relievo.render(obj, MODE, camera, SIZE, "NORMAL"),
        reference.RayCaster(obj).cast(camera, SIZE),
    )
    both = np.isfinite(frame.depth) & np.isfinite(truth.depth)
    assert reference.angles(frame.color[both, :3] * 2 - 1, truth.normal[both]).max() < 8
    assert reference.color_psnr(*(relievo.render(obj, m, camera, SIZE) for m in ("MESH", MODE))) > 45


def test_rays_that_graze_an_outline_do_not_see_the_back():
    obj = scenes.add_mesh(shapes.welded(shapes.sphere(96)))
    relievo.bake_ccc(obj, 12)
    camera = scenes.camera_for(obj, ortho=True)
    frame = relievo.render(obj, MODE, camera, (800, 800), "NORMAL")
    covered = np.isfinite(frame.depth).ravel()
    assert covered.mean() == pytest.approx(np.pi / 2.05**2, rel=0.01)
    starts, directions = (part[covered] for part in reference.camera_rays(camera, (800, 800)))
    points = starts + directions * frame.depth.reshape(-1, 1)[covered]
    assert (reference.angles(frame.color.reshape(-1, 4)[covered, :3] * 2 - 1, points) > 90).sum() <= 20


def test_the_cells_are_drawn_as_the_cubes_that_they_are(ball):
    bake = relievo.bake_ccc(ball, 14)
    centres = bake.origin + (bake.cell_corner + 0.5) * bake.cell_size
    cube = shapes.cube()
    cubes = scenes.add_mesh(shapes.join(*(shapes.moved(cube, c, bake.cell_size / 2) for c in centres)))
    draw = partial(relievo.render, ball, MODE, show_cells=True)
    assert reference.wrong_in_views(cubes, draw, cells=400, size=128) == 0


def test_a_bake_that_spills_over_layers_draws_the_same(ball, small_textures):
    relievo.bake_ccc(ball, 24)
    camera = scenes.camera_for(ball)
    whole = relievo.render(ball, MODE, camera, SIZE)
    resources.release()
    small_textures()
    spilled = relievo.render(ball, MODE, camera, SIZE)
    resources.release()
    assert np.array_equal(np.isfinite(whole.depth), np.isfinite(spilled.depth))
    assert reference.color_psnr(whole, spilled) > 60


def test_the_mesh_is_not_needed_once_it_is_baked(baked):
    camera = scenes.camera_for(baked)
    before = relievo.render(baked, MODE, camera, SIZE)
    baked.data.clear_geometry()
    resources.release()
    assert before.color.any()
    assert np.array_equal(relievo.render(baked, MODE, camera, SIZE).color, before.color)


def test_nothing_unchanged_is_uploaded_again(baked, monkeypatch):
    camera = scenes.camera_for(baked)
    for mode in (MODE, "MESH"):
        relievo.render(baked, mode, camera, SIZE)
    monkeypatch.delattr(uploads, "texture")
    monkeypatch.delattr(uploads, "vertex_buffer")
    baked.location.x += 0.1
    for mode in (MODE, "MESH"):
        assert relievo.render(baked, mode, camera, SIZE).color.any()
