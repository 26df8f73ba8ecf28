"""Compiling the kernels that a bake needs last, on one blank tile. The bake compiles its first ones."""

import numpy as np

from ..imaging.squares import Squares
from ..materials import painting
from .appearance import AUTOMATIC_COLOR, Bounds, fitted
from .coarsening import coarsest, resampled
from .sharpening import sharpen_depths
from .trimming import trim_shape

SIDE = 3


def precompile() -> None:
    sides, ramp = np.array([SIDE], np.uint16), np.arange(SIDE * SIDE, dtype=np.uint8)
    depth, edge = Squares(ramp.astype(np.uint16), sides), Squares(ramp.copy(), sides)
    sharpen_depths(depth.texels[None], edge.texels[None])
    painting.precompile()
    resampled(depth, coarsest(depth, edge.texels, np.zeros(1))[0])
    trim_shape({"depth": depth, "edge": edge})
    colors = Squares(np.repeat(ramp[:, None], 3, axis=1), sides)
    fine = {"depth": depth, "edge": edge} | dict.fromkeys(("normal", "color", "channels"), colors)
    fitted(fine, Bounds(AUTOMATIC_COLOR, AUTOMATIC_COLOR, is_stated=False), np.inf)
