"""LAS, and LAZ with COPC, through laspy and lazrs."""

import contextlib
import struct
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from ..errors import RelievoError
from . import crs, streams
from .columns import CLASSIFICATION, COLOR, INTENSITY, POSITION
from .options import ImportOptions
from .streams import Chunks, Stream, Table, cut_short, damaged, library

_START = struct.Struct("<4s92xII")  # The signature, where the points start, and the number of records.
_RECORD_HEADER, _EXTENDED_RECORD_HEADER = 54, 60  # In bytes.


def read(path: Path, _options: ImportOptions) -> Stream:
    laspy, size = library("laspy", path), path.stat().st_size
    with _refusing(path), path.open("rb") as file:
        signature, start, records = _START.unpack(file.read(_START.size))
        if signature != b"LASF" or not records * _RECORD_HEADER <= start <= size:
            raise damaged(path, "it has no whole LAS header")
        file.seek(0)
        header = laspy.LasHeader.read_from(file)
        end = header.start_of_first_evlr if header.number_of_evlrs else size
        if header.point_count > _capacity(path, file, header, min(end, size)):
            raise cut_short(path, header.point_count)
        if end + header.number_of_evlrs * _EXTENDED_RECORD_HEADER > size:
            raise damaged(path, "the records after its points are missing")
        if not (np.isfinite([header.scales, header.offsets]).all() and header.scales.all()):
            raise damaged(path, "its header has no scale for the coordinates")
        header.read_evlrs(file)
        return Stream(_chunks(path, laspy), *_reference_system([*header.vlrs, *(header.evlrs or ())]))


def _capacity(path: Path, file: Any, header: Any, end: int) -> int:
    """The most points that the file can hold before `end`."""
    start = header.offset_to_point_data
    if not header.are_points_compressed:
        return int((end - start) // header.point_format.size)
    lazrs = library("lazrs", path)
    description = header.vlrs.get("LasZipVlr")[0].record_data
    if description[0] == 1:  # The earliest LAZ is one run, without a table of chunks.
        return int(header.point_count)
    file.seek(start)
    if (
        table := int.from_bytes(file.read(8), "little", signed=True)
    ) == -1:  # It was written to a pipe.
        file.seek(-8, 2)
        table = int.from_bytes(file.read(8), "little", signed=True)
    if not start < table <= end - 8:
        return 0
    file.seek(table + 4)
    if int.from_bytes(file.read(4), "little") > table:  # lazrs would allocate for so many chunks.
        return 0
    file.seek(start)
    chunks = lazrs.read_chunk_table(file, lazrs.LazVlr(description))
    return sum(points for points, _ in chunks) if sum(size for _, size in chunks) <= table else 0


def _chunks(path: Path, laspy: Any) -> Chunks:
    layers = laspy.DecompressionSelection  # LAZ 1.4 can leave the others packed.
    wanted = layers.base() | layers.Z | layers.RGB | layers.INTENSITY | layers.CLASSIFICATION
    with _refusing(path), laspy.open(path, read_evlrs=False, decompression_selection=wanted) as reader:
        for points in reader.chunk_iterator(streams.CHUNK):
            yield _table(points), reader.points_read / reader.header.point_count


def _table(points: Any) -> Table:
    table = {}
    for name, scale, offset in zip(POSITION, points.scales, points.offsets, strict=True):
        table[name] = points.array[name.upper()] * scale
        table[name] += offset
    has_color = COLOR[0] in points.array.dtype.names
    names = INTENSITY, CLASSIFICATION, *(COLOR if has_color else ())
    return table | {name: np.array(points[name]) for name in names}


def _reference_system(records: list[Any]) -> tuple[str, str]:
    by_kind = {type(record).__name__: record for record in records}
    if (record := by_kind.get("WktCoordinateSystemVlr")) and (wkt := record.string.strip("\0 \r\n'")):
        return wkt, crs.unit_of(wkt)
    if directory := by_kind.get("GeoKeyDirectoryVlr"):
        texts = by_kind.get("GeoAsciiParamsVlr")
        keys = {key.id: key.value_offset for key in directory.geo_keys if not key.tiff_tag_location}
        return crs.from_geo_keys(keys, "".join(texts.strings) if texts else "")
    return "", ""


@contextlib.contextmanager
def _refusing(path: Path) -> Iterator[None]:
    """The libraries raise errors of every kind, and a panic in Rust is not even an `Exception`."""
    try:
        yield
    except (RelievoError, MemoryError, KeyboardInterrupt, GeneratorExit, SystemExit):
        raise
    except BaseException as error:
        raise damaged(path, str(error) or type(error).__name__) from error
