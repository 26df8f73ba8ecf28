"""Precompiles the kernels that draw and mesh surfels, by meshing a tiny cloud."""

import numpy as np

from .cloud import FLAT, SurfelBake
from .meshing import discs_of
from .selection import Selector


def precompile() -> None:
    points, bytes_ = np.eye(4, 3, dtype=np.float32), np.full((4, 3), FLAT, np.uint8)
    origin, extent, radii = np.zeros(3), np.ones(3), np.ones(4, np.float32)
    baked = SurfelBake(
        "", False, "ESTIMATE", 0, 1.0, origin, extent, points, radii, bytes_, bytes_, bytes_, bytes_
    )
    discs_of(
        baked, Selector(baked, "MATERIAL", ()), 4, sides=3, rings=1, curvature_scale=1.0, scale=1.0
    )
