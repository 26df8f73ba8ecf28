"""Baking a surface into a cubic cell complex: Apaza-Agüero et al. 2014, algorithm 1.

    uniform    binning.py -> classify.py -> layers.py -> sampling.py -> texels.py
    adaptive   splitting.py -> layers.py -> sampling.py -> deviation.py -> texels.py -> coarsening.py

layout.py lays a uniform grid out, and refine.py repeats that to choose a resolution. subdivision.py
repeats the first four adaptive steps on ever smaller cells, and adaptive.py runs the rest.
"""

from typing import Any

import numpy as np

from ..geometry.surface import Surface
from ..materials.painted import compacted_color, material_fields
from ..runtime.progress import Progress, silent, stage
from .adaptive import Adapted, adapt
from .complex import CCCBake
from .estimate import Survey, budget_tiles, check_size, survey
from .grid import no_area
from .layers import CONFIGURATION, FACE, INWARD
from .layout import Layout, lay_out
from .options import CCCOptions
from .refine import refine
from .rounding import round_depths
from .texels import TilePainter
from .tiles import PER_CELL

UNIFORM_ROUNDING = 2**-11  # In cells. Finer depths would only swell the files.


def bake(
    surface: Surface, options: CCCOptions, source: str = "", progress: Progress = silent
) -> CCCBake:
    """Bake `surface`. `source` is kept with the result as its fingerprint."""
    progress(0.0)
    measured, painter = survey(surface, options), TilePainter(surface)
    if options.is_adaptive:
        layout, texels, fields = adapt(surface, measured.box, painter, options, progress)
    else:
        layout, texels, fields = _uniform(surface, measured, painter, options, progress)

    layers = layout.plan.layer[tuple(layout.layers.T)]
    fields |= {name: own.texels for name, own in texels.items()} | _cells(layout, options)
    fields |= material_fields(painter.palette, fields["channels"])
    fields["color"] = compacted_color(fields["color"])
    return CCCBake(
        source=source,
        tile=options.tile,
        faces=options.faces,
        color_scale=painter.color_scale,
        tile_face=layers[:, FACE].copy(),
        tile_configuration=layers[:, CONFIGURATION].copy(),
        tile_inward=layers[:, INWARD].copy(),
        shape_side=texels["depth"].sides,
        normal_side=texels["normal"].sides,
        color_side=texels["color"].sides,
        **fields,
    )


def _uniform(
    surface: Surface, measured: Survey, painter: TilePainter, options: CCCOptions, progress: Progress
) -> Adapted:
    if options.cells is None:
        budget = budget_tiles(options, painter.shape_bytes + painter.appearance_bytes)
        layout = refine(surface, measured, options, budget, stage(progress, 0.0, 0.5))
    else:
        layout = lay_out(surface, measured.box, options.cells, options, stage(progress, 0.0, 0.5))
    if layout.tiles == 0:
        raise no_area()
    check_size(layout.tiles, max(layout.grid.shape), options.tile)
    sides = np.full(layout.tiles, options.tile, np.uint16)
    texels, mixed = painter.sample(layout, sides, painter.widths, stage(progress, 0.5, 1.0))
    if not options.lossless:
        round_depths(texels["depth"], np.full(layout.tiles, round(UNIFORM_ROUNDING * PER_CELL)))
    return Adapted(layout, texels, {"tile_mixed": mixed})


def _cells(layout: Layout, options: CCCOptions) -> dict[str, Any]:
    """The bake's grid and cells. Its unit is the smallest of them."""
    kept = layout.plan.tiles > 0  # A cell that only slivers overlap has nothing to show.
    finest = int(layout.bins.level.min())
    corner, level = layout.bins.corner[kept] >> finest, layout.bins.level[kept] - np.uint8(finest)
    ends = corner + (1 << level.astype(int))[:, None]
    return {
        "grid": tuple(ends.max(axis=0).tolist()) if options.is_adaptive else layout.grid.shape,
        "origin": layout.grid.origin,
        "cell_size": layout.grid.cell_size * 2**finest,
        "cell_corner": corner.astype(np.uint16),
        "cell_level": level,
        "cell_external": layout.faces.external[kept],
        "cell_internal": layout.faces.internal[kept],
        "cell_tiles": layout.plan.tiles[kept],
    }
