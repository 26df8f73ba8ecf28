"""Cubic cell complexes, as declared to the core."""

from ..declaration import CommandFlag, Technique
from ..geometry.surface import Surface
from ..runtime.parsing import count, number
from .complex import CCCBake
from .estimate import SCREEN_SAMPLES, survey
from .options import CCCOptions

TECHNIQUE = Technique(
    CCCBake,
    Surface,
    CCCOptions,
    __package__,
    facts=("cells", "grid", "tile", "is_adaptive", "error", "grey_cells", "tiles", "texels"),
    flags={
        "--cells": CommandFlag("cells", count, "a uniform grid, with so many along the longest side"),
        "--tile": CommandFlag("tile", count, "texels along a tile's side (8)"),
        "--faces": CommandFlag("faces", str.upper, "FITTED or THESIS"),
        "--threshold": CommandFlag(
            "threshold", number, "a uniform grid, refined to so many points per sample"
        ),
        "--max-error": CommandFlag(
            "max_error", number, "the farthest from the surface, in scene units"
        ),
        "--color-error": CommandFlag(
            "color_error", number, "the most that a colour is off, from 0 to 1"
        ),
        "--lossless": CommandFlag("lossless", None, "store the samples unrounded"),
        "--budget-mb": CommandFlag("budget_mb", number, "the most memory, for automatic cells (256)"),
    },
    precheck=survey,
    samples=lambda options: options.cells * (options.tile - 1) if options.cells else SCREEN_SAMPLES,
)
