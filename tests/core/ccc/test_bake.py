import numba
import numpy as np
import pytest

from relievo import RelievoError
from relievo.core.ccc import estimate, prisms, slabs
from relievo.core.ccc.bake import bake
from relievo.core.ccc.options import CCCOptions
from relievo.core.geometry.surface import make_surface
from support import decoder, reference, shapes


def baked(shape, *options, **named):
    return bake(make_surface(*shape), CCCOptions(*options, **named))


@pytest.mark.parametrize("faces", ["FITTED", "THESIS"])
@pytest.mark.parametrize("tile", [4, 8, 32])
def test_samples_lie_on_the_surface_and_carry_its_normal(faces, tile):
    result = baked(shapes.sphere(128), 12, tile, faces)
    result.check()
    points, normals = decoder.surface(result.arrays(), "normal")
    assert len(points) > 0.4 * result.texels
    assert np.abs(np.linalg.norm(points, axis=1) - 1).max() < 0.002
    assert reference.angles(normals - 127.5, points).max() < 3


@pytest.mark.parametrize(("quads", "names"), [((50, 50), ["depth"]), ((47, 53), ["depth", "normal"])])
def test_neighbouring_tiles_agree_on_their_border(quads, names):
    """Where a border runs along the edge of two facets, the normal of either is right."""
    result = baked(shapes.surface(lambda u, v: (u, v, 0.02 * np.sin(9 * u + 5 * v)), *quads), 10)
    assert result.grid == (10, 10, 1) and result.tiles == 100
    for name in names:
        tiles = getattr(result, name).reshape(10, 10, 8, 8, -1).astype(int)  # y, x, v, u
        assert np.abs(tiles[:, :-1, :, -1] - tiles[:, 1:, :, 0]).max() <= 1
        assert np.abs(tiles[:-1, :, -1] - tiles[1:, :, 0]).max() <= 1


def test_tiles_are_filled_where_the_layer_ends():
    result = baked(shapes.AWKWARD["one triangle"](), 8)
    assert (result.edge == 0).any()
    assert (result.color == 231).all()  # 0.8 in sRGB
    assert np.ptp(result.normal.reshape(-1, 3), axis=0).max() == 0


def test_fitted_faces_need_far_fewer_tiles_than_classified_ones():
    fitted, thesis = (baked(shapes.sphere(), 32, 8, faces) for faces in ("FITTED", "THESIS"))
    assert fitted.tiles == fitted.grey_cells
    assert thesis.tiles > 1.7 * fitted.tiles
    assert {int(c).bit_count() for c in thesis.tile_configuration} >= {1, 2, 3}


def test_any_number_of_threads_gives_the_same_bytes():
    shape, threads = shapes.AWKWARD["crossing spheres"](), numba.get_num_threads()
    first = baked(shape, 40)
    numba.set_num_threads(1)
    try:
        assert reference.same_bake(first, baked(shape, 40))
    finally:
        numba.set_num_threads(threads)


def test_the_grid_is_refined_until_layers_part(monkeypatch):
    monkeypatch.setattr(estimate, "SCREEN_SAMPLES", 7 * 8)
    layers = shapes.join(*(shapes.moved(shapes.plane(), (0, 0, 0.05 * k)) for k in range(8)))
    assert baked(shapes.plane(), threshold=1.3).cells == 8
    assert baked(layers, threshold=8.0).cells == 8
    assert baked(layers, threshold=1.3).cells == 64  # The first doubling with cells below the gap.


@pytest.mark.parametrize("megabytes", [1, 4])
@pytest.mark.parametrize("name", ["torus", "leaves"])
def test_an_automatic_uniform_grid_uses_its_budget_and_no_more(name, megabytes):
    bake = baked(shapes.AWKWARD[name](), threshold=1.3, budget_mb=megabytes)
    assert 0.5 < (bake.nbytes + 3 * bake.texels) / 2**20 / megabytes <= 1  # A plain colour counts too.


def test_loose_vertices_do_not_stretch_the_grid():
    points, triangles = shapes.cube()
    assert baked((np.vstack([points, [[50, 0, 0]]]), triangles), 8).grid == (8, 8, 8)


@pytest.mark.parametrize("points", [np.zeros((3, 3)), np.outer([0, 1, 2], [1, 1, 1])])
def test_faces_without_area_are_refused(points):
    with pytest.raises(RelievoError, match="no area"):
        baked((points, [[0, 1, 2]]), 8)


@pytest.mark.parametrize("most", [1500, 40])
@pytest.mark.parametrize("options", [{"cells": 12}, {"max_error": 0.004}], ids=str)
def test_the_prisms_enclose_the_surface_and_little_else(monkeypatch, options, most):
    monkeypatch.setattr(prisms, "MAX_PRISMS", most)
    result = baked(shapes.turned(shapes.torus(detail=24)), **options)
    corners, triangles = prisms.prism_hull(result, slabs.slabs(result))
    a, b, c = (result.origin + corners * result.cell_size)[triangles.T].reshape(3, -1, 12, 3)
    outward, (points,) = np.cross(b - a, c - a), decoder.surface(result.arrays(), side=4)
    is_inside = np.zeros(len(points), bool)
    for normals, anchors in zip(outward, a, strict=True):
        is_inside |= (points @ normals.T <= (normals * anchors).sum(axis=1)).all(axis=1)
    assert len(a) <= most and len(points) > 1000 and is_inside.all()
    cells = (8.0**result.cell_level).sum() * result.cell_size.prod()
    assert 0 < (a * outward).sum() / 6 < (cells / 2 if most == 1500 else np.ptp(points, axis=0).prod())
