"""Ellipses, dots, Gaussian splats, classes and eye-dome lighting, against formulas."""

import bpy
import numpy as np
import pytest
from mathutils import Euler

import relievo
from relievo import RelievoError
from support import clouds, reference, scenes

SIDE = 128
CUT_OFF = np.sqrt(2 * np.log(1 / 0.15))  # Deviations, at which an opaque splat has faded to 0.15.
CORNERS = np.array([(-1, -1, 0), (1, -1, 0), (-1, 1, 0), (1, 1, 0)])


def from_above(obj, width=4.0, shading="COLOR", side=1, **options):
    camera = scenes.camera_at((0, 0, 5 * side), (0, 0, 0), 5, width)
    camera.matrix_world = Euler((0, np.pi * (side < 0), 0)).to_matrix().to_4x4()
    camera.location = (0, 0, 5 * side)
    bpy.context.view_layer.update()
    return relievo.render(obj, "SURFELS", camera, (SIDE, SIDE), shading, **options)


def pixel_places(width=4.0):
    """(SIDE, SIDE, 2)"""
    steps = ((np.arange(SIDE) + 0.5) / SIDE - 0.5) * width
    return np.dstack(np.meshgrid(steps, steps))


def linear(srgb):
    return ((np.asarray(srgb) + 0.055) / 1.055) ** 2.4


@pytest.mark.parametrize(
    ("scales", "turn", "stretch"),
    [
        ((0.4, 0.1, 0.001), (0, 0, 0.5), (1, 1, 1)),
        ((0.001, 0.15, 0.35), (0.4, 2.2, 1.0), (1, 1, 1)),
        ((0.3, 0.1, 0.001), (3.0, 0.5, 0.8), (1.2, -0.7, 1)),
        ((0.3, 0.3, 0.3), (1.0, 1.0, 0), (1, 1, 1)),
        ((0.08, 0.08, 0.08), (0, 0, 0), (1, 1, 1)),
    ],
    ids=["flat", "tilted", "stretched", "round", "round sprite"],
)
def test_a_splat_covers_its_gaussian_s_shadow_in_its_colour(scales, turn, stretch):
    obj = clouds.add_splats(CORNERS, scales, 3 * np.array(Euler(turn).to_quaternion()), (0.9, 0.5, 0.2))
    obj.scale = stretch
    relievo.bake_surfels(obj)
    axes = (np.diag(stretch) @ np.array(Euler(turn).to_matrix()) * scales)[:2]
    offsets = pixel_places()[:, :, None] - (CORNERS * stretch)[:, :2]
    deviations = np.sqrt((offsets @ np.linalg.inv(axes @ axes.T) * offsets).sum(axis=3).min(axis=2))
    frame = from_above(obj, shading="LIT", sides=16)
    covered = np.isfinite(frame.depth)
    assert covered[deviations < 0.93 * CUT_OFF].all() and not covered[deviations > 1.08 * CUT_OFF].any()
    assert np.abs(frame.color[covered, :3] - linear((0.9, 0.5, 0.2))).max() < 0.01


def test_splats_blend_alike_whichever_way_they_face():
    points, rotations = (
        np.array([(0, 0, 0), (0.2, 0, 0), (0, 3, 0), (3, 0, 0)]),
        np.eye(4)[[0, 1, 0, 0]],
    )
    obj = clouds.add_splats(points - (0.1, 0, 0), (0.3, 0.3, 0.001), rotations, np.eye(4, 3))
    relievo.bake_surfels(obj)
    assert from_above(obj).color[63:65, 63:65, :2].mean(axis=(0, 1)) == pytest.approx(0.5, abs=0.02)


def test_nearly_clear_and_broken_splats_are_left_out():
    scales, opacity = np.full((10, 3), 0.1), np.array([0.0, 0.1, 0.19, 0.25, *[1.0] * 6])
    scales[-1, 0], scales[-2] = np.nan, 0
    baked = relievo.bake_surfels(clouds.add_splats(clouds.sphere(10), scales, opacity=opacity))
    assert (baked.count, baked.too_clear, baked.dropped) == (5, 3, 2)
    assert baked.radii.min() < 0.6 * baked.radii.max()  # The faint one ends sooner.
    with pytest.raises(RelievoError, match="nearly clear"):
        relievo.bake_surfels(clouds.add_splats(clouds.sphere(10), 0.1, opacity=0.05))


def test_splats_from_blender_s_own_ply_importer_are_the_same(tmp_path):
    names = [
        "x",
        "y",
        "z",
        "f_dc_0",
        "f_dc_1",
        "f_dc_2",
        "opacity",
        "scale_0",
        "scale_1",
        "scale_2",
        "rot_0",
        "rot_1",
        "rot_2",
        "rot_3",
    ]
    header = [
        "ply",
        "format ascii 1.0",
        "element vertex 4",
        *(f"property float {own}" for own in names),
    ]
    rest = np.tile([1.0, 0.0, -1.0, 1.0, -1.0, -2.0, -5.0, 0.8, 0.0, 0.36, 0.48], (4, 1))
    np.savetxt(
        tmp_path / "a.ply",
        np.hstack([CORNERS, rest]),
        "%g",
        header="\n".join([*header, "end_header"]),
        comments="",
    )
    bpy.ops.wm.ply_import(filepath=str(tmp_path / "a.ply"))
    theirs = relievo.bake_surfels(imported := bpy.context.object)
    colors = 0.5 + 0.28209479 * rest[0, :3]
    ours = relievo.bake_surfels(
        clouds.add_splats(CORNERS, np.exp(rest[0, 4:7]), rest[0, 7:], colors, 0.7310586)
    )
    for name in ("radii", "normals", "shapes", "colors"):
        assert getattr(theirs, name) == pytest.approx(getattr(ours, name), rel=1e-4)
    assert not relievo.is_outdated(imported, "SURFELS")


