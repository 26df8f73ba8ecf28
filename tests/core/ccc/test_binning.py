import itertools

import numpy as np
import pytest

from relievo.core.ccc.binning import bin_triangles
from relievo.core.ccc.grid import GridMesh

SIDE = 6


def separated(triangle, centre, half):
    """Akenine-Möller's thirteen axes, which share nothing with the clipping under test."""
    corners, edges = triangle - centre, np.roll(triangle, -1, axis=0) - triangle
    axes = np.array(
        [*np.eye(3), np.cross(*edges[:2]), *np.cross(np.eye(3)[:, None], edges).reshape(-1, 3)]
    )
    along, radius = axes @ corners.T, half * np.abs(axes).sum(axis=1)
    return ((along.min(axis=1) > radius) | (along.max(axis=1) < -radius)).any()


def pairs(points, padding):
    triangles = np.arange(len(points), dtype=np.int32).reshape(-1, 3)
    bins = bin_triangles(GridMesh(points.astype(np.float32), triangles, np.full(3, SIDE)), padding)
    cells = np.repeat(bins.corner, np.diff(bins.start), axis=0)
    listed = [
        (*cell, index) for cell, index in zip(cells.tolist(), bins.triangle.tolist(), strict=True)
    ]
    return set(itertools.compress(listed, bins.overlaps)), set(listed)


@pytest.mark.parametrize("size", [0.1, 0.7, 4.0])
def test_overlap_is_that_of_the_separating_axis_test(size):
    random = np.random.default_rng(0)
    points = random.uniform(1, SIDE - 1, (25, 1, 3)) + random.uniform(-size, size, (25, 3, 3))
    points = points.clip(0.01, SIDE - 0.01).astype(np.float32).astype(float)
    meeting, near = pairs(points.reshape(-1, 3), padding=0.2)

    def within(half):
        every = itertools.product(np.ndindex(SIDE, SIDE, SIDE), range(len(points)))
        return {(*cell, k) for cell, k in every if not separated(points[k], np.add(cell, 0.5), half)}

    assert meeting == within(0.5)
    grey = {pair[:3] for pair in meeting}
    assert {pair for pair in within(0.7) if pair[:3] in grey} <= near


def test_a_triangle_in_a_wall_overlaps_the_upper_cell_only():
    for axis in range(3):
        meeting, _ = pairs(np.roll([[2, 1.2, 1.2], [2, 1.8, 1.2], [2, 1.2, 1.8]], axis, axis=1), 0.1)
        assert meeting == {(*np.roll([2, 1, 1], axis), 0)}
