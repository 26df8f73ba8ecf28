"""An adaptive complex, in which the depth, normal and colour of a tile each have their own resolution.

All are sampled as finely as the source is, and then coarsened for as long as they keep their errors.
The shape may take up to half of the budget, and the appearance takes what is left.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from ..arrays import F32, F64, U8, U16
from ..geometry.surface import Surface
from ..imaging.squares import Squares, texel_count
from ..materials.density import pixels_held
from ..runtime.limits import MAX_TEXELS
from ..runtime.progress import Progress, stage
from ..storage.packing import BYTE_STEPS
from .appearance import bounds_for, fitted
from .coarsening import coarsest, resampled, sides_for
from .estimate import TILE_BYTES, most_tiles
from .grid import no_area
from .layout import Layout
from .octree import Octree
from .options import CCCOptions
from .rounding import round_bytes, round_depths
from .sharpening import sharpen_depths
from .subdivision import Subdivider, Subdivision
from .texels import APPEARANCE, TilePainter
from .tiles import PER_CELL
from .trimming import trim_shape

SHAPE_SHARE = 0.5  # Of the budget, at most.
MIN_FINE_TEXELS = 2**22  # However small the budget, so many are sampled to find where it is best spent.
OVERDRAFT = 1.5  # In budgets: the most that is sampled otherwise.
WASTE = 2.5  # Samples for each pixel or triangle. Half of them are never seen.
REPEATS_SHARE = 0.4  # Of the budget.
ROUNDING_SHARE = 0.18  # Of the shape's error.


class Adapted(NamedTuple):
    layout: Layout
    texels: dict[str, Squares]
    fields: dict[str, Any]  # further ones of the bake


def adapt(
    surface: Surface,
    box: tuple[F64, F64],
    painter: TilePainter,
    options: CCCOptions,
    progress: Progress,
) -> Adapted:
    budget = options.budget_bytes
    tile_bytes = (
        (options.tile + 1) ** 2 * painter.shape_bytes + 4 * painter.appearance_bytes + TILE_BYTES
    )
    tiles = int(min(SHAPE_SHARE * budget / tile_bytes, most_tiles(options.tile + 1)))
    fine_texels = _most_samples(surface, painter, options)
    cells = Subdivider(surface, box, options, tiles, math.sqrt(fine_texels)).run(
        stage(progress, 0.0, 0.35)
    )
    if cells.layout.tiles == 0:
        raise no_area()

    shape, mixed, errors = _shape(cells, painter, options, stage(progress, 0.35, 0.4))
    room = budget - sum(own.texels.nbytes for own in shape.values()) - TILE_BYTES * cells.layout.tiles
    fine, _ = painter.sample(
        cells.layout, _fine_sides(cells, fine_texels), APPEARANCE, stage(progress, 0.4, 0.9)
    )
    appearance, is_kept = fitted(fine, bounds_for(surface, options), room)
    progress(1.0)

    error = float(errors.max() * cells.layout.grid.cell_size[0] * surface.scale[0])
    warnings = _warnings(options, error, is_kept)
    fields = {
        "tile_mixed": mixed,
        "cell_gap": _gaps(cells, errors, options),
        "error": error,
        "warnings": warnings,
    }
    return Adapted(cells.layout, shape | appearance, fields)


def _most_samples(surface: Surface, painter: TilePainter, options: CCCOptions) -> float:
    """Of the appearance, before it is coarsened.

    A complex cannot repeat a texture, and would hold every repeat in full. Unless an error is stated,
    what has more samples than the source has pixels and vertices gets only a part of the budget.
    """
    affordable = options.budget_bytes / painter.appearance_bytes
    own = len(surface.triangles) + (pixels_held(surface.program) if surface.program else 0)
    wanted = max(WASTE * own, REPEATS_SHARE * affordable) if options.color_error is None else math.inf
    return min(max(min(wanted, OVERDRAFT * affordable), MIN_FINE_TEXELS), MAX_TEXELS)


def _shape(
    cells: Subdivision, painter: TilePainter, options: CCCOptions, progress: Progress
) -> tuple[dict[str, Squares], U8, F64]:
    """Its arrays, `tile_mixed`, and each cell's error in grid units."""
    layout, owner = cells.layout, cells.layout.layers[:, 0]
    sides = np.full(layout.tiles, options.tile + 1, np.uint16)
    fine, mixed = painter.sample(layout, sides, ["unmapped_normal"], progress)

    sharpen_depths(*(fine[name].texels.reshape(layout.tiles, -1) for name in ("depth", "edge")))

    per_unit = PER_CELL / layout.bins.side[owner]
    error, tolerance = cells.error[owner] * per_unit, cells.tolerance[owner] * per_unit
    is_whole = (fine["edge"].texels.reshape(layout.tiles, -1) == 255).all(axis=1)
    spare = np.where(is_whole, 0.5 * tolerance - error, -1.0)
    sides, added = coarsest(fine["depth"], fine["edge"].texels, spare)
    shape = {name: resampled(own, sides) for name, own in fine.items()}
    error += added + (sides <= options.tile)  # Resampling rounds to a whole unit.
    trim_shape(shape)
    if not options.lossless:
        # A tile that is exact, as a flat one is, stays so.
        rounding = np.minimum(np.minimum(ROUNDING_SHARE * tolerance, error), np.abs(tolerance - error))
        round_depths(shape["depth"], rounding)
        error += rounding
        round_bytes(shape["edge"], min(BYTE_STEPS))
        if "unmapped_normal" in shape:
            round_bytes(shape["unmapped_normal"], max(BYTE_STEPS))  # It only guides the lookup.
    firsts = np.flatnonzero(np.diff(owner, prepend=-1))
    return shape, mixed, np.maximum.reduceat(error / per_unit, firsts)


def _fine_sides(cells: Subdivision, most_texels: float) -> U16:
    """Where the source has more detail than that, the finest gives way first."""
    owner = cells.layout.layers[:, 0]
    side, detail = cells.layout.bins.side[owner], cells.detail.of(owner)
    samples = math.sqrt(most_texels)
    while True:
        sides = sides_for(side / np.maximum(detail.spacing, detail.scale / samples))
        if texel_count(sides) <= most_texels or sides.max() == 2:
            return sides
        samples *= 0.9


def _gaps(cells: Subdivision, errors: F64, options: CCCOptions) -> F32:
    """Two cells may part by the sum of their errors. Beyond a texel, they are simply rough."""
    octree, beside = Octree(*cells.layout.bins[:2]), np.zeros(len(errors))
    smaller, larger = octree.neighbours()
    np.maximum.at(beside, np.append(smaller, larger), errors[np.append(larger, smaller)])
    return np.minimum((errors + beside) / octree.side, 1 / options.tile).astype(np.float32)


def _warnings(options: CCCOptions, error: float, is_color_kept: bool) -> tuple[str, ...]:
    """Of the errors that the user has stated."""
    warnings = []
    if options.max_error is not None and error > 1.01 * options.max_error:
        warnings.append(
            f"The shape is off by up to {error:.3g}, and {options.max_error:.3g} was asked for. "
            "Raise the budget, or allow a larger error."
        )
    if not is_color_kept and options.color_error is not None:
        warnings.append(
            f"The colours do not keep their error within {options.budget_mb:g} MB. "
            "Raise the budget, or allow a larger error."
        )
    return tuple(warnings)
