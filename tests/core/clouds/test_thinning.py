"""Thinning to a budget, evenly in space."""

import numpy as np
import pytest

from relievo.core.clouds.thinning import SLACK, Thinner
from support.cloud_files import SURVEY


@pytest.fixture(autouse=True)
def small_batches(monkeypatch):
    monkeypatch.setattr("relievo.core.clouds.thinning.BATCH", 1024)


def thinned(points, budget, chunk=5000):
    """The rows that stay."""
    thinner = Thinner(budget)
    for rows in np.array_split(np.arange(len(points)), len(points) // chunk):
        thinner.add(dict(zip("xyz", points[rows].T, strict=True)) | {"row": rows})
        assert thinner.held <= max(SLACK * budget, budget + 1024)
    tables = thinner.finish()
    rows = np.concatenate([table["row"] for table in tables])
    assert (np.concatenate([table["y"] for table in tables]) == points[rows, 1]).all()
    assert len(rows) == min(budget, len(points)) and len(set(rows)) == len(rows)
    return np.sort(rows)


def floor(count, width=1.0, seed=0):
    return np.random.default_rng(seed).random((count, 3)) * (width, width, 0)


def counts(points, cells=5):
    return np.histogram2d(*points[:, :2].T, cells, [(0, 1), (0, 1)])[0]


@pytest.mark.parametrize("order", ["as scanned", "shuffled", "in strips"])
def test_a_dense_patch_is_thinned_to_the_density_of_the_rest(order):
    points = np.r_[floor(60_000, 0.2), floor(40_000, seed=1)]
    keys = {
        "as scanned": np.arange(100_000),
        "shuffled": floor(100_000, seed=2)[:, 0],
        "in strips": points[:, 0],
    }
    points = points[np.argsort(keys[order])]
    found = counts(points[thinned(points + SURVEY, 4000)])
    assert found.min() > 0.8 * 160 and found.max() < 1.25 * 160


def test_sparse_parts_and_outliers_keep_all_their_points():
    points = np.r_[floor(50, 30.0) + SURVEY + 2, [(0, 0, 0)], floor(50_000) + SURVEY]
    rows = thinned(points, 3000)
    assert (rows[:51] == np.arange(51)).all() and counts(points[rows] - SURVEY).min() > 90


def test_a_cloud_that_outgrows_its_first_points_is_still_even():
    points = np.r_[floor(20_000, 1e-4), floor(40_000, seed=1)]
    found = counts(points[thinned(points, 2500)])
    assert found.min() > 75 and found.max() < 130


@pytest.mark.parametrize("budget", [1, 7, 19_999, 20_000, 10**6])
def test_the_budget_is_met_exactly_even_by_points_in_one_place(budget):
    assert len(thinned(np.ones((20_000, 3)), budget)) == min(budget, 20_000)
