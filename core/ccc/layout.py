"""A complex before it is sampled: its grid, grey cells and height-field layers.

These are steps 1 to 4 of Apaza-Agüero et al. 2014, algorithm 1.
"""

from typing import NamedTuple

import numpy as np

from ..arrays import F64, I64
from ..geometry.surface import Surface
from ..runtime.progress import Progress
from .binning import Bins, bin_triangles
from .classify import Faces, classify_faces
from .configurations import thesis_configurations
from .grid import Grid, GridMesh, fit_grid, place
from .layers import FITTED, MAX_LAYERS, Plan, assign_layers
from .options import CCCOptions


class Layout(NamedTuple):
    grid: Grid
    mesh: GridMesh
    bins: Bins
    faces: Faces
    plan: Plan

    @property
    def tiles(self) -> int:
        return int(self.plan.tiles.sum(dtype=np.int64))

    @property
    def layers(self) -> I64:
        """(N, 2): each tile's cell, and which of that cell's layers it holds."""
        return layers_of(self.plan)


def layers_of(plan: Plan) -> I64:
    return np.ascontiguousarray(np.argwhere(np.arange(MAX_LAYERS) < plan.tiles[:, None]))


def lay_out(
    surface: Surface, box: tuple[F64, F64], cells: int, options: CCCOptions, progress: Progress
) -> Layout:
    texel = 1 / (int(options.tile) - 1)
    grid = fit_grid(box, surface.scale, cells)
    mesh = place(surface, grid)
    bins = bin_triangles(mesh, padding=texel)
    progress(0.4)
    faces = classify_faces(mesh, bins)
    progress(0.6)
    if options.faces == "THESIS":
        configurations = thesis_configurations(*faces)
    else:
        configurations = np.full(len(bins.level), FITTED, np.uint8)
    plan = assign_layers(mesh, bins, configurations, texel)
    progress(1.0)
    return Layout(grid, mesh, bins, faces, plan)
