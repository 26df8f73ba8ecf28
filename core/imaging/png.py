"""Encoding PNG files."""

import struct
import zlib

import numpy as np

from ..arrays import U8, U16

_COLOR_TYPES = {1: 0, 3: 2, 4: 6}  # By the number of channels.
_FROM_THE_LEFT = 1  # The filter that starts each row.


def encode_png(pixels: U8 | U16) -> bytes:
    """`pixels` is (height, width, 1, 3 or 4), with the bottom row first, as Blender has it."""
    height, width, channels = pixels.shape
    data = pixels[::-1].astype(pixels.dtype.newbyteorder(">"), order="C").view(np.uint8)
    steps = np.diff(data, axis=1, prepend=np.uint8(0)).reshape(height, -1)
    rows = np.pad(steps, ((0, 0), (1, 0)), constant_values=_FROM_THE_LEFT)
    chunks = {
        b"IHDR": struct.pack(
            ">IIBBBBB", width, height, 8 * pixels.itemsize, _COLOR_TYPES[channels], 0, 0, 0
        ),
        b"IDAT": zlib.compress(rows.data, 1),
        b"IEND": b"",
    }
    return b"\x89PNG\r\n\x1a\n" + b"".join(
        struct.pack(">I", len(data)) + name + data + struct.pack(">I", zlib.crc32(name + data))
        for name, data in chunks.items()
    )
