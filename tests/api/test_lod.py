"""Baking a progressive mesh, and the shape of its levels."""

import bpy
import numba
import numpy as np
import pytest

import relievo
from support import meshes, reference, scenes, shapes


def baked(mesh, smooth=True, **options):
    obj = scenes.add_mesh(mesh, smooth=smooth)
    relievo.bake_lod(obj, **options)
    return obj


def faces(obj):
    return len(obj.data.polygons)


def is_closed(obj):
    return set(meshes.edge_uses(obj)) == {2}


def grid(detail=30, height=lambda u, v: 0):
    return shapes.surface(lambda u, v: (2 * u - 1, 2 * v - 1, height(u, v)), detail, detail)


def small_parts(count=300):
    ball, random = shapes.welded(shapes.sphere(6)), np.random.default_rng(0)
    places, sizes = random.uniform(-1, 1, (count, 3)), random.uniform(0.005, 0.04, count)
    return shapes.join(*(shapes.moved(ball, *at) for at in zip(places, sizes, strict=True)))


def fins():
    """Three sheets that share one line."""
    sheet = shapes.surface(lambda u, v: (u, 0.2 * u * np.sin(5 * v), 2 * v), 20, 40)
    turns = [[[np.cos(a), np.sin(a), 0], [-np.sin(a), np.cos(a), 0], [0, 0, 1]] for a in (0, 2, 4)]
    return shapes.welded(shapes.join(*((sheet[0] @ turn, sheet[1]) for turn in np.array(turns))))


def test_splitting_everything_gives_the_input_back(ball):
    meshes.set_uvs(ball, meshes.corners(ball)[..., :2])
    bake = relievo.bake_lod(ball)
    for count in (bake.faces, 10**12):
        whole = relievo.extract_lod(ball, count)
        for ours, theirs in zip(
            scenes.world_triangles(whole), scenes.world_triangles(ball), strict=True
        ):
            assert np.array_equal(ours, theirs)
        assert np.array_equal(meshes.corner_uvs(whole), meshes.corner_uvs(ball))
        colors = [meshes.values(obj.data.color_attributes[0].data, "color", 4) for obj in (whole, ball)]
        assert np.array_equal(*colors)
    assert not relievo.is_outdated(ball, "LOD")


def test_every_count_gives_a_closed_mesh_without_folds():
    obj = baked(shapes.welded(shapes.sphere(10)))
    for count in range(4, faces(obj), 7):
        low = relievo.extract_lod(obj, count)
        assert count - 1 <= faces(low) <= count and is_closed(low) and not low.data.validate()
        corners = meshes.corners(low)
        outward = corners.mean(axis=1) - corners.mean(axis=(0, 1))
        assert ((meshes.area_normals(low) * outward).sum(axis=1) > 0).all()


