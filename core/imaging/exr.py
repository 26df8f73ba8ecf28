"""Encoding OpenEXR files, for tables of floats."""

import struct
import zlib

import numpy as np

from ..arrays import Array

_MAGIC = struct.pack("<II", 20000630, 2)
_ZIP, _ZIP_ROWS = 3, 16


def encode_exr(pixels: Array) -> bytes:
    """`pixels` is (height, width, 4), of 16-bit or 32-bit floats, with the bottom row first."""
    height, width, _ = pixels.shape
    channel = struct.pack("<iiii", pixels.itemsize // 2, 0, 1, 1)
    window = struct.pack("<iiii", 0, 0, width - 1, height - 1)
    attributes = {
        "channels\0chlist": b"".join(bytes([name, 0]) + channel for name in b"ABGR") + b"\0",
        "compression\0compression": bytes([_ZIP]),
        "dataWindow\0box2i": window,
        "displayWindow\0box2i": window,
        "lineOrder\0lineOrder": b"\0",
        "pixelAspectRatio\0float": struct.pack("<f", 1),
        "screenWindowCenter\0v2f": struct.pack("<ff", 0, 0),
        "screenWindowWidth\0float": struct.pack("<f", 1),
    }
    fields = (name.encode() + struct.pack("<xi", len(own)) + own for name, own in attributes.items())
    header = _MAGIC + b"".join(fields) + b"\0"
    rows = pixels[::-1, :, ::-1].swapaxes(1, 2)
    chunks = [_chunk(y, rows[y : y + _ZIP_ROWS]) for y in range(0, height, _ZIP_ROWS)]
    offsets = np.cumsum([len(header) + 8 * len(chunks), *map(len, chunks[:-1])]).astype("<u8")
    return b"".join([header, offsets.tobytes(), *chunks])


def _chunk(y: int, rows: Array) -> bytes:
    raw = np.ascontiguousarray(rows).reshape(-1).view(np.uint8)
    steps = np.concatenate([raw[::2], raw[1::2]])
    steps[1:] = np.diff(steps) + np.uint8(128)
    data = min(raw.tobytes(), zlib.compress(steps.tobytes(), 1), key=len)  # Readers tell by the length.
    return struct.pack("<ii", y, len(data)) + data
