"""The material where cells of many sizes meet. The truth is the mesh's own colours."""

import numpy as np
import pytest

import relievo
from support import nodes, reference, scenes, shapes

SIZE = (160, 160)
CENTRE = np.array((3, 5, 0.45))
ENGINES = ["CYCLES", pytest.param(scenes.EEVEE, marks=pytest.mark.long)]


def painted(shape, color_of):
    obj = scenes.add_mesh(shape)
    scenes.paint(obj, color_of)
    tree = nodes.Tree(scenes.add_material(obj)[0].node_tree)
    tree.show(tree("Emission", tree("VertexColor", layer_name="Color")))
    return obj


def errors(obj, camera, engine):
    """Of each pixel that shows the object, in sRGB."""
    truth = reference.path_traced(camera, SIZE, engine)
    relievo.make_ccc_material(obj)
    found = reference.path_traced(camera, SIZE, engine)
    return np.abs(found ** (1 / 2.2) - truth ** (1 / 2.2))[truth[..., 3] > 0].max(axis=1)


def spiked_sheet():
    points, triangles = shapes.subdivided(shapes.subdivided(shapes.wavy_sheet()))
    points[:, 2] = 0.3 * np.exp(-60 * ((points[:, :2] - 0.13) ** 2).sum(axis=1))
    return points, triangles


def ramp(points):
    return 0.5 + 0.4 * points.clip(-1, 1)


@pytest.mark.parametrize("engine", ENGINES)
def test_no_seam_shows_where_levels_meet(engine):
    obj = painted(spiked_sheet(), lambda p: 0.5 + 0.3 * np.sin(9 * p))
    assert len(np.unique(relievo.bake_ccc(obj).cell_level)) >= 3
    found = errors(obj, scenes.camera_for(obj, zoom=2), engine)
    assert len(found) > 10000 and found.max() < 0.03


@pytest.mark.parametrize("engine", ENGINES)
def test_a_small_ball_on_a_wide_ground(engine):
    ball = shapes.moved(shapes.welded(shapes.sphere(32)), CENTRE, 0.5)
    shape = shapes.join(ball, shapes.moved(shapes.plane(), scale=150))
    obj = painted(shape, lambda p: ramp(p - CENTRE) * (np.abs(p).max(axis=1, keepdims=True) < 9) + 0.05)
    assert np.ptp(relievo.bake_ccc(obj).cell_level) > 4
    found = errors(obj, scenes.camera_at(np.add(CENTRE, (1.5, -2, 0.6)), CENTRE, 30), engine)
    assert len(found) > 10000 and np.mean(found > 0.03) < 0.002


@pytest.mark.long(but=["-0.03-None", "0.03-None"])
@pytest.mark.parametrize("cells", [None, 12])
@pytest.mark.parametrize("lift", [-0.03, -0.015, 0.03])
def test_a_mesh_off_the_surface_finds_what_lies_along_its_normal(lift, cells):
    """Both sides of a shell that is thinner than the lift, so the nearest may be the wrong one."""
    outer = shapes.welded(shapes.sphere(64))
    shell = shapes.join(outer, shapes.inside_out(shapes.moved(outer, scale=0.98)))

    def color_of(points):
        radius = np.linalg.norm(points, axis=1, keepdims=True)
        return (0.5 + 0.3 * np.sin(9 * points / radius)) * np.where(radius > 0.99, 1, 0.1)

    high, low = painted(shell, color_of), painted(outer, color_of)
    relievo.bake_ccc(high, cells, color_error=None if cells else 0.01)
    relievo.transfer_ccc(high, low)
    high.hide_render = True
    low.data.vertices.foreach_set("co", (outer[0] * (1 + lift)).ravel())
    low.data.update()
    assert np.mean(errors(low, scenes.camera_for(low), "CYCLES") > 0.03) < 0.002
