"""Models of large and long faces get surfels all over those."""

import numpy as np
import pytest

import relievo
from support import clouds, nodes, reference, scenes, shapes

SIZE = (128, 128)


@pytest.fixture
def mast():
    """A fine ball, a deck of two triangles, and a thin pole."""
    ball, faces = shapes.welded(shapes.sphere(16))
    deck = [(-4, -4, -1), (4, -4, -1), (4, 4, -1), (-4, 4, -1)]
    pole = [(2, 0, -1), (2.1, 0, -1), (2.1, 0, 4), (2, 0, 4)]
    quads = np.array([(0, 1, 2), (0, 2, 3), (4, 5, 6), (4, 6, 7)]) + len(ball)
    return scenes.add_mesh((np.vstack([ball, deck, pole]), np.vstack([faces, quads])), smooth=False)


@pytest.mark.parametrize("scale", [(1, 1, 1), (-2, 1, 0.5)])
def test_uneven_faces_are_covered_without_holes_or_spill(mast, scale):
    mast.scale = scale
    relievo.bake_surfels(mast)
    camera = scenes.camera_for(mast)
    truth = reference.RayCaster(mast).cast(camera, SIZE)
    frame = relievo.render(mast, "SURFELS", camera, SIZE, "NORMAL")
    assert reference.wrong_share([(frame.depth, truth.depth)], 0.05) < 0.005
    assert reference.normal_error(frame, truth) < 3


def test_the_vertices_can_be_chosen_and_are_those_of_an_even_mesh(mast, ball):
    assert relievo.bake_surfels(mast, place_on="VERTICES").count == len(mast.data.vertices)
    assert relievo.bake_surfels(ball).count == len(ball.data.vertices)


def test_an_image_shows_within_a_face():
    obj, tree = nodes.sheet()
    tree.show(tree("Emission", tree("TexImage", image=nodes.halves((1, 0, 0), (0, 0, 1)))))
    baked = relievo.bake_surfels(obj, place_on="FACES")
    x, colors = clouds.decoded(baked)[0][:, 0], clouds.colors_of(baked)
    inner = np.abs(np.abs(x) - 0.5) < 0.4
    assert inner.mean() > 0.7 and np.allclose(colors[inner, 0], x[inner] < 0, atol=0.01)


def test_what_has_no_faces_to_place_them_on_is_refused():
    with pytest.raises(relievo.RelievoError, match="no faces"):
        relievo.bake_surfels(clouds.add_points(clouds.sheet(8, 8)[0]), place_on="FACES")
    with pytest.raises(relievo.RelievoError, match="place_on"):
        relievo.bake_surfels(scenes.primitive("cube"), place_on="EDGES")
