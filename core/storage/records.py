"""The JSON header that describes stored bakes, in a .blend and a .relievo file alike."""

import contextlib
import json
import math
import zlib
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from ..arrays import U8, Array
from ..errors import RelievoError
from ..runtime.limits import MAX_STORED_BYTES
from ..techniques import TECHNIQUES
from . import migrations
from .migrations import Record
from .packing import unpack
from .stored import Bake, damaged, require

FORMAT = "relievo"
DTYPES = ("|u1", "<u2", "<i4", "<f4", "<f8")


def header(bakes: Sequence[Bake]) -> dict[str, Any]:
    return {"format": FORMAT, "version": migrations.VERSION, "bakes": [_record(bake) for bake in bakes]}


def parse_header(text: str | bytes, count: int | None = None) -> list[Record]:
    """The records as stored, checked far enough that their arrays can be allocated and read."""
    try:
        parsed = json.loads(text)
        require(parsed["format"] == FORMAT, "its header is not Relievo's")
        if (version := parsed["version"]) > migrations.VERSION:
            raise _too_new(f"format {version}")
        require(version in range(1, migrations.VERSION + 1), "its format is unknown")
        found: list[Record] = [{**record, "version": int(version)} for record in parsed["bakes"]]
        require(found, "its header is incomplete")
        require(count in (None, len(found)), "its header is incomplete")
        for record in found:
            _check(record)
        require(len({record["kind"] for record in found}) == len(found), "it repeats a kind")
    except (ValueError, KeyError, TypeError, AttributeError, RecursionError):
        raise damaged("its header cannot be read") from None
    return found


def byte_size(entry: Mapping[str, Any]) -> int:
    return int(math.prod(entry["shape"]) * np.dtype(entry["dtype"]).itemsize)


def stored_size(entry: Mapping[str, Any]) -> int:
    return int(entry["packed"]) if "packed" in entry else byte_size(entry)


def stored_arrays(bake: Bake) -> dict[str, Array]:
    """In the header's order, and the packed ones as their bytes."""
    return bake.arrays() | {name: np.frombuffer(data, np.uint8) for name, data in bake.packed().items()}


def from_bytes(entry: Mapping[str, Any], data: U8) -> Array:
    """What `stored_arrays` gave."""
    return data if "packed" in entry else data.view(entry["dtype"]).reshape(entry["shape"])


def current(record: Record) -> Record:
    """A stored record as the present format would have it."""
    with _wrong_parts_refused():
        return migrations.migrated_record(record)


def restore(stored: Record, arrays: dict[str, Array]) -> Bake:
    """The bake that a record and its `stored_arrays` stand for, in the present format, and checked."""
    record, result = current(stored), TECHNIQUES[stored["kind"]].result
    parts: dict[str, Any] = {
        name: tuple(v) if isinstance(v, list) else v for name, v in record["values"].items()
    }
    with _wrong_parts_refused():
        streams = {}
        for name, entry in stored["arrays"].items():
            if "packed" in entry:
                (sides, is_color), data = result.PACKED[name], arrays[name].tobytes()
                array = unpack(data, entry["dtype"], tuple(entry["shape"]), arrays[sides], is_color)
                streams[name] = array, data
        unpacked = arrays | {name: array for name, (array, _) in streams.items()}
        parts |= migrations.migrated_arrays(stored, unpacked)
        bake = result(**parts, streams=streams)
    bake.check()
    return bake


@contextlib.contextmanager
def _wrong_parts_refused() -> Iterator[None]:
    """A migration meets a damaged record before the bake's own check can."""
    try:
        yield
    except (LookupError, TypeError, ValueError, zlib.error):
        raise damaged("it has the wrong parts") from None


def _record(bake: Bake) -> Record:
    arrays: dict[str, dict[str, Any]] = {
        name: {"dtype": array.dtype.str, "shape": array.shape} for name, array in bake.arrays().items()
    }
    for name, data in bake.packed().items():
        arrays[name]["packed"] = len(data)
    return {"kind": bake.KIND, "values": bake.values(), "arrays": arrays}


def _too_new(what: str) -> RelievoError:
    return RelievoError(f"The bake was made by a newer Relievo ({what}). Update the add-on.")


def _check(record: Record) -> None:
    if record["kind"] not in TECHNIQUES:
        raise _too_new(f"its kind is {record['kind']!r}")
    require(isinstance(record["values"], dict), "its header is incomplete")
    for entry in record["arrays"].values():
        require(entry["dtype"] in DTYPES, "an array has an unknown type")
        shape = entry["shape"]
        sound = all(type(side) is int and 0 <= side < 2**31 for side in shape)
        require(isinstance(shape, list) and 1 <= len(shape) <= 4 and sound, "an array has no shape")
        packed = entry.get("packed", 0)
        require(type(packed) is int and 0 <= packed <= MAX_STORED_BYTES, "an array has no size")
    total = sum(map(byte_size, record["arrays"].values()))
    require(total <= MAX_STORED_BYTES, "it is past the limits")
