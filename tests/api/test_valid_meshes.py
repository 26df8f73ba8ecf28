"""Every mesh that is made passes `Mesh.validate()`, which returns whether it had to repair any."""

import warnings

import pytest

import relievo
from support import scenes, shapes

SHAPES = {
    "a face for each side": lambda: shapes.join(own := shapes.sphere(12), shapes.inside_out(own)),
    **{
        name: shapes.AWKWARD[name]
        for name in ("thin shell", "wire", "crossing sheets", "doubled faces")
    },
}


def assert_all_are_valid(obj, cells):
    relievo.bake_ccc(obj, cells)
    relievo.bake_surfels(obj)
    for made in (
        relievo.rebuild_mesh(obj),
        relievo.make_surfel_mesh(obj, 2000),
        relievo.apply_silhouette(obj, scenes.camera_for(obj), (128, 128)),
    ):
        assert len(made.data.polygons) > 0 and not made.data.validate(), made.name


@pytest.mark.long(but=["a face for each side", "wire"])
@pytest.mark.parametrize("name", SHAPES)
def test_of_awkward_shapes(name):
    assert_all_are_valid(scenes.add_mesh(SHAPES[name]()), 16)


@pytest.mark.long
@pytest.mark.parametrize("name", ["real/saxophone.glb", "real/LittlestTokyo.glb"])
def test_of_real_models(model, name):
    with warnings.catch_warnings(action="ignore", category=relievo.RelievoWarning):
        assert_all_are_valid(model(name), 32)