def test_ellipses_keep_the_detail_along_scan_lines_and_close_the_gaps():
    points = clouds.sheet(11, 101)[0] * (1, 1, 0)
    scenes.paint(obj := clouds.add_points(points), lambda p: np.rint(50 * p[:, :1]) % 2)
    relievo.bake_surfels(obj)
    frame, x = from_above(obj, 0.5), pixel_places(0.5)[..., 0]
    on_points = np.abs(50 * x - np.rint(50 * x)) < 0.15
    assert np.isfinite(frame.depth).all()
    assert np.abs(frame.color[..., 0] - np.rint(50 * x) % 2)[on_points].mean() < 0.25


def test_merged_dots_do_not_swell():
    relievo.bake_surfels(
        obj := clouds.add_points(np.random.default_rng(0).uniform(-1, 1, (8000, 3)) * (1, 1, 0.5))
    )
    whole, few = (np.isfinite(from_above(obj, budget=budget).depth).mean() for budget in (None, 150))
    assert few == pytest.approx(whole, rel=0.15)


def layers():
    """A ball of the class 5 over a floor of the class 2, whose intensity grows along x."""
    points = np.concatenate(
        [0.5 * clouds.sphere(1500) + (0, 0, 1), clouds.sheet(50, 50)[0] * (1, 1, 0)]
    )
    obj = clouds.add_points(points)
    clouds.add_attribute(obj, "classification", np.where(points[:, 2] > 0, 5, 2), "INT")
    clouds.add_attribute(obj, "intensity", 0.1 + 0.05 * points[:, 0])
    relievo.bake_surfels(obj)
    return obj


def test_classes_have_colours_and_can_be_hidden():
    obj, ground, tree = layers(), np.divide((166, 116, 66), 255), np.divide((36, 128, 56), 255)
    shown = from_above(obj, color_by="CLASSIFICATION")
    assert shown.color[64, 64, :3] == pytest.approx(linear(tree), abs=0.005)
    assert shown.color[64, 90, :3] == pytest.approx(linear(ground), abs=0.005)
    bare = from_above(obj, hidden_classes=[5])
    assert (shown.depth[64, 64], bare.depth[64, 64]) == pytest.approx((3.5, 5), abs=0.01)
    assert from_above(obj, hidden_classes=(2, 5)).triangles == 0
    assert np.array_equal(from_above(obj, hidden_classes=7).color, from_above(obj).color)


def test_hiding_a_class_opens_a_closed_scan():
    obj = clouds.add_points(points := clouds.sphere(2000))
    clouds.add_attribute(obj, "classification", points[:, 2] > 0, "INT")
    assert relievo.bake_surfels(obj).closed
    assert from_above(obj, hidden_classes=[1]).depth[64, 64] == pytest.approx(6, abs=0.01)


def test_intensity_is_a_grey_ramp():
    grey = from_above(layers(), color_by="INTENSITY", hidden_classes=[5]).color[64, 36:92, :3]
    assert np.abs(grey - linear(0.15 + 0.85 * (pixel_places()[64, 36:92, :1] + 1) / 2)).max() < 0.02


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"color_by": "INTENSITY"}, "no intensity"),
        ({"color_by": "CLASSIFICATION"}, "no classification"),
        ({"hidden_classes": [2]}, "no classification"),
        ({"hidden_classes": [256]}, "hidden_classes is 256"),
        ({"hidden_classes": "ground"}, "hidden_classes is 'ground'"),
    ],
)
def test_what_cannot_be_shown_is_refused(options, message):
    relievo.bake_surfels(obj := clouds.add_points(clouds.sphere(50)))
    with pytest.raises(RelievoError, match=message):
        from_above(obj, **options)


@pytest.mark.parametrize(("size", "strength"), [(1, 1.0), (1000, 2.5)])
def test_eye_dome_lighting_follows_its_formula_at_any_size(size, strength):
    (obj := layers()).scale = (size,) * 3
    camera = scenes.camera_at(np.multiply((1.5, -2.5, 3), size), (0, 0, 0.4 * size), 5 * size)
    plain, lit = (
        relievo.render(
            obj, "SURFELS", camera, (SIDE, SIDE), "COLOR", eye_dome=own, eye_dome_strength=strength
        )
        for own in ("OFF", "ON")
    )
    covered = np.isfinite(plain.depth)
    depth = plain.depth[covered][:, None, None]
    around = np.lib.stride_tricks.sliding_window_view(np.pad(plain.depth, 1, "edge"), (3, 3))[covered]
    pixel = depth * camera.data.sensor_width / camera.data.lens / SIDE
    distances = np.hypot(*np.mgrid[-1:2, -1:2]).clip(1)
    slopes = (depth - around).clip(0) / (pixel * distances)
    light = np.exp(-0.4 * strength * np.log2(1 + slopes).sum(axis=(1, 2)) / 8)
    assert light.min() < 0.5 and np.array_equal(plain.depth, lit.depth)
    assert reference.psnr(lit.color[covered, :3], plain.color[covered, :3] * light[:, None]) > 55


def test_eye_dome_lighting_is_on_by_itself_for_lit_dots_alone():
    relievo.bake_surfels(tree := clouds.add_points(np.random.default_rng(0).uniform(-1, 1, (2000, 3))))
    for obj, shading, like in ((tree, "LIT", "ON"), (tree, "COLOR", "OFF"), (layers(), "LIT", "OFF")):
        frames = {
            own: from_above(obj, shading=shading, eye_dome=own).color for own in ("AUTO", "ON", "OFF")
        }
        assert np.array_equal(frames["AUTO"], frames[like]) and frames["ON"].sum() < frames["OFF"].sum()
