"""Materials as code for a register machine, after Cycles' shader virtual machine.

Every register holds one number. The first ones hold the constants, and each instruction writes to
registers of its own. assembling.py writes a program, and machine.py runs it.
"""

from typing import NamedTuple

import numpy as np

from ..arrays import F32, F64, I32, U8, Array
from .channels import WIDTH

# An instruction is (operation, result, a, b, c). For arithmetic, the last three are registers.
ADD, MULTIPLY, MINIMUM, MAXIMUM, ABSOLUTE, FRACTION = range(6)
LESS = 6  # 1 if a < b, else 0
MIX = 7  # a + (b - a) c
SHARE = 8  # a / b, clamped to 0..1
INTERPOLATE = 9  # field a, into as many registers as it is wide
SAMPLE = 10  # lookup c at the coordinates in a and b, into four registers

# A material's outputs: the base colour, every column of the channels, and a normal.
COLOR, CHANNELS_START, NORMAL, OUTPUTS = 0, 3, 3 + WIDTH, 6 + WIDTH
NO_NORMAL, TANGENT_SPACE, OBJECT_SPACE = range(3)

REPEAT, EXTEND, CLIP, MIRROR = range(4)  # What an image shows outside 0..1.
SRGB, LINEAR, HALF = range(3)  # Its pixels: four bytes of either kind, or four 16-bit floats.
POINT, CORNER, TRIANGLE_CORNER = range(3)  # What a field has a row for.

MATERIAL = np.dtype(
    [
        ("first", np.int32),  # its instructions
        ("end", np.int32),
        ("space", np.int32),  # of its normal
        ("tangents", np.int32),  # a field, for TANGENT_SPACE
        ("outputs", np.int32, OUTPUTS),  # registers
    ]
)
LOOKUP = np.dtype(
    [
        ("image", np.int32),  # of a tiled one, that of tile 1001
        ("tiles", np.int32),  # 0 unless it is tiled; each has a row in `images`
        ("extension", np.int32),
        ("nearest", np.int32),
        ("unassociates", np.int32),  # the colour is divided by the alpha
        ("uvs", np.int32),  # the field that its coordinates follow, or -1 to read it unfiltered
        ("jacobian", np.float64, 4),  # of the coordinates by those UVs, row by row
    ]
)
IMAGE = np.dtype(
    [
        ("start", np.int64),  # in `pixels`; its mip levels follow it
        ("width", np.int32),  # 0 for a tile that is not there
        ("height", np.int32),
        ("levels", np.int32),
        ("encoding", np.int32),
    ]
)
FIELD = np.dtype([("start", np.int64), ("width", np.int32), ("domain", np.int32)])


class Program(NamedTuple):
    code: I32  # (N, 5)
    registers: F64  # as they start out
    materials: Array  # of MATERIAL
    lookups: Array  # of LOOKUP
    images: Array  # of IMAGE
    pixels: U8  # flat, bottom row first
    fields: Array  # of FIELD
    values: F32  # flat: every field's rows
    slots: I32  # (T,), each triangle's material; or empty, for the first
    corners: I32  # (T, 3), each triangle's rows in a CORNER field
    inputs: Array  # JSON text: those of the `Palette`

    @property
    def has_normal_maps(self) -> bool:
        """Or bump."""
        return bool((self.materials["space"] != NO_NORMAL).any())


def level_sizes(width: int, height: int, levels: int) -> list[tuple[int, int]]:
    return [(max(width >> level, 1), max(height >> level, 1)) for level in range(levels)]


def pixels_of(program: Program, image: int) -> Array:
    """(height, width, 4): a view of an image's finest level, in bytes or in 16-bit floats."""
    start, width, height, _, encoding = program.images[image].tolist()
    values = program.pixels[start:].view(np.float16 if encoding == HALF else np.uint8)
    return values[: 4 * width * height].reshape(height, width, 4)
