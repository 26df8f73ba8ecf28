"""Writing PNG files, for pictures that need no image in the .blend."""

import struct
import zlib
from pathlib import Path

import numpy as np

from .arrays import U8
from .files import replacing

_COLOR_TYPES = {3: 2, 4: 6}  # By the number of channels.


def write_png(path: Path, pixels: U8) -> None:
    """`pixels` is (height, width, 3 or 4), with the bottom row first, as Blender has it."""
    height, width, channels = pixels.shape
    rows = np.pad(pixels[::-1].reshape(height, -1), ((0, 0), (1, 0)))  # Each starts with no filter.
    chunks = {
        b"IHDR": struct.pack(">IIBBBBB", width, height, 8, _COLOR_TYPES[channels], 0, 0, 0),
        b"IDAT": zlib.compress(rows.tobytes()),
        b"IEND": b"",
    }
    with replacing(path) as file:
        file.write(b"\x89PNG\r\n\x1a\n")
        for name, data in chunks.items():
            file.write(struct.pack(">I", len(data)) + name + data)
            file.write(struct.pack(">I", zlib.crc32(name + data)))
