"""Adaptive bakes, read by the tests' own decoder and held against Blender's BVH."""

import numba
import numpy as np
import pytest
from mathutils import Matrix

import relievo
from relievo import RelievoError, RelievoWarning
from support import decoder, meshes, reference, scenes, shapes

SHAPES = {
    "bumps": lambda: shapes.sphere(32, bumps=0.1),
    "creases": lambda: shapes.turned(shapes.cube()),
    "open": lambda: shapes.turned(shapes.sphere(16, open_from=0.6)),
}


def distances(obj, bake):
    """From the stored surface to the mesh, in the world: at some of its samples, and between them."""
    (points,) = decoder.surface(bake.arrays(), side=7)
    points = np.random.default_rng(0).permutation(points)[:8000]
    matrix = np.array(obj.matrix_world)
    return reference.RayCaster(obj).distances(points @ matrix[:3, :3].T + matrix[:3, 3])


def sheet(height_of, detail):
    def at(u, v):
        return 2 * u - 1, 2 * v - 1, height_of(2 * u - 1, 2 * v - 1)

    return scenes.add_mesh(shapes.surface(at, detail, detail))


def wear(obj, pixels):
    """An image, seen from above, from -1 to 1."""
    meshes.set_uvs(obj, meshes.corners(obj)[..., :2] / 2 + 0.5)
    scenes.add_material(obj, image=meshes.new_image(pixels))[1].extension = "EXTEND"


def waves(points):
    """Stored colours that change ever faster along x."""
    x, y = points[..., :1], points[..., 1:2]
    return 0.5 + 0.3 * np.sin(6 * (x + 1) ** 2 + 3 * y + (0, 2, 4))


@pytest.mark.parametrize("name", SHAPES)
def test_a_stated_error_is_held_and_a_larger_one_takes_fewer_depths(name):
    obj = scenes.add_mesh(SHAPES[name]())
    fine, coarse = (relievo.bake_ccc(obj, max_error=error) for error in (0.004, 0.02))
    for bake, error in ((fine, 0.004), (coarse, 0.02)):
        assert bake.is_adaptive and not bake.warnings and bake.error <= 1.01 * error
        # A bake probes its error along the triangles' edges, so a rare place between them is worse.
        assert (np.percentile(distances(obj, bake), (99.95, 100)) <= (error, 1.5 * error)).all()
    assert len(coarse.depth) < 0.7 * len(fine.depth)


@pytest.mark.parametrize("scale", [(100, 100, 100), (0.5, -2, 1)])
def test_the_error_is_in_the_scene_s_units(scale):
    obj, error = scenes.add_mesh(shapes.sphere(32)), 0.002 * max(scale)
    obj.matrix_world = Matrix.Diagonal((*scale, 1))
    bake = relievo.bake_ccc(obj, max_error=error)
    assert error / 3 < distances(obj, bake).max() <= error and error / 3 < bake.error <= 1.01 * error


def test_a_budget_is_spent_on_the_worst_error_first():
    """The left half's ripples are ten times as high as the right half's."""
    obj = sheet(lambda x, y: np.where(x < 0, 0.03, 0.003) * np.sin(40 * x) * np.sin(40 * y), 160)
    errors = []
    for megabytes in (1, 3):
        with pytest.warns(RelievoWarning, match="The shape is off by up to .* Raise the budget"):
            bake = relievo.bake_ccc(obj, max_error=1e-5, budget_mb=megabytes)
        assert 0.3 < bake.nbytes / 2**20 / megabytes <= 1
        errors.append(distances(obj, bake).max())
        assert errors[-1] <= 1.1 * bake.error
        x = bake.origin[0] + bake.cell_corner[:, 0] * bake.cell_size[0]
        assert (x < -0.01).sum() > 3 * (x > 0).sum()
    assert errors[1] < 0.8 * errors[0]


@pytest.mark.parametrize("error", [0.02, 0.1])
def test_a_stated_colour_error_is_held(error):
    obj = sheet(lambda x, y: 0.2 * x * y, 8)
    wear(obj, waves((np.indices((512, 512)).T + 0.5) / 256 - 1))
    bake = relievo.bake_ccc(obj, max_error=0.002, color_error=error)
    points, colors = decoder.surface(bake.arrays(), "color", side=61)
    assert error / 4 < np.abs(colors / 255 - waves(points)).max() <= error + 1 / 255  # Of 8 bits.


def test_colours_give_way_to_the_budget_and_say_so():
    wear(obj := scenes.add_mesh(shapes.plane()), np.random.default_rng(0).random((1024, 1024, 3)))
    with pytest.warns(RelievoWarning, match="The colours do not keep their error within 1 MB"):
        bake = relievo.bake_ccc(obj, color_error=0.01, budget_mb=1)
    assert 0.3 < bake.nbytes / 2**20 <= 1


