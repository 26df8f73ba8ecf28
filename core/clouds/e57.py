"""E57 (ASTM E2807), through pye57's binding of libE57Format: all scans, each moved by its pose.

pye57's own `read_scan` takes a whole scan into memory, and no colours of more than eight bits.
"""

import contextlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from ..arrays import F64, Array
from . import streams
from .columns import CLASSIFICATION, COLOR, INTENSITY, NORMAL, POSITION
from .options import ImportOptions
from .streams import Chunks, Stream, Table, cut_short, damaged, library, rows_of, stacked

_CARTESIAN = "cartesianX", "cartesianY", "cartesianZ"
_SPHERICAL = "sphericalRange", "sphericalAzimuth", "sphericalElevation"
_COLOR = "colorRed", "colorGreen", "colorBlue"
_NORMAL = "nor:normalX", "nor:normalY", "nor:normalZ"
_CLASS = "las:classification"
_FLAGS = "cartesianInvalidState", "sphericalInvalidState", "isColorInvalid", "isIntensityInvalid"
_WANTED = {*_CARTESIAN, *_SPHERICAL, *_COLOR, *_NORMAL, *_FLAGS, INTENSITY, _CLASS}
_WHITE = 65535


def read(path: Path, _options: ImportOptions) -> Stream:
    pye57 = library("pye57", path)
    with _opened(path, pye57) as file:
        system = str(_value(file.root(), "coordinateMetadata", "")).strip()
    return Stream(_chunks(path, pye57), system, "metre")


@contextlib.contextmanager
def _opened(path: Path, pye57: Any) -> Iterator[Any]:
    try:
        with contextlib.closing(pye57.libe57.ImageFile(str(path), "r")) as file:
            yield file
    except (pye57.libe57.E57Exception, RuntimeError, ValueError, TypeError) as error:
        raise damaged(path, str(error).strip().partition("\n")[0]) from error


def _chunks(path: Path, pye57: Any) -> Chunks:
    with _opened(path, pye57) as file:
        nodes = file.root()["data3D"]
        scans = [pye57.ScanHeader(nodes[number]) for number in range(len(nodes))]
        scans = [scan for scan in scans if scan.point_count]
        shared = _WANTED.intersection(*(scan.point_fields for scan in scans))
        anywhere = {field for scan in scans for field in scan.point_fields}
        done, total = 0, sum(scan.point_count for scan in scans)
        for scan in scans:
            if not any(set(group) <= set(scan.point_fields) for group in (_CARTESIAN, _SPHERICAL)):
                raise damaged(path, "one of its scans has no coordinates")
            expected = done + scan.point_count
            with contextlib.closing(_records(file, scan, pye57.libe57)) as chunks:
                for records, done_here in chunks:
                    done = expected - scan.point_count + done_here
                    table = _appearance(scan, records, anywhere)
                    yield _valid(table | _geometry(scan, records, shared), records), done / total
            if done < expected:
                raise cut_short(path, total)


def _records(file: Any, scan: Any, libe57: Any) -> Chunks:
    """The scan's fields, with how many points have been read. The next chunk overwrites them."""
    room, buffers, done = min(scan.point_count, streams.CHUNK), libe57.VectorSourceDestBuffer(), 0
    fields = {name: np.empty(room) for name in scan.point_fields if name in _WANTED}
    for name, values in fields.items():
        buffers.append(libe57.SourceDestBuffer(file, name, values, room, True, True))
    with contextlib.closing(scan.points.reader(buffers)) as reader:
        while count := reader.read():
            done += count
            yield {name: values[:count] for name, values in fields.items()}, done


def _valid(table: Table, records: Table) -> Table:
    """State 1 means that only the direction is known, and 2 that nothing is."""
    state = records.get(_FLAGS[0 if _CARTESIAN[0] in records else 1])
    return table if state is None else rows_of(table, np.flatnonzero(state == 0))


def _geometry(scan: Any, records: Table, shared: set[str]) -> Table:
    if set(_CARTESIAN) <= records.keys():
        local = stacked(records, _CARTESIAN)
    else:
        distance, azimuth, elevation = (records[name] for name in _SPHERICAL)
        level = distance * np.cos(elevation)
        local = np.c_[level * np.cos(azimuth), level * np.sin(azimuth), distance * np.sin(elevation)]
    rotation = _rotation(scan.node)
    translation = [[_value(scan.node, f"pose/translation/{axis}", 0.0)] for axis in POSITION]
    table = dict(zip(POSITION, rotation @ local.T + translation, strict=True))
    if set(_NORMAL) <= shared:
        table |= zip(NORMAL, (rotation @ stacked(records, _NORMAL).T).astype(np.float32), strict=True)
    return table


def _rotation(scan: Any) -> F64:
    """By the names of the quaternion's parts, since writers differ in their order."""
    quaternion = np.array([_value(scan, f"pose/rotation/{part}", 0.0) for part in "wxyz"], np.float64)
    w, x, y, z = quaternion / (np.linalg.norm(quaternion) or 1)
    cross = np.array([(0, -z, y), (z, 0, -x), (-y, x, 0)])
    return np.eye(3) + 2 * w * cross + 2 * cross @ cross


def _appearance(scan: Any, records: Table, anywhere: set[str]) -> Table:
    """All scans get the same columns. Points without a colour are as grey as their intensity."""
    count, table = streams.length(records), {}
    grey = np.full(count, 0.5)
    if INTENSITY in records:
        grey = _share(scan, "intensityLimits", INTENSITY, records[INTENSITY])
        grey[records.get("isIntensityInvalid", 0) != 0] = 0
    if INTENSITY in anywhere:
        table[INTENSITY] = grey.astype(np.float32)
    if set(_COLOR) <= anywhere:
        for name, field in zip(COLOR, _COLOR, strict=True):
            own = _share(scan, "colorLimits", field, records[field]) if field in records else grey
            own = np.where(records.get("isColorInvalid", 0) != 0, grey, own)
            table[name] = np.rint(own * _WHITE).astype(np.uint16)
    if _CLASS in anywhere:
        table[CLASSIFICATION] = records.get(_CLASS, np.zeros(count)).astype(np.int32)
    return table


def _share(scan: Any, limits: str, field: str, values: Array) -> F64:
    """From 0 to 1, between the limits that the scan states, or else those of the field's type."""
    low, high = (_value(scan.node, f"{limits}/{field}{end}", 0.0) for end in ("Minimum", "Maximum"))
    if not 0 < high - low < 1e30:
        node = _child(type(scan.node)(scan.points.prototype()), field)
        is_scaled = hasattr(node, "scaledMinimum")
        low, high = (
            (node.scaledMinimum(), node.scaledMaximum())
            if is_scaled
            else (node.minimum(), node.maximum())
        )
    values = np.nan_to_num(values)
    if not 0 < high - low < 2**31:  # An unbounded type.
        low, high = 0, next((top for top in (1, 255, 4095) if values.max() <= top), _WHITE)
    return ((values - low) / (high - low)).clip(0, 1)


def _child(node: Any, path: str) -> Any:
    for name in path.split("/"):
        if not node.isDefined(name):
            return None
        node = node[name]
    return node


def _value(node: Any, path: str, default: Any) -> Any:
    if (child := _child(node, path)) is None:
        return default
    return child.scaledValue() if hasattr(child, "scaledValue") else child.value()
