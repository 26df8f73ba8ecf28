"""Where an asset spends its triangles, held against Blender's own rays and closest points."""

import warnings
from contextlib import nullcontext

import bpy
import numpy as np
import pytest
from mathutils.bvhtree import BVHTree

import relievo
from relievo import RelievoError, RelievoWarning
from support import assets, awkward, foliage, scenes, shapes

pytestmark = pytest.mark.filterwarnings("error::relievo.RelievoWarning")


def made(source, faces, **options):
    (low,) = relievo.make_asset(source, faces, 128, **{"uvs": "NEW", **options}).objects
    assert not low.data.validate()
    return low


def tree_of(obj):
    points, triangles = scenes.world_triangles(obj)
    return BVHTree.FromPolygons(points.tolist(), triangles.tolist())


def distances(points, obj):
    tree = tree_of(obj)
    return np.array([tree.find_nearest(point)[3] for point in points])


def normals_from_above(obj, width, count=64):
    """The z of what each ray hits, or NaN."""
    tree, steps = tree_of(obj), np.linspace(-width, width, count)
    hits = (tree.ray_cast((x, y, 9), (0, 0, -1))[1] for x in steps for y in steps)
    return np.array([np.nan if normal is None else normal.z for normal in hits])


def heap():
    places = np.random.default_rng(0).uniform(-1, 1, (1000, 3))
    cubes = (shapes.turned(shapes.welded(shapes.cube()), seed) for seed in range(len(places)))
    return shapes.join(*(shapes.moved(cube, at, 0.03) for cube, at in zip(cubes, places, strict=True)))


