"""Choosing a uniform grid's resolution: Apaza-Agüero et al. 2014, section 3.3.3.

These are steps 6 and 7 of its algorithm 1.
"""

import math

import numpy as np

from ..arrays import I64
from ..geometry.primitives import barycentrics_at_origin, point_at
from ..geometry.surface import Surface
from ..runtime.jit import helper, i64, kernel, prange
from ..runtime.limits import MAX_CELLS
from ..runtime.progress import Progress, stage
from .binning import Bins, cell_frame, in_cell
from .estimate import Survey, first_cells
from .grid import GridMesh
from .layers import CONFIGURATION, FACE, Plan
from .layout import Layout, lay_out
from .options import THRESHOLD, CCCOptions
from .projection import projection_of, to_face, to_ray_space, widths

PROBED_CELLS = 4096  # The average is taken over at most this many cells,
PROBES = 3  # with this many rays along each side of a tile.
COINCIDENT = 1e-4  # Points this close, in cells, are one: no grid separates doubled faces.


def refine(
    surface: Surface, measured: Survey, options: CCCOptions, budget: float, progress: Progress
) -> Layout:
    """Double the cells until few enough points share a sample, or there are `budget` tiles."""
    cells, done = first_cells(measured, options, budget), 0.0
    grow = True
    while True:
        # How many rounds there will be is not known, so each takes half of what is left.
        share = stage(progress, done, done := (done + 1) / 2)
        layout = lay_out(surface, measured.box, cells, options, share)
        headroom = budget / max(layout.tiles, 1)
        if headroom < 1 and cells > 1:
            cells, grow = max(int(0.97 * cells * math.sqrt(headroom)), 1), False
            continue
        finer = min(2 * cells, int(0.97 * cells * math.sqrt(headroom)), MAX_CELLS)
        if not grow or finer < 1.25 * cells:
            return layout
        if points_per_sample(layout.mesh, layout.bins, layout.plan) <= (options.threshold or THRESHOLD):
            return layout
        cells = finer


def points_per_sample(mesh: GridMesh, bins: Bins, plan: Plan) -> float:
    """The mean number of surface points in a cell that project onto a sample, where any do."""
    probed = np.random.default_rng(0).permutation(len(bins.level))[:PROBED_CELLS]
    points, samples = _probe_cells(mesh, bins, plan, probed).sum(axis=0)
    return float(points / samples) if samples else 1.0


@kernel
def _probe_cells(mesh: GridMesh, bins: Bins, plan: Plan, probed: I64) -> I64:
    """(N, 2): for each probed cell, the points that its rays meet, and the rays that meet any."""
    counts = np.zeros((len(probed), 2), np.int64)
    for position in prange(len(probed)):
        counts[position, 0], counts[position, 1] = _probe_cell(mesh, bins, plan, probed[position])
    return counts


@helper
def _probe_cell(mesh: GridMesh, bins: Bins, plan: Plan, grey: int) -> tuple[int, int]:
    frame = cell_frame(bins, grey)
    points = samples = 0
    for slot in range(plan.tiles[grey]):
        face = i64(plan.layer[grey, slot, FACE])
        projection = projection_of(plan.layer[grey, slot, CONFIGURATION], face)
        for probe in range(PROBES * PROBES):
            u, v = (probe % PROBES + 0.47) / PROBES, (probe // PROBES + 0.51) / PROBES
            hits, nearest, farthest = 0, 1.0, 0.0
            for pair in range(bins.start[grey], bins.start[grey + 1]):
                triangle = in_cell(mesh, bins.triangle[pair], frame)
                sheared = to_ray_space(projection, u, v, to_face(triangle, face))
                b1, b2, _ = barycentrics_at_origin(sheared)
                if b1 >= 0.0 and b2 >= 0.0 and b1 + b2 <= 1.0:
                    depth = point_at(sheared, b1, b2)[2]
                    if 0.0 <= depth < 1.0 and min(widths(projection, depth)) > 0.0:
                        hits, nearest, farthest = hits + 1, min(nearest, depth), max(farthest, depth)
            points += hits if farthest - nearest > COINCIDENT else min(hits, 1)
            samples += hits > 0
    return points, samples
