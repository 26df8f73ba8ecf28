import numpy as np
import pytest

import relievo
from support import clouds, meshes, reliefs, scenes, shapes


@pytest.mark.parametrize(
    ("kind", "coarse", "fine"),
    [
        ("CCC", lambda obj: relievo.bake_ccc(obj, 4, 4), lambda obj: relievo.bake_ccc(obj, 32)),
        ("RELIEF", lambda obj: relievo.bake_relief(obj, 16), lambda obj: relievo.bake_relief(obj, 256)),
    ],
)
def test_a_finer_bake_has_smaller_errors(ball, kind, coarse, fine):
    ball.location, ball.scale = (30, 2, 0), (3, -2, 2)
    errors = []
    for bake in (coarse, fine):
        bake(ball)
        errors.append(np.array(relievo.measure_bake(ball, kind, 128).errors))
    assert (errors[1] < errors[0] / 2).all() and errors[1].max() < 0.01


def test_the_errors_are_those_of_a_known_difference():
    obj = scenes.add_mesh(shapes.welded(shapes.sphere(64)))
    scenes.paint(obj, lambda _: (0.5, 0.5, 0.5))
    relievo.bake_lod(obj)
    obj.data.vertices.foreach_set("co", meshes.values(obj.data.vertices, "co", 3).ravel() / 0.9)
    obj.data.color_attributes.remove(obj.data.color_attributes[0])
    scenes.paint(obj, lambda _: (0.6, 0.6, 0.6))
    found = relievo.measure_bake(obj, "LOD", 256, tolerance=0)
    r = np.sqrt(np.linspace(0, 0.81, 10**4))  # Evenly over the smaller sphere's disc.
    gap = np.sqrt(np.mean((np.sqrt(1 - r * r) - np.sqrt(np.abs(0.81 - r * r))) ** 2))
    assert found.errors == pytest.approx((gap / 2, 0.1, 1 - 0.81), rel=0.02)
    assert found.picture.color.shape == (2 * 256, 6 * 256, 4) and "Color error" in str(found)


def test_bare_points_are_compared_with_themselves():
    obj = clouds.add_points(clouds.sphere(5000))
    scenes.paint(obj, lambda points: points / 2 + 0.5)
    relievo.bake_surfels(obj)
    whole, coarse = (relievo.measure_bake(obj, "SURFELS", 256, budget=n) for n in (None, 40))
    assert whole.distance < 0.01 < coarse.distance and whole.color < 0.02 < coarse.color


def test_a_low_mesh_is_compared_with_its_source(baked):
    low = scenes.decimated(baked, 0.3)
    low.location.x = 9
    relievo.transfer_ccc(baked, low)
    assert 0 < relievo.measure_bake(low, size=128).distance < 0.02

    low = scenes.primitive("uv_sphere")
    relievo.bake_relief(low, 256, high=baked)
    assert relievo.measure_bake(low, "RELIEF", 128, original=baked).color < 0.03
    with pytest.raises(relievo.RelievoError, match="pass original="):
        relievo.measure_bake(low, "RELIEF")
    relievo.bake_relief(low, image=meshes.height_image(reliefs.hills(16)))
    with pytest.raises(relievo.RelievoError, match="Compare Methods"):
        relievo.measure_bake(low, "RELIEF")
