"""What real scans bring: lines, outliers, trees and wires, classes, and rounded coordinates."""

from dataclasses import replace

import bpy
import numpy as np
import pytest
from mathutils import Euler

import relievo
from relievo import RelievoError, RelievoWarning
from support import clouds, reference, scenes, shapes

RANDOM = np.random.default_rng
SITE = np.array([515_000, 4_918_000, 2300])


def bake(points, **options):
    return relievo.bake_surfels(clouds.add_points(points), **options)


def ground(side=70):
    return clouds.sheet(side, side)[0] * (1, 1, 0)


def are_dots(baked):
    return np.zeros(baked.count, bool) if baked.shapes is None else baked.shapes[:, 1] == 0


def test_a_gridded_scan_with_outliers_has_no_holes_and_spills_little(model):
    mesh = model("igea.ply")
    relievo.bake_surfels(
        obj := clouds.add_points(clouds.with_outliers(clouds.scanned_from_within(mesh)))
    )
    holes, spill = clouds.holes_and_spill(obj, mesh, size=320)
    assert holes <= 0.005 and spill <= 0.03


def test_a_tree_and_a_wire_are_small_dots_and_the_ground_is_not():
    tree = RANDOM(0).uniform(-0.2, 0.2, (2000, 3)) + np.array([0.5, 0.5, 0.4])
    wire = np.linspace((-1, -0.5, 0.5), (1, -0.4, 0.5), 400)
    baked = bake(np.concatenate([ground(), tree, wire]))
    places, _, radii = clouds.decoded(baked)
    is_up = places[:, 2] > 0.1
    assert are_dots(baked)[is_up].mean() > 0.99 and not are_dots(baked)[~is_up].any()
    assert np.quantile(radii[is_up], 0.99) < 0.6 * (0.4**3 / 2000) ** (1 / 3)
    assert baked.dots == are_dots(baked).sum()


@pytest.mark.parametrize(
    "points",
    [
        reference.surface_samples(shapes.cube(), 6000),
        clouds.sphere(6000) * (1, 1, 0.06),
        clouds.sphere(6000) * (1 + 0.015 * RANDOM(0).normal(size=(6000, 1))),
        clouds.torus(150)[0],
        np.concatenate([0.05 * clouds.sphere(30_000) + (0, 0, 0.1), ground(20)]),
    ],
    ids=["creases", "thin wall", "noise", "few points", "dense statue on sparse ground"],
)
def test_a_difficult_surface_stays_one(points):
    baked = bake(points, remove_outliers=True)
    assert baked.dots + baked.outliers <= len(points) // 1000


def test_outliers_are_removed_only_on_request_and_by_their_distance():
    directions = clouds.sphere(20)
    surface, near, far = clouds.sphere(5000), 1.25 * directions, -2 * directions
    points = np.concatenate([surface, near, far, far[:3]])
    kept = bake(points)
    assert (kept.count, kept.dots, kept.outliers, kept.dropped) == (5040, 40, 0, 3)
    clean = bake(points, remove_outliers=True)
    assert (clean.count, clean.dots, clean.outliers, clean.dropped) == (5000, 0, 43, 0)
    assert clean.closed and not kept.closed
    lenient = bake(points, remove_outliers=True, outlier_distance=10)
    assert lenient.count == 5020 and np.linalg.norm(clouds.decoded(lenient)[0], axis=1).max() < 1.3


def test_outliers_over_scan_lines_are_dots_however_long_the_ellipses():
    lines, above = clouds.sheet(11, 400)[0] * (1, 1, 0), ground(4) * 0.7 + (0, 0, 0.1)
    baked = bake(np.concatenate([lines, above]))
    assert np.array_equal(are_dots(baked), clouds.decoded(baked)[0][:, 2] > 0.05)


def test_patches_of_ground_face_up_though_a_thicket_joins_them():
    patches = [ground(25) * 0.3 + (x, 0, 0) for x in range(6)]
    thicket = RANDOM(0).uniform((-0.3, 0.3, 0), (5.3, 0.5, 0.2), (6000, 3))
    places, normals, _ = clouds.decoded(bake(np.concatenate([*patches, thicket])))
    assert normals[places[:, 1] < 0.2, 2].min() > 0.99


def test_a_vertex_of_a_face_is_neither_a_dot_nor_an_outlier():
    positions, triangles = shapes.welded(shapes.sphere(32))
    positions[40] *= 3
    loose = np.concatenate([positions, [(0, 5, 0)]])
    obj = scenes.add_mesh((loose, triangles))
    baked = relievo.bake_surfels(obj, place_on="VERTICES", remove_outliers=True)
    assert (baked.count, baked.dots, baked.outliers) == (len(positions), 0, 1)