@pytest.mark.long(but=["moebius strip", "doubled faces", "leaves", "crossing sheets"])
@pytest.mark.parametrize("name", shapes.AWKWARD)
def test_awkward_meshes_reduce_without_new_faults(name):
    obj = baked(shapes.AWKWARD[name]())
    bake = relievo.get_bake(obj, "LOD")
    whole = relievo.extract_lod(obj, bake.faces)
    assert np.allclose(meshes.corners(whole), meshes.corners(obj), atol=1e-5)
    if name not in ("leaves", "loose soup"):
        assert bake.min_faces <= max(0.03 * bake.faces, 12)
    before = meshes.edge_uses(whole)
    for count in (bake.faces // 3, bake.faces // 20, 0):
        low = relievo.extract_lod(obj, count := max(count, bake.min_faces))
        after = meshes.edge_uses(low)
        assert not low.data.validate() and not whole.data.validate()
        assert 0 < faces(low) <= count and np.isfinite(meshes.corners(low)).all()
        assert after[1] <= before[1] and after.total() - after[1] - after[2] <= before[3] + before[4]


@pytest.mark.parametrize("name", [*scenes.WRONG_PIXEL_TARGETS, "Duck.glb", "CesiumMilkTruck.glb"])
def test_real_models_are_about_as_close_as_decimate(model, name):
    obj = model(name)
    relievo.bake_lod(obj)
    theirs, distance = scenes.decimated(obj, 0.1), reference.Distance(obj)
    ours = relievo.extract_lod(obj, len(theirs.data.loop_triangles))
    assert distance.to(ours) < 1.15 * distance.to(theirs) and not ours.data.validate()


def test_refitting_brings_a_level_closer_and_can_be_left_out():
    obj = baked(shapes.torus())
    plain, fitted = (relievo.extract_lod(obj, 400, refit=refit) for refit in (False, True))
    distance = reference.Distance(obj)
    assert distance.to(fitted) < 0.65 * distance.to(plain)
    assert distance.caster.distances(scenes.world_triangles(plain)[0]).max() < 1e-6


@pytest.mark.parametrize("shading", ["flat", "smooth", "custom"])
def test_a_soup_is_welded_and_stays_flat_shaded(shading):
    obj = scenes.add_mesh(shapes.soup(shapes.welded(shapes.sphere(24))), smooth=shading != "flat")
    if shading == "custom":
        obj.data.normals_split_custom_set(meshes.values(obj.data.corner_normals, "vector", 3).tolist())
    relievo.bake_lod(obj)
    low = relievo.extract_lod(obj, 100)
    assert is_closed(low) and not any(face.use_smooth for face in low.data.polygons)
    assert reference.Distance(obj).to(low) < 0.007


def test_a_merge_distance_closes_a_loose_soup():
    obj = baked(shapes.soup(shapes.welded(shapes.torus(detail=16)), jitter=2e-4))
    with pytest.raises(relievo.RelievoError, match=r"separate parts.*merge distance"):
        relievo.extract_lod(obj, 100)
    obj.scale = 10, 10, 10
    relievo.bake_lod(obj, merge_distance=0.03)
    assert is_closed(relievo.extract_lod(obj, 100))


def test_closed_parts_that_touch_stay_apart():
    cube = shapes.welded(shapes.subdivided(shapes.cube()))
    low = relievo.extract_lod(baked(shapes.join(cube, shapes.moved(cube, (2, 0, 0))), smooth=False), 24)
    assert is_closed(low) and np.isclose(np.linalg.norm(meshes.area_normals(low), axis=1).sum(), 48)


@pytest.mark.parametrize("sides", [1, 2])
def test_a_sheet_keeps_its_outline_and_its_hole(sides):
    points, triangles = grid()
    triangles = triangles[np.abs(points[triangles].mean(axis=1)).max(axis=1) > 1 / 3]
    obj = baked((points, np.concatenate([triangles, triangles[:, ::-1]][:sides])), smooth=False)
    normals = meshes.area_normals(low := relievo.extract_lod(obj, 8 * sides))[:, 2]
    assert not low.data.validate() and len(low.data.vertices) == 8 * sides
    assert np.isclose(np.abs(normals).sum(), sides * 4 * 8 / 9) and (normals > 0).sum() == 8


@pytest.mark.parametrize("make", ["whole", "soup", "two-sided"])
def test_locked_borders_keep_every_vertex_and_say_when_they_are_in_the_way(make):
    points, triangles = tile = grid(32, lambda u, v: 0.1 * np.sin(9 * u) * np.cos(11 * v))
    others = {"soup": shapes.soup(tile), "two-sided": (points, [*triangles, *triangles[:, ::-1]])}
    obj = baked(others.get(make, tile), lock_borders=True)

    def border(points):
        return {tuple(point) for point in np.float32(points) if np.abs(point[:2]).max() == 1}

    for count in (len(triangles) // 4, relievo.get_bake(obj, "LOD").min_faces):
        low = relievo.extract_lod(obj, count)
        assert border(scenes.world_triangles(low)[0]) == border(points)
        assert meshes.edge_uses(low)[1] == 128 * (1 + (make == "two-sided"))
    with pytest.raises(relievo.RelievoError, match=r"128 vertices on open borders.*Lock Borders"):
        relievo.extract_lod(obj, 100)


def test_a_non_manifold_line_stays_in_its_place():
    low = relievo.extract_lod(baked(fins()), 90)
    points = scenes.world_triangles(low)[0]
    on_line = points[np.hypot(*points.T[:2]) < 1e-6, 2]
    assert meshes.edge_uses(low)[3] == len(on_line) - 1 and np.ptp(on_line) == 2


def test_the_smallest_parts_vanish_whole():
    obj = baked(shapes.join(shapes.welded(shapes.sphere(24)), shapes.moved(small_parts(), (3, 0, 0))))
    for count in (3000, 1001, 203):
        low = relievo.extract_lod(obj, count)
        assert count - 8 <= faces(low) <= count and is_closed(low)


def test_huge_fans_and_faces_without_area():
    cone = shapes.surface(lambda u, v: (u * np.cos(6.28 * v), u * np.sin(6.28 * v), 1 - u), 1, 20_000)
    low = relievo.extract_lod(baked(cone), 40)
    assert np.isclose(meshes.area_normals(low)[:, 2].sum(), np.pi, rtol=0.02)
    assert (
        faces(relievo.extract_lod(baked((np.zeros((30, 3)), np.arange(30).reshape(-1, 3))), 10)) == 10
    )


@pytest.mark.parametrize(("offset", "size"), [(0, 1e-6), (0, 1e7), (1e4, 10)])
def test_size_and_place_do_not_matter(offset, size):
    obj = baked(shapes.moved(shapes.welded(shapes.torus()), offset, size))
    assert reference.Distance(obj).to(relievo.extract_lod(obj, 400)) < 0.0025


def test_a_level_lies_where_the_object_does(ball):
    ball.location, ball.rotation_euler, ball.scale = (5, 2, 1), (1, 2, 3), (-1, 4, 0.5)
    ball.modifiers.new("Bend", "SIMPLE_DEFORM")
    relievo.bake_lod(ball)
    assert reference.Distance(ball).to(relievo.extract_lod(ball, 1000)) < 0.001


def test_any_number_of_threads_gives_the_same_bake():
    obj = baked(shapes.sphere(160, bumps=0.1))
    first, threads, seen = relievo.get_bake(obj, "LOD"), numba.get_num_threads(), []
    numba.set_num_threads(1)
    try:
        assert reference.same_bake(relievo.bake_lod(obj, progress=seen.append), first)
    finally:
        numba.set_num_threads(threads)
    assert seen == sorted(seen) and (seen[0], seen[-1]) == (0, 1)


def test_a_chain_has_the_names_that_engines_look_for(ball):
    bake = relievo.bake_lod(ball)
    old = relievo.make_lod_chain(ball, 2)
    chain = relievo.make_lod_chain(ball)
    assert [obj.name for obj in chain] == [f"Ball_LOD{number}" for number in range(4)]
    assert np.allclose([faces(obj) for obj in chain], bake.faces / 4 ** np.arange(4), atol=2)
    assert old[1].name == "Ball_LOD1.001" and not relievo.is_outdated(ball, "LOD")
    assert faces(relievo.make_lod_chain(ball, 16, 0.1)[-1]) == bake.min_faces
    ball.name = "é" * 31
    assert relievo.make_lod_chain(ball, faces=[500, 50])[1].name.endswith("é_LOD1")


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda obj: relievo.extract_lod(obj, 0), "whole number"),
        (lambda obj: relievo.extract_lod(obj, 0.5), "whole number"),
        (lambda obj: relievo.extract_lod(obj, 3), "fewer than 4 triangles"),
        (lambda obj: relievo.extract_lod(obj, texture_size=10**6), "texture_size"),
        (lambda obj: relievo.make_lod_chain(obj, faces=[100, 2]), "fewer than 4 triangles"),
        (lambda obj: relievo.make_lod_chain(obj, faces=100), "a list"),
        (lambda obj: relievo.make_lod_chain(obj, ratio=1), "between 0 and 1"),
        (lambda obj: relievo.bake_lod(obj, merge_distance=-1), "merge_distance"),
        (lambda obj: relievo.preview(obj, "LOD", tolerance=np.nan), "tolerance"),
        (lambda obj: relievo.preview(obj, "LOD", budget=0), "budget"),
        (lambda obj: relievo.preview(obj, "LOD", wear_ccc=True), "no CCC bake"),
        (lambda obj: relievo.preview(obj, "LOD", colour=1), "no option 'colour'"),
        (lambda obj: (relievo.remove_bake(obj, "LOD"), relievo.extract_lod(obj)), "no LOD bake"),
        (lambda obj: (obj.data.clear_geometry(), relievo.bake_lod(obj)), "no faces"),
        (lambda obj: (setattr(obj.data.vertices[0].co, "x", np.nan), relievo.bake_lod(obj)), "NaN"),
    ],
)
def test_a_refusal_names_its_cause_and_makes_nothing(call, message):
    obj = baked(shapes.welded(shapes.sphere(8)))
    with pytest.raises(relievo.RelievoError, match=message):
        call(obj)
    assert list(bpy.data.objects) == [obj] and obj.display_type == "TEXTURED"
