"""Adaptive complexes in the real shaders: where cells of several sizes meet, and from far away."""

from functools import partial

import numpy as np
import pytest
from mathutils import Euler

import relievo
from support import meshes, reference, scenes, shapes

MODES = ["CCC_PROJECTION", "CCC_TEXTURE"]
SIZE, ERROR = (256, 256), 0.002
DENSE = "noise below a texel", "loose soup"  # They would take as long as all others together.


def field(points):
    return 0.5 + 0.2 * points  # Linear, so that long triangles hold it too.


def bump_on_a_slope(u, v):
    x, y = 2 * u - 1, 2 * v - 1
    ripples = 0.03 * np.sin(40 * x) * np.sin(40 * y) * np.exp(-30 * (x * x + y * y))
    return x, y, ripples + 0.2 * x * x + 0.1 * y


@pytest.mark.parametrize("is_turned", [False, True])
def test_no_crack_and_no_seam_where_sizes_meet(is_turned):
    shape = shapes.surface(bump_on_a_slope, 120, 120)
    placed = shapes.turned if is_turned else lambda mesh: mesh
    obj = scenes.add_mesh(placed(shape))
    scenes.paint(obj, field)
    bake = relievo.bake_ccc(obj, max_error=ERROR, color_error=0.01)
    assert len(np.unique(bake.cell_level)) >= 3
    for eye in placed((np.array([(0.0, 0.01, 2.0), (0.7, -0.5, 1.2), (-0.4, 0.6, -1.2)]), None))[0]:
        camera = scenes.camera_at(eye, (0, 0, 0), 3)
        truth = reference.RayCaster(obj).cast(camera, SIZE)
        inner = np.linalg.norm(truth.point, axis=2) < 0.95
        assert inner.mean() > 0.8
        for mode in MODES:
            frame = relievo.render(obj, mode, camera, SIZE, "COLOR")
            assert not reference.wrong_pixels(frame.depth, truth.depth, 2 * ERROR)[inner].any()
            assert np.abs(frame.color[..., :3] - field(truth.point))[inner].max() < 0.025


@pytest.mark.long(but=["turned cube", "thin shell"])
@pytest.mark.parametrize("name", [name for name in shapes.AWKWARD if name not in DENSE])
def test_awkward_meshes(name):
    obj = scenes.add_mesh(shapes.AWKWARD[name]())
    scenes.paint(obj, field)
    relievo.bake_ccc(obj, max_error=0.004, color_error=0.01)
    camera, size = scenes.camera_for(obj), (160, 160)
    truth = reference.RayCaster(obj).cast(camera, size)
    projected, textured = (relievo.render(obj, mode, camera, size, "COLOR") for mode in MODES)
    most = {"leaves": 0.02, "wire": 0.01, "stacked sheets": 0.002}.get(name, 0.001)
    assert reference.wrong_share([(projected.depth, truth.depth)], 0.016) <= most
    both = np.abs(np.minimum(textured.depth, 1e9) - truth.depth) < 1e-3
    assert both.sum() > 0.9 * np.isfinite(truth.depth).sum()
    assert reference.psnr(textured.color[both, :3], field(truth.point[both])) > 42


def test_nothing_floats_beside_the_edges_of_a_cube():
    """Its cells are large, and so would be anything that their tiles show past the end of a layer."""
    obj = scenes.add_mesh(shapes.turned(shapes.cube()), smooth=False)
    relievo.bake_ccc(obj)
    for direction in scenes.OBLIQUE:
        camera = scenes.camera_for(obj, direction)
        ours, plain = (relievo.render(obj, mode, camera, SIZE).depth for mode in (MODES[0], "MESH"))
        assert reference.outline_errors(np.isfinite(ours), np.isfinite(plain)).max() < 2


def test_a_layer_that_fills_only_a_corner_of_its_tile_hides_what_lies_behind():
    points, triangles = shapes.cube()
    obj = scenes.add_mesh((points @ np.array(Euler((0.3, 0.5, 0.7)).to_matrix()), triangles))
    relievo.bake_ccc(obj)
    camera = scenes.camera_for(obj, scenes.OBLIQUE[0])
    ours, plain = (relievo.render(obj, mode, camera, (300, 300)).depth for mode in (MODES[0], "MESH"))
    assert reference.wrong_pixels(ours, plain, 0.01).sum() <= 3


def test_a_statue_on_a_wide_ground_is_baked_as_if_it_stood_alone():
    statue = shapes.moved(shapes.sphere(64, bumps=0.06), (7, -3, 0.55), 0.5)
    alone = scenes.add_mesh(statue)
    both = scenes.add_mesh(shapes.join(statue, shapes.moved(shapes.plane(), scale=150)))
    assert relievo.bake_ccc(both).nbytes <= 64 * 2**20
    caster, pairs = reference.RayCaster(both), []
    for direction in ((1.0, -1.3, 0.7), (0.3, 1.1, 1.4)):
        camera = scenes.camera_for(alone, direction)
        frame = relievo.render(both, "CCC_PROJECTION", camera, (128, 128))
        pairs.append((frame.depth, caster.cast(camera, (128, 128)).depth))
    assert reference.wrong_share(pairs, 0.4 / 96) <= 0.005


@pytest.mark.parametrize("mode", MODES)
def test_far_away_fine_detail_fades_to_its_mean_and_does_not_shimmer(mode):
    """Unfiltered, the pixels would be as noisy as the image, and change as the camera moves."""
    obj = scenes.add_mesh(shapes.surface(lambda u, v: (2 * u - 1, 2 * v - 1, 0.2 * u * u), 8, 8))
    noise = np.random.default_rng(0).choice([0.3, 0.7], (512, 512, 1)).repeat(3, axis=2)
    meshes.set_uvs(obj, meshes.corners(obj)[..., :2] / 2 + 0.5)
    scenes.add_material(obj, image=meshes.new_image(noise, float_buffer=True))
    relievo.bake_ccc(obj)
    draw = partial(relievo.render, obj, mode, size=(24, 24), shading="COLOR")
    first, moved, near = (
        draw(camera=scenes.camera_at((x, 0, 3), (x, 0, 0), 3, wide)).color[..., 0]
        for x, wide in ((0, 1.8), (0.02, 1.8), (0, 0.05))
    )
    assert near.std() > 0.1
    assert abs(first.mean() - 0.5) < 0.025 and first.std() < 0.25 * near.std()
    assert (first - moved).std() < 0.15 * near.std()
