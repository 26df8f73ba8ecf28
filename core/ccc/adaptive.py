"""An adaptive complex, in which the depth, normal and colour of each tile have a resolution of their own.

All are sampled as finely as the source is, and then coarsened for as long as they keep their errors.
The shape may take up to half of the budget, and the appearance takes what is left.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from ..arrays import F32, F64, U8, U16
from ..geometry.surface import Surface
from ..imaging.squares import Squares, texel_count
from ..materials.channels import is_even
from ..runtime.limits import MAX_TEXELS
from ..runtime.progress import Progress, stage
from .coarsening import coarsest, resampled, sides_for
from .complex import DEPTH_RANGE
from .estimate import TILE_BYTES, most_tiles
from .grid import no_area
from .layout import Layout
from .octree import Octree
from .options import CCCOptions
from .rounding import byte_step, round_bytes, round_depths
from .subdivision import Subdivider, Subdivision
from .texels import APPEARANCE, TilePainter
from .tiles import ON_LAYER

SHAPE_SHARE = 0.5  # Of the budget, at most.
MIN_FINE_TEXELS = 2**22  # However small the budget, so many are sampled to find where it is best spent.
NORMAL_ERROR = 2.0  # In colour errors. At the default, normals are within 5 degrees.
ROUNDING_SHARE = 0.125  # Of the shape's error.
MARGIN = 0.04  # In cells. A sample farther than this outside its cell is never seen.
PER_CELL = 65535 / (DEPTH_RANGE[1] - DEPTH_RANGE[0])  # Stored units of depth.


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
    fine_texels = min(max(1.5 * budget / painter.appearance_bytes, MIN_FINE_TEXELS), MAX_TEXELS)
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
    appearance, is_kept = _appearance(fine, options, room)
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


def _shape(
    cells: Subdivision, painter: TilePainter, options: CCCOptions, progress: Progress
) -> tuple[dict[str, Squares], U8, F64]:
    """Its arrays, `tile_mixed`, and each cell's error in grid units."""
    layout, owner = cells.layout, cells.layout.layers[:, 0]
    sides = np.full(layout.tiles, options.tile + 1, np.uint16)
    fine, mixed = painter.sample(layout, sides, ["unmapped_normal"], progress)

    per_unit = PER_CELL / 2.0 ** layout.bins.level.astype(int)[owner]
    error, tolerance = cells.error[owner] * per_unit, cells.tolerance[owner] * per_unit
    is_whole = (fine["edge"].texels.reshape(layout.tiles, -1) == 255).all(axis=1)
    spare = np.where(is_whole, 0.5 * tolerance - error, -1.0)
    sides, added = coarsest(fine["depth"], fine["edge"].texels, spare, rms_share=1.0)
    shape, error = {name: resampled(own, sides) for name, own in fine.items()}, error + added + 1
    if not options.lossless:
        # A tile that is exact, as a flat one is, stays so.
        rounding = np.minimum(np.minimum(ROUNDING_SHARE * tolerance, error), np.abs(tolerance - error))
        round_depths(shape["depth"], rounding)
        error += rounding
    firsts = np.flatnonzero(np.diff(owner, prepend=-1))
    return shape, mixed, np.maximum.reduceat(error / per_unit, firsts)


def _fine_sides(cells: Subdivision, most_texels: float) -> U16:
    """Where the source has more detail than that, the finest gives way first."""
    owner = cells.layout.layers[:, 0]
    side, detail = 2.0 ** cells.layout.bins.level.astype(int)[owner], cells.detail.of(owner)
    samples = math.sqrt(most_texels)
    while True:
        sides = sides_for(side / np.maximum(detail.spacing, detail.scale / samples))
        if texel_count(sides) <= most_texels or sides.max() == 2:
            return sides
        samples *= 0.9


def _appearance(
    fine: dict[str, Squares], options: CCCOptions, room: float
) -> tuple[dict[str, Squares], bool]:
    """Its arrays in at most `room` bytes, and whether they keep the error that was asked for."""
    depth = fine["depth"].texels
    lowest, highest = (round((end - DEPTH_RANGE[0]) * PER_CELL) for end in (-MARGIN, 1 + MARGIN))
    seen = ((fine["edge"].texels >= ON_LAYER // 2) & (depth >= lowest) & (depth <= highest)).view(
        np.uint8
    )
    for _, block in Squares(seen, fine["edge"].sides).blocks():
        if block.shape[1] < 1 / MARGIN:  # Its samples are too far apart for that margin.
            block[:] = 1

    varying = [
        own.texels
        for own in (fine["color"], fine["channels"])
        if own.texels.size and not is_even(own.texels)
    ]
    material = fine["color"]._replace(
        texels=varying[0] if len(varying) == 1 else np.hstack(varying or [seen[:, None] * 0])
    )
    color_bytes = sum(own.shape[1] for own in varying)

    def sides_within(tolerance: float) -> tuple[U16, U16]:
        normal, color = (
            coarsest(own, seen, np.full(len(own.sides), bound - _step(bound, options) // 2))[0]
            for own, bound in ((fine["normal"], NORMAL_ERROR * tolerance), (material, tolerance))
        )
        return normal, color

    def fits(sides: tuple[U16, U16]) -> bool:
        return 3 * texel_count(sides[0]) + color_bytes * texel_count(sides[1]) <= room

    tolerance = 255 * options.color_error
    is_kept = fits(sides := sides_within(tolerance))
    if not is_kept:  # One bound for all tiles is what coarsening the least wrong first comes to.
        low, tolerance = max(tolerance, 0.5), 1024.0
        sides = sides_within(tolerance)
        while tolerance > 1.1 * low:
            if fits(tried := sides_within(middle := math.sqrt(low * tolerance))):
                tolerance, sides = middle, tried
            else:
                low = middle

    made = {name: resampled(fine[name], sides[name != "normal"]) for name in APPEARANCE}
    for name, own in made.items():
        if own.texels.size and not is_even(own.texels):
            round_bytes(own, _step(255 * options.color_error, options))
    return made, is_kept


def _step(tolerance: float, options: CCCOptions) -> int:
    return 1 if options.lossless else byte_step(tolerance)


def _gaps(cells: Subdivision, errors: F64, options: CCCOptions) -> F32:
    """Two cells may part by the sum of their errors. Where that is more than a texel, they are rough."""
    octree, beside = Octree(*cells.layout.bins[:2]), np.zeros(len(errors))
    smaller, larger = octree.neighbours()
    np.maximum.at(beside, np.append(smaller, larger), errors[np.append(larger, smaller)])
    return np.minimum((errors + beside) / octree.side, 1 / options.tile).astype(np.float32)


def _warnings(options: CCCOptions, error: float, is_color_kept: bool) -> tuple[str, ...]:
    """Of the errors that the user has stated."""
    warnings = []
    if options.max_error is not None and error > 1.01 * options.max_error:
        warnings.append(
            f"The shape is off by up to {error:.3g}, and not the {options.max_error:.3g} that was asked for. "
            "Raise the budget, or allow a larger error."
        )
    if not is_color_kept and options.color_error != CCCOptions.color_error:
        warnings.append(
            f"The colours do not keep their error within {options.budget_mb:g} MB. "
            "Raise the budget, or allow a larger error."
        )
    return tuple(warnings)
