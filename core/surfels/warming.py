"""Compiling all that uses a bake, by using a tiny one."""

import numpy as np

from ..progress import silent
from .bake import bake
from .meshing import discs_of
from .options import Source, SurfelOptions


def warm_up() -> None:
    corners = np.eye(4, 3, dtype=np.float32)
    baked = bake(Source(corners, np.ones(3), corners[:0], corners[:1]), SurfelOptions(), "", silent)
    discs_of(baked, 4, sides=3, rings=1, curvature=1.0, scale=1.0)
