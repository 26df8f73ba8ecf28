"""Gaussian splats in few bytes: .splat, SPZ, and PlayCanvas' compressed PLY.

Their higher harmonics, which make a colour depend on the view, are not read.
"""

import gzip
import struct
import zlib
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from ..arrays import F64, Array
from ..errors import RelievoError
from . import splats, streams
from .columns import POSITION
from .options import ImportOptions
from .ply import PlyFile
from .splats import SH_0
from .streams import Chunks, Stream, Table, cut_short, damaged, length

CONVERT = "Convert it to an uncompressed PLY, as SuperSplat or splat-transform do."

_SPLAT = np.dtype(
    [("position", "<f4", 3), ("scale", "<f4", 3), ("rgba", "u1", 4), ("rotation", "u1", 4)]
)
_SPZ = struct.Struct("<4sIIxBxx")  # The signature, the version, the count, and the bits of a fraction.
_SPZ_COLOR_SCALE = 0.15
_MOST_DEFLATED = 1032  # No byte of gzip stands for more.
_PLY_BLOCK = 256  # So many splats share their ranges.
_PLY_PACKED = {f"packed_{name}" for name in ("position", "rotation", "scale", "color")}


def read_splat(path: Path, _options: ImportOptions) -> Stream:
    count, rest = divmod(path.stat().st_size, _SPLAT.itemsize)
    if rest:
        raise damaged(path, f"a .splat has {_SPLAT.itemsize} bytes for each splat")

    def chunks() -> Chunks:
        for first in range(0, count, streams.CHUNK):
            rows: Array = np.fromfile(
                path, _SPLAT, min(streams.CHUNK, count - first), "", first * _SPLAT.itemsize
            )
            rgba, rotation = rows["rgba"].T / 255, rows["rotation"].T - 128.0
            table = _table(
                rows["position"].T, (rgba[:3] - 0.5) / SH_0, rgba[3], rows["scale"].T, rotation
            )
            yield table, (first + len(rows)) / count

    return Stream(chunks())


def read_spz(path: Path, _options: ImportOptions) -> Stream:
    with path.open("rb") as file:
        is_newer = file.read(4) == b"NGSP"  # From version 4 on, the header is not compressed.
    try:
        with gzip.open(path) as data:
            signature, version, count, bits = (
                (b"NGSP", 4, 0, 0) if is_newer else _SPZ.unpack(data.read(16))
            )
            if signature != b"NGSP":
                raise damaged(path, "it has no SPZ header")
            if version not in (2, 3):
                raise RelievoError(
                    f"'{path}' holds packed Gaussian splats, in a version of SPZ other than 2 and 3. "
                    + CONVERT
                )
            widths = 9, 1, 3, 3, version + 1  # Positions, opacities, colours, scales and rotations.
            if count * sum(widths) > path.stat().st_size * _MOST_DEFLATED:
                raise cut_short(path, count)
            planes = [np.frombuffer(data.read(count * width), np.uint8) for width in widths]
            while data.read(2**24):  # Its checksum is at the end.
                pass
    except (OSError, EOFError, zlib.error, struct.error) as error:
        raise damaged(path, error) from error
    if len(planes[-1]) < count * widths[-1]:
        raise cut_short(path, count)

    def chunks() -> Chunks:
        for first in range(0, count, streams.CHUNK):
            end = min(first + streams.CHUNK, count)
            yield _from_spz([own.reshape(count, -1)[first:end] for own in planes], bits), end / count

    return Stream(chunks())


def _from_spz(planes: Sequence[Array], bits: int) -> Table:
    places, opacity, color, scale, turn = planes
    fixed = np.insert(places.reshape(-1, 3), 0, 0, axis=1).view("<i4") >> 8  # Signed, of 24 bits.
    if turn.shape[1] == 3:
        x, y, z = turn.T / 127.5 - 1
        w = np.sqrt((1 - x * x - y * y - z * z).clip(0))
    else:
        largest, *parts = _bits(turn.view("<u4")[:, 0], 2, 10, 10, 10)
        signed = [np.where(own & 512, -1, 1) * (own & 511) / 511 for own in parts]
        x, y, z, w = _from_smallest_three(largest, signed)
    right, up, back = fixed.reshape(-1, 3).T * 0.5**bits
    base, scales = (color.T / 255 - 0.5) / _SPZ_COLOR_SCALE, np.exp(scale.T / 16 - 10)
    return _table([right, up, back], base, opacity[:, 0] / 255, scales, [w, x, y, z])


def is_compressed_ply(file: PlyFile) -> bool:
    return bool(file.rows("vertex")) and set(file.elements["vertex"].names) >= _PLY_PACKED


def compressed_ply(file: PlyFile) -> Chunks:
    blocks, count, done = [table for _, table in file.tables("chunk")], file.rows("vertex"), 0
    axes = *POSITION, *(f"scale_{axis}" for axis in POSITION)
    needed = {f"{end}_{axis}" for end in ("min", "max") for axis in axes}
    if file.rows("chunk") * _PLY_BLOCK < count or not needed <= blocks[0].keys():
        raise damaged(file.path, "its packed Gaussian splats lack their ranges")
    ranges = {name: np.concatenate([own[name] for own in blocks]) for name in blocks[0]}
    for _, packed in file.tables("vertex"):
        block = np.arange(done, done := done + length(packed)) // _PLY_BLOCK
        yield _from_compressed_ply(packed, streams.rows_of(ranges, block)), done / count


def _from_compressed_ply(packed: Table, ranges: Table) -> Table:
    def unpacked(field: str, names: Sequence[str], *widths: int) -> F64:
        shares = np.array(_bits(packed[f"packed_{field}"], *widths)) / (2 ** np.c_[list(widths)] - 1)
        for share, name in zip(shares, names, strict=False):
            low, high = ranges.get(f"min_{name}", 0.0), ranges.get(f"max_{name}", 1.0)
            share[:] = low + share * (high - low)
        return shares

    largest, *parts = _bits(packed["packed_rotation"], 2, 10, 10, 10)
    rgba = unpacked("color", "rgb", 8, 8, 8, 8)
    return _table(
        unpacked("position", POSITION, 11, 10, 11),
        (rgba[:3] - 0.5) / SH_0,
        rgba[3],
        np.exp(unpacked("scale", [f"scale_{axis}" for axis in POSITION], 11, 10, 11)),
        _from_smallest_three(largest, [own / 511.5 - 1 for own in parts]),
    )


def _bits(words: Array, *widths: int) -> list[Array]:
    """The fields of 32-bit words, the highest first."""
    shifts = 32 - np.cumsum(widths)
    return [words >> int(shift) & (2**width - 1) for shift, width in zip(shifts, widths, strict=True)]


def _from_smallest_three(largest: Array, others: Sequence[Array]) -> F64:
    """(4, N) unit quaternions, from which part is the largest, and the others from -1 to 1."""
    small = np.stack(others, axis=1) * 0.5**0.5
    is_largest = np.arange(4) == largest[:, None]
    parts = np.empty(is_largest.shape)
    parts[is_largest], parts[~is_largest] = np.sqrt((1 - (small**2).sum(axis=1)).clip(0)), small.ravel()
    return parts.T


def _table(
    position: Array | list[Array],
    base: Array,
    opacity: Array,
    scales: Array,
    rotation: Array | list[Array],
) -> Table:
    placed = {name: np.array(values) for name, values in zip(POSITION, position, strict=True)}
    return placed | splats.columns_of(base, opacity, scales, rotation)
