"""Thin walls keep their sides apart. The reference is Blender's ray caster."""

import itertools

import bpy
import numpy as np
import pytest
from mathutils.bvhtree import BVHTree

import relievo
from support import meshes, reference, scenes, shapes


def cloth(thickness, detail=40, rim=True):
    def folds(u, v):
        return u - 0.5, v - 0.5, 0.06 * np.sin(14 * u) * (0.1 + v) + 0.02 * np.sin(9 * v + 5 * u)

    return solid(shapes.surface(folds, detail, detail), thickness, rim)


def solid(mesh, thickness, rim=True):
    obj = scenes.add_mesh(mesh)
    modifier = obj.modifiers.new("Thickness", "SOLIDIFY")
    modifier.thickness, modifier.use_rim = thickness, rim
    return obj


def layers():
    mesh = scenes.world_triangles(cloth(0.001))
    return scenes.add_mesh(shapes.join(mesh, shapes.moved(mesh, (0.002, 0, -0.03))))


WALLS = {
    "thin": lambda: cloth(0.0003),
    "thick": lambda: cloth(0.004),
    "no thickness": lambda: cloth(0),
    "no rim": lambda: cloth(0.002, rim=False),
    "two layers": layers,
    "hollow ball": lambda: solid(shapes.moved(shapes.welded(shapes.sphere(32, 0.05)), 0, 0.8), 0.002),
}


def lining(obj):
    """The share of rays, from above and from below, that meet the back of a face first."""
    tree = BVHTree.FromObject(obj, bpy.context.evaluated_depsgraph_get())
    rays = itertools.product(*[np.linspace(-0.42, 0.42, 40)] * 2, (1, -1))
    hits = ((tree.ray_cast((x, y, 2 * side), (0, 0, -side))[1], side) for x, y, side in rays)
    return np.mean([normal.z * side < 0 for normal, side in hits if normal])


@pytest.mark.parametrize("name", WALLS)
def test_a_thin_wall_does_not_show_its_lining(name):
    obj = WALLS[name]()
    faces = relievo.bake_lod(obj).faces
    for share in (6, 16, 50):
        level, plain = (relievo.extract_lod(obj, faces // share, refit=own) for own in (True, False))
        assert lining(level) < (0.02 if name == "no rim" else 0.005)  # Open borders stay put.
    distance = reference.Distance(obj)
    assert lining(plain) > 0.1 and distance.to(level) < 1.6 * distance.to(plain)


def test_a_rim_without_much_area_holds_the_outline():
    obj = cloth(0.0003)
    level = relievo.extract_lod(obj, relievo.bake_lod(obj).faces // 50)
    assert np.abs(meshes.area_normals(level)[:, 2]).sum() / 2 > 0.98
