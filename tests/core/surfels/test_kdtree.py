"""The search for neighbours, against all pairs."""

import numba
import numpy as np
import pytest

from relievo.core.surfels import kdtree

RANDOM = np.random.default_rng(0)
CLOUDS = {
    "a volume": RANDOM.random((1500, 3)),
    "a grid, with many equal coordinates": np.indices((37, 29, 1)).reshape(3, -1).T,
    "clusters": RANDOM.normal(size=(1025, 3)) * 10.0 ** RANDOM.integers(-3, 1, (1025, 1)),
    "fewer than a leaf": RANDOM.random((13, 3)),
}


@numba.njit
def nearest_squares(tree, stride, nearest, found):
    for own in range(len(found)):
        kdtree.search(tree, own, stride, nearest)
        for k in range(found.shape[1]):
            found[own, k] = nearest.squares[k]


@pytest.mark.parametrize("stride", [1, 4])
@pytest.mark.parametrize("name", CLOUDS)
def test_it_finds_the_nearest(name, stride):
    rows = np.column_stack([CLOUDS[name], np.arange(len(CLOUDS[name]))]).astype(np.float32)
    tree, k = kdtree.build(rows), 3 if len(rows) < 50 else 12
    assert np.array_equal(rows[:, :3], np.float32(CLOUDS[name])[rows[:, 3].astype(int)])
    assert len(set(rows[:, 3])) == len(rows)

    found = np.empty((len(rows), k))
    nearest = kdtree.Nearest(np.zeros(k, np.int64), np.zeros(k), np.zeros(kdtree.STACK, np.int64))
    nearest_squares(tree, stride, nearest, found)
    points = rows[:, :3].astype(np.float64)
    squares = np.square(points[:, None] - points[::stride]).sum(axis=2)
    assert np.allclose(found, np.sort(np.where(squares > 0, squares, np.inf))[:, :k], rtol=1e-5)