@pytest.mark.parametrize("detail", [1, 200])
@pytest.mark.parametrize(("is_turned", "most"), [(False, 16), (True, 200)])
def test_a_flat_plain_wall_costs_a_few_cells(detail, is_turned, most):
    """At a slant to the grid, its corners need small ones."""
    wall = shapes.surface(lambda u, v: (4 * u, 0, 3 * v), detail, detail)
    obj = scenes.add_mesh(shapes.turned(wall) if is_turned else wall)
    bake = relievo.bake_ccc(obj)
    assert bake.grey_cells <= most and bake.nbytes < 512 * most
    assert distances(obj, bake).max() < 0.01


def test_a_big_photo_on_a_smooth_shape_does_not_multiply_the_geometry():
    obj = sheet(lambda x, y: 0.2 * np.cos(3 * x) * np.cos(3 * y), 64)
    plain = relievo.bake_ccc(obj)
    wear(obj, np.random.default_rng(0).random((2048, 2048, 3)))
    photo = relievo.bake_ccc(obj)
    assert len(photo.color) >= 2048**2
    assert photo.depth.nbytes + photo.normal.nbytes < 0.02 * photo.color.nbytes
    assert len(photo.depth) <= 2 * len(plain.depth)


def test_any_number_of_threads_gives_the_same_bytes(ball):
    first, threads = relievo.bake_ccc(ball, max_error=0.004), numba.get_num_threads()
    numba.set_num_threads(1)
    try:
        second = relievo.bake_ccc(ball, max_error=0.004)
    finally:
        numba.set_num_threads(threads)
    assert first is not second and reference.same_bake(first, second)
    assert first.packed() == second.packed()


def test_lossless_keeps_every_sample_and_rounding_saves_room(tmp_path):
    """The image is noise, so no sample can be spared. Its red is even, and between two steps."""
    obj, noise = sheet(lambda x, y: 0.2 * x * y, 8), np.random.default_rng(0).random((64, 64, 3))
    noise[..., 0] = 101 / 255
    wear(obj, noise)
    found = {}
    for lossless in (True, False):
        bake = relievo.bake_ccc(obj, max_error=0.004, color_error=0.05, lossless=lossless)
        relievo.save(obj, path := tmp_path / f"{lossless}.relievo")
        arrays = decoder.read(path)[1]
        assert all(np.array_equal(arrays[name], own) for name, own in bake.arrays().items())
        red = decoder.surface(arrays, "color", side=33)[1][:, 0]
        found[lossless] = np.abs(red - 101).max(), path.stat().st_size
    assert found[True][0] < 1e-6 < found[False][0] and found[False][1] < 0.85 * found[True][1]


def test_lossless_depths_of_a_uniform_grid_are_exact_to_their_16_bits():
    obj = scenes.add_mesh(shapes.turned(shapes.plane()))
    normal, errors = meshes.area_normals(obj)[0] / 2, []
    for lossless in (True, False):
        bake = relievo.bake_ccc(obj, 4, lossless=lossless)
        errors.append(np.abs(decoder.surface(bake.arrays())[0] @ normal).max() / bake.cell_size[0])
    assert errors[0] < 2.1 / 65535 < errors[1] <= 2**-11 + 2.1 / 65535


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        *(({"max_error": own}, "max_error is") for own in (0, -1.0, np.nan, np.inf, "0.1", True)),
        *(({"color_error": own}, "color_error is") for own in (-0.1, np.nan, "0.1", True)),
        ({"color_error": 5}, "color_error is 5. Give a share from 0 to 1"),
        ({"lossless": "maybe"}, "lossless is"),
        ({"cells": 8, "max_error": 0.1}, "are for adaptive cells"),
        ({"threshold": 1.3, "color_error": 0.0}, "are for adaptive cells"),
        ({"faces": "THESIS", "max_error": 0.1}, "are for adaptive cells"),
    ],
    ids=str,
)
def test_bad_arguments_are_named_and_store_nothing(arguments, message):
    with pytest.raises(RelievoError, match=message):
        relievo.bake_ccc(obj := scenes.add_mesh(shapes.plane()), **arguments)
    assert relievo.get_bake(obj) is None


@pytest.mark.long
@pytest.mark.parametrize(
    "arguments",
    [{"max_error": 1e30}, {"max_error": 1e-30}, {"color_error": 0}, {"color_error": 1}, {"tile": 64}],
    ids=str,
)
@pytest.mark.filterwarnings("ignore::relievo.RelievoWarning")
def test_extreme_arguments_give_a_sound_bake_within_the_budget(ball, arguments):
    bake = relievo.bake_ccc(ball, budget_mb=1, **arguments)
    bake.check()
    assert bake.nbytes <= 2**20 and np.median(distances(ball, bake)) < 0.05
