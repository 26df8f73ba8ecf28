"""Backface Culling, where a model relies on it: an outline's shell is a hull turned inside out."""

import numpy as np

from ..arrays import Bool
from ..geometry.surface import Surface
from .channels import COLUMNS
from .program import CHANNELS_START


def culled_triangles(surface: Surface) -> Bool | None:
    """(T,): those whose back the viewport hides. None unless the materials differ in that."""
    program = surface.program
    if program is None or not len(program.slots):
        return None
    registers = program.materials["outputs"][:, CHANNELS_START + COLUMNS["culling"].start]
    culled = (program.registers[registers] > 0.5).take(program.slots)
    return culled if 0 < np.count_nonzero(culled) < len(culled) else None
