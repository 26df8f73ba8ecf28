"""How large a bake will be, known before anything is allocated or compiled."""

import math
from typing import NamedTuple

import numpy as np

from ..arrays import F64
from ..errors import RelievoError
from ..geometry.surface import Surface, bounds
from ..materials.density import pixels_shown
from ..runtime.limits import MAX_CELLS, MAX_TEXELS, MAX_TILES
from .grid import no_area
from .options import CCCOptions

MAX_SURVEYED = 2**17  # A mesh with more triangles is measured on a random sample of this size.
TILE_BYTES = 24  # Besides its samples: its own row, and its cell's.
SCREEN_SAMPLES = 896  # Along the longest side: about a pixel each when the object fills a view.


class Survey(NamedTuple):
    box: tuple[F64, F64]
    area: float  # in squares of the longest side
    projected_area: float  # likewise: the sum of the areas as seen along x, y and z
    source_samples: float  # the detail of the source: its vertices, or the pixels of its images

    def tiles(self, cells: int) -> float:
        """A plane overlaps as many cells as its three projections cover. Most have one tile."""
        return self.projected_area * cells * cells


def survey(surface: Surface, options: CCCOptions) -> Survey:
    """Measure a surface, and refuse it if it has no area or is plainly too large for `options`."""
    box = bounds(surface.positions, surface.triangles)
    longest = ((box[1] - box[0]) * surface.scale).max()
    if not longest > 0:
        raise no_area()
    total = len(surface.triangles)
    picked = np.arange(total)
    if total > MAX_SURVEYED:
        picked = np.sort(np.random.default_rng(0).integers(total, size=MAX_SURVEYED))
    weight = total / len(picked)
    a, b, c = surface.positions[surface.triangles[picked].T] * (surface.scale / longest)
    normals = np.cross(b - a, c - a) * (weight / 2)
    if weight == 1 and not normals.any():
        raise no_area()

    pixels = pixels_shown(surface.program, surface.triangles, picked).sum() if surface.program else 0.0
    source_samples = max(total / 2, pixels * weight)
    area, projected_area = np.linalg.norm(normals, axis=1).sum(), np.abs(normals).sum()
    result = Survey(box, max(float(area), 1e-12), max(float(projected_area), 1e-12), source_samples)
    if options.cells is not None:
        check_size(result.tiles(int(options.cells)), options.cells, options.tile)
    return result


def most_tiles(tile: int) -> int:
    return min(MAX_TILES, MAX_TEXELS // int(tile) ** 2)


def budget_tiles(options: CCCOptions, texel_bytes: int) -> float:
    affordable = options.budget_bytes / (texel_bytes * options.tile**2 + TILE_BYTES)
    return min(affordable, most_tiles(options.tile))


def check_size(tiles: float, cells: int, tile: int) -> None:
    if tiles > most_tiles(tile):
        fitting = max(int(0.9 * cells * math.sqrt(most_tiles(tile) / tiles)), 1)
        raise RelievoError(
            f"At {cells} cells this mesh needs about {tiles:,.0f} tiles of {tile}x{tile} texels, "
            f"and the limit is {most_tiles(tile):,}. Use at most {fitting} cells, or smaller tiles."
        )


def first_cells(measured: Survey, options: CCCOptions, budget: float) -> int:
    """The resolution at which refinement starts, as far as a `budget` of tiles allows.

    It has enough samples for the source's detail, and for the screen
    (Apaza-Agüero et al. 2014, section 3.3.4).
    """
    samples = max(SCREEN_SAMPLES, math.sqrt(measured.source_samples / measured.area))
    affordable = 0.95 * math.sqrt(budget / measured.tiles(1))
    return max(1, int(min(math.ceil(samples / (int(options.tile) - 1)), affordable, MAX_CELLS)))
