"""Heaps of separate parts, and the cover of foliage as its cards go."""

import numpy as np
import pytest

import relievo
from support import foliage, meshes, reference, scenes, shapes

pytestmark = pytest.mark.filterwarnings("error::relievo.RelievoWarning")


def cubes(places, size):
    return shapes.join(*(shapes.moved(shapes.welded(shapes.cube()), place, size) for place in places))


def baked(mesh):
    relievo.bake_lod(obj := scenes.add_mesh(mesh, smooth=False))
    return obj


def area(obj, rows=slice(None)):
    return np.linalg.norm(meshes.area_normals(obj), axis=1)[rows].sum()


def test_a_tree_keeps_its_cover_in_cycles_with_whole_cards():
    tree = foliage.tree(1500)
    relievo.bake_lod(tree)
    levels = relievo.make_lod_chain(tree, faces=[1500, 500])
    with pytest.warns(relievo.RelievoWarning, match="whole parts of 'Tree' are left out"):
        levels.append(relievo.extract_lod(tree, 500, keep_cover=False))
    camera, covers = scenes.camera_for(tree), []
    for shown in (tree, *levels):
        for obj in (tree, *levels):
            obj.hide_render = obj != shown
        covers.append(reference.path_traced(camera, (96, 96))[..., 3].mean())
    assert np.allclose(np.divide(covers[1:3], covers[0]), 1, atol=0.08) and covers[3] < 0.6 * covers[0]
    for level in levels:
        assert (meshes.slots(level) == 1).sum() > 200
        is_leaf = meshes.slots(level) == 1
        cards = len(np.unique(scenes.world_triangles(level)[1][is_leaf])) / 4
        assert abs(is_leaf.sum() - 2 * cards) <= 1


def test_any_count_can_be_had_of_a_heap_which_is_thinned_evenly():
    obj = baked(cubes(np.random.default_rng(0).uniform(-1, 1, (800, 3)), 0.03))
    for count in (4, 100, 1200, 320):
        low = relievo.extract_lod(obj, count)
        assert count - 4 < len(low.data.polygons) <= count and meshes.is_watertight(low)
    octants = np.bincount((meshes.corners(low).mean(axis=1) > 0) @ [1, 2, 4])
    assert octants.min() >= 28 and octants.max() <= 52 and np.isclose(area(low), area(obj), rtol=0.05)


def test_grass_gets_wider_and_not_taller():
    random = np.random.default_rng(0)
    roots, turn = random.uniform(-1, 1, (2000, 1, 3)) * (1, 1, 0), random.uniform(0, 7, 2000)
    side = 0.01 * np.stack([np.cos(turn), np.sin(turn), 0 * turn], axis=1)
    blades = roots + np.stack([side, -side, 0 * side + (0, 0, 0.3)], axis=1)
    obj = baked((blades.reshape(-1, 3), np.arange(6000).reshape(-1, 3)))
    heights = meshes.corners(low := relievo.extract_lod(obj, 200))[..., 2]
    assert np.allclose([heights.min(), heights.max()], [0, 0.3], atol=0.01)
    assert np.isclose(area(low), area(obj), rtol=0.05)


def test_bolts_on_a_hull_never_grow():
    hull = shapes.welded(shapes.sphere(24))
    obj = baked(shapes.join(hull, cubes(1.02 * hull[0][::3], 0.01)))
    count = len(hull[1]) + 100
    kept, plain = (relievo.extract_lod(obj, count, keep_cover=keep) for keep in (True, False))
    bolts = (len(kept.data.vertices) - len(kept.data.polygons) / 2) / 2 - 1  # By Euler's formula.
    assert 10 < bolts < 0.8 * len(hull[0][::3])
    assert np.array_equal(meshes.corners(kept), meshes.corners(plain))


def test_large_parts_go_last_and_with_a_warning():
    obj = baked(cubes(3 * np.indices((4, 4, 1)).reshape(3, -1).T, 1))
    assert len(relievo.extract_lod(obj, 64).data.vertices) == 64
    with pytest.warns(relievo.RelievoWarning, match="with 75% of its surface"):
        relievo.extract_lod(obj, 16)


def test_a_far_heap_stays_in_the_view_unless_there_is_a_budget():
    obj = baked(shapes.leaves(3000, 0.01))
    camera = scenes.camera_for(obj)
    covered = [
        np.isfinite(relievo.render(obj, mode, camera, (64, 64), **options).depth).sum()
        for mode, options in (("MESH", {}), ("LOD", {"tolerance": 8}), ("LOD", {"budget": 300}))
    ]
    assert covered[1] > 0.75 * covered[0] > 2 * covered[2] > 0