def sieve():
    """One part with 196 holes, none of which the progressive mesh can close."""
    points, triangles = shapes.surface(lambda u, v: (2 * u - 1, 2 * v - 1, 0.2 * u * v), 29, 29)
    row, column = np.divmod(np.arange(len(triangles)) // 2, 29)
    return points, triangles[(row % 2 == 0) | (column % 2 == 0)]


WILD = {**shapes.AWKWARD, "heap": heap, "sieve": sieve}


@pytest.mark.long(but=["heap", "sieve", "one triangle", "mixed winding", "doubled faces"])
@pytest.mark.parametrize("name", WILD)
def test_a_hundred_triangles_are_reached_and_cover_about_what_the_source_does(name):
    source = scenes.add_mesh(WILD[name]())
    low = made(source, 100)
    assert min(len(source.data.polygons), 80) <= len(low.data.polygons) <= 100
    wanted, found = (np.isfinite(normals_from_above(own, 1.4, 128)).mean() for own in (source, low))
    assert found == pytest.approx(wanted, rel=0.35)


@pytest.mark.parametrize("cover", ["opaque", "room", "clear", "culled"])
def test_nothing_is_spent_on_what_is_hidden_and_only_on_that(cover):
    outer = shapes.welded(shapes.sphere(16))
    shell = scenes.add_mesh(shapes.inside_out(outer) if cover == "culled" else outer)
    scenes.add_material(shell)[0].use_backface_culling = cover == "culled"
    assets.shader_of(shell).inputs["Alpha"].default_value = 0.3 if cover == "clear" else 1
    core = scenes.add_mesh(shapes.moved(shapes.welded(shapes.sphere(16, bumps=0.2)), scale=0.6))
    with pytest.warns(RelievoWarning, match="50% of") if cover == "opaque" else nullcontext():
        low = made([shell, core], 400, remove_hidden=cover != "room")

    points, triangles = scenes.world_triangles(low)
    is_inner = np.linalg.norm(points[triangles[:, 0]], axis=1) < 0.85
    assert is_inner.sum() == 0 if cover == "opaque" else is_inner.sum() > 100
    is_culled = [
        low.data.materials[face.material_index].use_backface_culling for face in low.data.polygons
    ]
    assert np.array_equal(is_culled, ~is_inner & (cover == "culled"))


def test_a_single_sided_source_stays_so():
    source = assets.bumpy()
    source.data.materials[0].use_backface_culling = True
    (material,) = made(source, 300).data.materials
    assert material.use_backface_culling


def test_a_thin_rope_outlasts_the_bumps_of_a_rock_and_grows_no_web():
    rope = shapes.welded(shapes.moved(shapes.torus(tube=0.006, detail=24), scale=1.5))
    low = made([assets.bumpy(), scenes.add_mesh(rope)], 600)
    assert distances(rope[0], low).max() < 0.04
    points, triangles = scenes.world_triangles(low)
    corners = points[triangles[np.linalg.norm(points[triangles[:, 0]], axis=1) > 1.3]]
    area = (
        np.linalg.norm(np.cross(*(corners[:, 1:] - corners[:, :1]).transpose(1, 0, 2)), axis=1).sum()
        / 2
    )
    assert 0.4 < area / (4 * np.pi**2 * 1.5**2 * 0.006) < 1.6


@pytest.mark.parametrize("thickness", [0.002, 0.01])
def test_thin_cloth_does_not_show_its_lining(thickness):
    cloth = scenes.add_mesh(shapes.wavy_sheet())
    cloth.modifiers.new("Thickness", "SOLIDIFY").thickness = thickness
    assert np.mean(~(normals_from_above(made(cloth, 900), 0.9) > 0)) < 0.01


@pytest.mark.parametrize("uvs", ["NEW", "KEEP"])
def test_the_largest_error_holds_both_ways_and_is_nearly_used_up(uvs):
    source, _ = assets.textured()
    source.scale = 3, 3, 3
    smooth = source.modifiers.new("Smooth", "SUBSURF")
    smooth.levels = smooth.render_levels = 1
    counts = []
    for limit in (0.2, 0.04):
        low = made(source, 4, max_error=limit, uvs=uvs)
        there, back = (
            distances(scenes.world_triangles(a)[0], b).max() for a, b in ((source, low), (low, source))
        )
        assert (
            0.5 * limit
            < max(there, back)
            <= relievo.get_asset(low).facts.errors[0] * 1.001
            <= limit * 1.001
        )
        counts.append(len(low.data.polygons))
    assert 2 * counts[0] < counts[1] < len(scenes.world_triangles(source)[1])


def test_locked_borders_stay_in_every_level_and_say_what_they_need():
    tile = scenes.add_mesh(mesh := shapes.wavy_sheet())
    border = mesh[0][np.abs(mesh[0][:, :2]).max(axis=1) == 1]
    for level in relievo.make_asset(tile, 1000, 128, 2, lock_borders=True).objects:
        assert distances(border, level).max() < 1e-6
    with pytest.raises(RelievoError, match="locked borders need 238 triangles"):
        made(tile, 100, lock_borders=True)


@pytest.mark.parametrize("uvs", ["NEW", "KEEP"])
def test_foliage_keeps_its_cover(uvs):
    tree = foliage.tree(1500)
    tree.location.z = -3
    (low,) = relievo.make_asset(tree, 1000, 512, uvs=uvs).objects
    wanted, found = (assets.picture([own], 7)[..., 3].mean() for own in (tree, low))
    assert len(low.data.polygons) <= 1000 and found == pytest.approx(wanted, rel=0.12)


def test_a_straight_limb_keeps_the_vertices_that_it_bends_at():
    _, rig = assets.skinned()
    tube = shapes.surface(
        lambda u, v: (0.2 * np.cos(2 * np.pi * u), 0.2 * np.sin(2 * np.pi * u), 2 * v - 1), 24, 40
    )
    limb = scenes.add_mesh(shapes.welded(tube))
    lower, upper = (limb.vertex_groups.new(name=bone.name) for bone in rig.data.bones)
    for vertex in limb.data.vertices:
        upper.add([vertex.index], weight := np.clip(0.5 + 2.5 * vertex.co.z, 0, 1), "REPLACE")
        lower.add([vertex.index], 1 - weight, "REPLACE")
    limb.modifiers.new("Armature", "ARMATURE").object = rig
    rig.pose.bones["Upper"].rotation_quaternion = 0.8, 0.6, 0, 0
    low = made(limb, 200)
    bpy.context.view_layer.update()
    assert distances(scenes.world_triangles(limb)[0], low).max() < 0.04


def test_copies_that_coincide_at_rest_and_move_apart_are_not_welded():
    _, rig = assets.skinned()
    copies = [scenes.add_mesh(shapes.soup(shapes.wavy_sheet())) for _ in range(2)]
    for copy, weight in zip(copies, (0.5, 0.53), strict=True):
        for name, own in (("Upper", weight), ("Lower", 1 - weight)):
            copy.vertex_groups.new(name=name).add(range(len(copy.data.vertices)), own, "REPLACE")
        copy.modifiers.new("Armature", "ARMATURE").object = rig
    mesh = made(copies, 400).data
    weights = np.array([max(own.weight for own in vertex.groups) for vertex in mesh.vertices])
    corners = weights[[face.vertices for face in mesh.polygons]]
    assert not np.ptp(corners, axis=1).any() and 0.4 < np.mean(corners > 0.51) < 0.6


@pytest.mark.long(but=["sheared_by_its_parent"])
@pytest.mark.parametrize("name", awkward.EVERY)
def test_an_asset_lies_on_the_objects_of_real_scenes(name):
    source, plain = awkward.EVERY[name]()
    with warnings.catch_warnings(action="ignore", category=RelievoWarning):
        low = made(source, 600, uvs="AUTO")
    points, triangles = scenes.world_triangles(plain)
    points, centre = points[np.unique(triangles)], np.array(low.matrix_world.translation)
    found, faces = scenes.world_triangles(low)
    tree = BVHTree.FromPolygons((found - centre).tolist(), faces.tolist())
    furthest = max(tree.find_nearest(point)[3] for point in points - centre)
    assert furthest < 0.04 * np.ptp(points, axis=0).max()


def test_progress_only_rises_and_objects_keep_their_borders_in_a_heavy_source():
    points, triangles = shapes.welded(shapes.sphere(100, bumps=0.05))
    is_upper = points[triangles, 2].mean(axis=1) > 0
    halves = [scenes.add_mesh((points, triangles[side])) for side in (is_upper, ~is_upper)]
    upper, lower = relievo.make_asset(
        halves, 4, 64, max_error=0.05, separate=True, progress=(told := []).append
    ).objects
    assert told == sorted(told) and told[-1] == 1
    above, below = (scenes.world_triangles(own)[0][:, 2] for own in (upper, lower))
    assert abs(above.min()) < 0.01 and abs(below.max()) < 0.01


def test_faces_without_area_are_refused():
    line = scenes.add_mesh((np.outer(np.arange(3), (1, 0, 0)), [(0, 1, 2)]))
    with pytest.raises(RelievoError, match="no area"):
        made(line, 100)
