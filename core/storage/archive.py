"""The .relievo file: a zip of a JSON header and arrays. docs/file-format.md specifies it."""

import io
import json
import zipfile
import zlib
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from ..arrays import Array
from ..errors import RelievoError
from . import records
from .files import replacing
from .migrations import Record
from .stored import Bake, require

HEADER = "header.json"
MAX_HEADER_BYTES = 2**20
TRIAL_BYTES = 2**18
LEVEL = 4  # Higher levels of deflate take several times as long, for a few percent.


def write(path: Path, bakes: Sequence[Bake], compress: bool = True) -> None:
    with replacing(path) as file:
        _pack(file, bakes, compress)


def packed_sizes(bake: Bake) -> dict[str, int]:
    """The bytes that each of a bake's arrays takes in a file."""
    _pack(file := io.BytesIO(), [bake], compress=True)
    with zipfile.ZipFile(file) as zipped:
        return {name: zipped.getinfo(f"{bake.KIND}/{name}").compress_size for name in bake.arrays()}


def _pack(file: BinaryIO, bakes: Sequence[Bake], compress: bool) -> None:
    header = records.header(bakes)
    method = zipfile.ZIP_DEFLATED if compress else zipfile.ZIP_STORED
    with zipfile.ZipFile(file, "w", method, compresslevel=LEVEL) as zipped:
        for bake, record in zip(bakes, header["bakes"], strict=True):
            for name, array in records.stored_arrays(bake).items():
                entry = record["arrays"][name]
                filtered = compress and _gains_by_filter(array)
                entry["filter"] = "tiles" if filtered else "none"
                zipped.compression = zipfile.ZIP_STORED if "packed" in entry else method
                with zipped.open(f"{bake.KIND}/{name}", "w", force_zip64=True) as member:
                    member.write((_filtered(array) if filtered else array).ravel().view(np.uint8).data)
        zipped.writestr(HEADER, json.dumps(header, indent=1), method)


def read(path: Path) -> list[Bake]:
    try:
        with zipfile.ZipFile(path) as zipped:
            require(zipped.getinfo(HEADER).file_size <= MAX_HEADER_BYTES, "its header is too long")
            return [_read_bake(zipped, record) for record in records.parse_header(zipped.read(HEADER))]
    except RelievoError as error:
        raise RelievoError(f"'{path}': {error}") from None
    except MemoryError:
        raise RelievoError(f"'{path}' does not fit in memory. Close other programs.") from None
    except (FileNotFoundError, IsADirectoryError, NotADirectoryError, PermissionError) as error:
        raise RelievoError(f"Could not read '{path}': {error.strerror}. Check the path.") from error
    except (
        zipfile.BadZipFile,
        zlib.error,
        EOFError,
        KeyError,
        OSError,
        RuntimeError,
        ValueError,
    ) as error:
        raise RelievoError(
            f"'{path}' is not a .relievo file, or is damaged ({error}). Save or copy it again."
        ) from error


def _read_bake(zipped: zipfile.ZipFile, record: Record) -> Bake:
    arrays = {
        name: _read_array(zipped, f"{record['kind']}/{name}", entry)
        for name, entry in record["arrays"].items()
    }
    return records.restore(record, arrays)


def _read_array(zipped: zipfile.ZipFile, member: str, entry: Mapping[str, Any]) -> Array:
    info, size = zipped.getinfo(member), records.stored_size(entry)
    require(info.file_size == size, f"'{member}' has the wrong size")
    require(info.compress_type in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED), "it is packed oddly")
    with zipped.open(info) as file:
        data = np.frombuffer(file.read(size), np.uint8)
    dtype, shape = np.dtype(entry["dtype"]), tuple(entry["shape"])
    if entry["filter"] == "none":
        return records.from_bytes(entry, data)
    is_known = entry["filter"] == "tiles" and _is_tiles(dtype, shape) and "packed" not in entry
    require(is_known, "it has an unknown filter")
    return _unfiltered(data, dtype, shape)


def _is_tiles(dtype: np.dtype[Any], shape: tuple[int, ...]) -> bool:
    return dtype.kind == "u" and len(shape) >= 3


def _gains_by_filter(array: Array) -> bool:
    if not _is_tiles(array.dtype, array.shape):
        return False
    trial = array[len(array) // 2 :][: TRIAL_BYTES // array[0].nbytes + 1]
    plain, filtered = (len(zlib.compress(form.tobytes(), LEVEL)) for form in (trial, _filtered(trial)))
    return filtered < plain


def _filtered(tiles: Array) -> Array:
    """Smooth tiles as bytes that deflate well: small differences, with like bytes side by side."""
    values = np.moveaxis(tiles, 0, -1).copy()  # (v, u, [channel,] tile)
    values[1:] -= values[:-1].copy()
    values[:, 1:] -= values[:, :-1].copy()
    # What is left of a plane is its two slopes, over and over along the first row and column.
    values[2:, 0] -= values[1:-1, 0].copy()
    values[0, 2:] -= values[0, 1:-1].copy()
    signed = values.view(f"i{values.itemsize}")
    zigzag = signed << 1 ^ signed >> 8 * values.itemsize - 1
    return zigzag.reshape(-1, 1).view(np.uint8).T


def _unfiltered(data: Array, dtype: np.dtype[Any], shape: tuple[int, ...]) -> Array:
    zigzag = data.reshape(dtype.itemsize, -1).T.copy().view(dtype).reshape(*shape[1:], shape[0])
    values = zigzag >> 1 ^ -(zigzag & 1)
    for part in (values[0, 1:], values[1:, 0], values.swapaxes(0, 1), values):
        for k in range(1, len(part)):
            part[k] += part[k - 1]
    return np.ascontiguousarray(np.moveaxis(values, -1, 0))