@pytest.mark.parametrize("options", [{"outlier_distance": 0.5}, {"remove_outliers": "maybe"}])
def test_a_wrong_argument_is_named(options):
    with pytest.raises(RelievoError, match=next(iter(options))):
        bake(clouds.sphere(50), **options)


@pytest.mark.parametrize("turn", [(0, 0, 0.6), (2.5, 0.4, 1.0)])
def test_the_mesh_of_a_scan_in_lines_has_ellipses_across_them(turn):
    rotation = np.array(Euler(turn).to_matrix())
    obj = clouds.add_points((clouds.sheet(21, 201)[0] * (1, 1, 0)) @ rotation.T)
    relievo.bake_surfels(obj)
    corners = (
        scenes.world_triangles(relievo.make_surfel_mesh(obj, curved=False, sides=16))[0] @ rotation
    )
    along, across, _ = np.ptp(corners.reshape(21 * 201, 17, 3), axis=1).T
    assert np.median(along) < 0.04 and across.min() > 0.1 and across.max() < 0.2
    assert np.abs(corners[:, 0]).max() < 1.03


def classified():
    obj = clouds.add_points(points := ground(20))
    clouds.add_attribute(obj, "intensity", 0.02 + 0.01 * points[:, 1])
    clouds.add_attribute(obj, "classification", np.where(points[:, 0] < 0, 2, 200), "INT")
    return obj


def test_intensity_and_classes_follow_their_points_and_are_saved(tmp_path):
    baked = relievo.bake_surfels(obj := classified())
    x, y, _ = clouds.decoded(baked)[0].T
    assert baked.classes == (2, 200) and np.array_equal(baked.classification, np.where(x < 0, 2, 200))
    assert np.abs(baked.intensities / 255 - (y + 1) / 2).max() < 0.01
    relievo.save(obj, tmp_path / "a.relievo")
    relievo.load(other := classified(), tmp_path / "a.relievo")
    assert reference.same_bake(relievo.get_bake(other, "SURFELS"), baked)
    other.data.attributes["classification"].data[0].value = 6
    other.data.update()
    assert relievo.is_outdated(other, "SURFELS") and not relievo.is_outdated(obj, "SURFELS")


def test_cloudcompare_s_names_are_read_and_other_numbers_are_no_classes():
    obj = clouds.add_points(ground(10))
    clouds.add_attribute(obj, "scalar_Intensity", [np.nan, *range(99)])
    clouds.add_attribute(obj, "scalar_Classification", np.full(100, 6.0))
    baked = relievo.bake_surfels(obj)
    assert baked.classes == (6,) and np.ptp(baked.intensities) == 255
    clouds.add_attribute(obj, "classification", np.full(100, 300), "INT")
    with pytest.warns(RelievoWarning, match="from 0 to 255"):
        assert relievo.bake_surfels(obj).classification is None


@pytest.mark.parametrize(
    "fault",
    [
        {"shapes": np.zeros((3, 2), np.uint8)},
        {"intensities": np.zeros(400, np.float32)},
        {"classification": None},
        {"classes": (2,)},
        {"dots": -1},
        {"outliers": "many"},
    ],
    ids=lambda fault: next(iter(fault)),
)
def test_a_damaged_bake_is_refused(fault):
    with pytest.raises(RelievoError, match="damaged"):
        replace(relievo.bake_surfels(classified()), **fault).check()


def test_the_buttons_hide_a_class_and_the_mesh_follows(addon):
    scenes.select(obj := classified())
    bpy.ops.relievo.bake_surfels()
    sliders = bpy.context.window_manager.relievo_look
    for number in (200, 2, 9, 2):
        bpy.ops.relievo.toggle_class(number=number)
    assert sliders.hidden_classes == "9, 200"
    sliders.hidden_classes = "200"
    bpy.ops.relievo.make_surfel_mesh()
    corners = scenes.world_triangles(bpy.context.selected_objects[0])[0]
    assert len(corners) == 200 * 13 and corners[:, 0].max() < 0.1
    with pytest.raises(RelievoError, match="Show a class"):
        relievo.make_surfel_mesh(obj, hidden_classes=[2, 200])


@pytest.mark.filterwarnings("ignore::relievo.RelievoWarning")
def test_points_that_rounding_has_run_together_are_refused():
    site = np.concatenate([1.5 * clouds.sphere(5000), ground() * 500 - (0, 0, 3)])
    with pytest.raises(RelievoError, match=r"steps of 0\.5, and \d+% .* offset .* File > Import"):
        bake(site + SITE)
    assert bake(site).count == len(site)


def test_duplicates_far_away_are_no_sign_of_rounding():
    baked = bake(np.tile(ground(30) * 200 + SITE, (6, 1)))
    assert (baked.count, baked.warnings) == (900, ())
