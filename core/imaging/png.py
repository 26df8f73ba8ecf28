"""Encoding PNG files."""

import struct
import zlib

import numpy as np

from ..arrays import U8, U16
from ..runtime.compiled import run_compiled

_COLOR_TYPES = {1: 0, 3: 2, 4: 6}  # By the number of channels.
_FROM_THE_LEFT = 1  # The filter that starts each row.


def encode_png(pixels: U8 | U16, is_quick: bool = False) -> bytes:
    """`pixels` is (height, width, 1, 3 or 4), with the bottom row first, as Blender has it.

    is_quick: by kernels, which is for large images with no repeating pattern.
    """
    height, width, channels = pixels.shape
    data = np.ascontiguousarray(pixels, pixels.dtype.newbyteorder(">")).view(np.uint8)
    chunks = {
        b"IHDR": struct.pack(
            ">IIBBBBB", width, height, 8 * pixels.itemsize, _COLOR_TYPES[channels], 0, 0, 0
        ),
        b"IDAT": _deflated(data) if is_quick else _by_zlib(data),
        b"IEND": b"",
    }
    return b"\x89PNG\r\n\x1a\n" + b"".join(
        struct.pack(">I", len(data)) + name + data + struct.pack(">I", zlib.crc32(name + data))
        for name, data in chunks.items()
    )


def _by_zlib(data: U8) -> bytes:
    steps = np.diff(data[::-1], axis=1, prepend=np.uint8(0)).reshape(len(data), -1)
    return zlib.compress(np.pad(steps, ((0, 0), (1, 0)), constant_values=_FROM_THE_LEFT).tobytes(), 3)


def _deflated(data: U8) -> bytes:
    return bytes(
        run_compiled(".imaging.deflating", "deflated", data.reshape(len(data), -1), data.shape[2])
    )
