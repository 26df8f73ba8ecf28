"""Exported textures decode as the manual says."""

import numpy as np
import pytest

import relievo
from support import reference, scenes, shapes, sheets
from support.texture_decoder import Textures

KEYS = {"format", "version", "grid", "origin", "cell_size", "color_scale", "tiles", "near_blocks"}
KEYS |= {"geometric_normal", "channels", "inputs"}


def exported(obj, folder):
    written = relievo.export_ccc_textures(obj, folder)
    assert set(written) == set(folder.iterdir())
    return Textures(folder)


def assert_holds(textures, bake):
    for name in ("face", "configuration", "inward", "mixed"):
        assert np.array_equal(getattr(textures, name), getattr(bake, f"tile_{name}")), name
    for name in ("corner", "level"):
        own = np.repeat(getattr(bake, f"cell_{name}"), bake.cell_tiles, axis=0)
        assert np.array_equal(getattr(textures, name), own), name
    for name, picture, decoded in (
        ("depth", "shape", lambda square: square @ (256, 1, 0)),
        ("edge", "shape", lambda square: square[..., 2]),
        ("normal", "normal", np.asarray),
        ("color", "color", np.asarray),
    ):
        for tiles, block in bake.squares(name).blocks():
            found = [textures.square(picture, tile) for tile in tiles[::7]]
            assert np.array_equal(decoded(np.array(found)), block[::7]), name


@pytest.mark.long(but=["THESIS"])
@pytest.mark.parametrize("faces", ["FITTED", "THESIS"])
def test_a_uniform_bake_is_version_1(tmp_path, faces):
    obj = scenes.add_mesh(shapes.torus(0.03, detail=64))
    scenes.paint(obj, lambda p: 0.5 + 0.4 * p)
    bake = relievo.bake_ccc(obj, 300, 4, faces=faces)
    textures = exported(obj, tmp_path / "new" / "é")
    assert textures.header.keys() == KEYS | {"tile"} and textures.header["version"] == 1
    assert tuple(textures.header["grid"]) == bake.grid
    assert_holds(textures, bake)
    for cell in ((scenes.world_triangles(obj)[0][::37] - bake.origin) / bake.cell_size).astype(int):
        assert np.array_equal(textures.corner[textures.first_tile(cell)], cell)


def test_an_adaptive_bake_is_version_2(tmp_path):
    ball = shapes.moved(shapes.welded(shapes.sphere(24)), (3, 5, 0.7), 0.5)
    obj = scenes.add_mesh(shapes.join(ball, shapes.moved(shapes.plane(), scale=150)))
    scenes.paint(obj, lambda p: np.where(p[:, 2:] > 0.1, 0.5 + 0.8 * (p - (3, 5, 0.7)), 0.2))
    bake = relievo.bake_ccc(obj)
    textures = exported(obj, tmp_path)
    assert textures.header.keys() == KEYS | {"block_levels"} and textures.header["version"] == 2
    assert textures.header["block_levels"] > 1 and np.ptp(textures.level) > 4
    assert_holds(textures, bake)
    assert textures.gap == pytest.approx(np.repeat(bake.cell_gap, bake.cell_tiles), abs=2e-5)

    on_ball = reference.surface_samples(ball, 200)
    for points, colors in ((on_ball, 0.5 + 0.8 * (on_ball - (3, 5, 0.7))), (on_ball * (9, 9, 0), 0.2)):
        stored = np.array([textures.read("color", point) for point in points]) / 255
        linear = textures.header["color_scale"] * ((stored + 0.055) / 1.055) ** 2.4
        assert np.allclose(linear, colors, atol=0.04)


@pytest.mark.parametrize("cells", [4, None])
def test_channels(tmp_path, cells):
    obj = sheets.two_sided()
    relievo.bake_ccc(obj, cells)
    textures = exported(obj, tmp_path)
    assert textures.channel("specular", None) == [0.5]
    for name in sheets.HALVES.keys() - {"color"}:
        for x, expected in zip((-0.6, 0.6), sheets.HALVES[name], strict=True):
            found = [textures.channel(name, np.array([x, y, 0])) for y in (-0.9, 0.1, 0.7)]
            assert np.allclose(found, expected, rtol=0.03, atol=0.01), name
