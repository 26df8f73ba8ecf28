"""Gaussian splats in few bytes: .splat, SPZ, and PlayCanvas' compressed PLY.

Their higher harmonics, which make a colour depend on the view, are not read.
"""

import gzip
import io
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
from .streams import Chunks, Stream, Table, cut_short, damaged, length, library

CONVERT = "Convert it to an uncompressed PLY, as SuperSplat or splat-transform do."

_SPLAT = np.dtype(
    [("position", "<f4", 3), ("scale", "<f4", 3), ("rgba", "u1", 4), ("rotation", "u1", 4)]
)
# The signature, the version, the splats, the bits of a fraction, and from version 4 the streams.
_SPZ = struct.Struct("<4sIIxBxB")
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
    try:
        with path.open("rb") as file:
            is_gzip = file.peek(2).startswith(b"\x1f\x8b")  # As a whole, up to version 3.
            data = gzip.GzipFile(fileobj=file) if is_gzip else file
            signature, version, count, bits, parts_count = _SPZ.unpack(data.read(_SPZ.size))
            if signature != b"NGSP":
                raise damaged(path, "it has no SPZ header")
            if version not in ((2, 3) if is_gzip else (4,)):
                raise RelievoError(
                    f"'{path}' holds packed Gaussian splats in version {version} of SPZ, "
                    f"which Relievo does not read. {CONVERT}"
                )
            # Positions, opacities, colours, scales and rotations.
            sizes = [count * width for width in (9, 1, 3, 3, 3 if version == 2 else 4)]
            if sum(sizes) > path.stat().st_size * _MOST_DEFLATED:
                raise cut_short(path, count)
            parts = _gzip_parts(data, sizes) if is_gzip else _zstd_parts(path, file, parts_count, sizes)
    except (OSError, EOFError, zlib.error, struct.error) as error:
        raise damaged(path, error) from error
    if list(map(len, parts)) != sizes:
        raise cut_short(path, count)
    planes = [np.frombuffer(part, np.uint8) for part in parts]

    def chunks() -> Chunks:
        for first in range(0, count, streams.CHUNK):
            end = min(first + streams.CHUNK, count)
            yield _from_spz([own.reshape(count, -1)[first:end] for own in planes], bits), end / count

    return Stream(chunks())


def _gzip_parts(data: io.BufferedIOBase, sizes: Sequence[int]) -> list[bytes]:
    parts = [data.read(size) for size in sizes]
    while data.read(2**24):  # Its checksum is at the end.
        pass
    return parts


def _zstd_parts(path: Path, file: io.BufferedIOBase, count: int, sizes: Sequence[int]) -> list[bytes]:
    """The header points to a table of the streams' lengths, packed and unpacked. They follow it."""
    zstandard = library("zstandard", path)  # Blender comes with it.
    file.seek(int.from_bytes(file.read(4), "little"))
    lengths = struct.unpack(f"<{2 * count}Q", file.read(16 * count))[::2]
    if file.tell() + sum(lengths) > path.stat().st_size:
        return []
    try:
        return [
            zstandard.ZstdDecompressor().stream_reader(file.read(packed)).read(size)
            for packed, size in zip(lengths, sizes, strict=False)
        ]
    except zstandard.ZstdError as error:
        raise damaged(path, error) from error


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
    upright = [w - x, w + x, y - z, y + z]  # SPZ has y up: a quarter turn about x puts z there.
    return _table([right, -back, up], base, opacity[:, 0] / 255, scales, upright)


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
