"""The steps that bring a stored bake from each older format to the next.

To change the format, raise VERSION, add the step from the old one to STEPS, and put files of the new
one into tests/data. Files are migrated as they are read, and never rewritten.
"""

from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np

from ..arrays import Array

VERSION = 3

# One bake: its "kind", its "values", the types and shapes of its "arrays", and its format's "version".
Record = dict[str, Any]
Arrays = dict[str, Array]


class Step(NamedTuple):
    """It has two halves, since the sidebar describes a bake at every redraw without reading its arrays.

    Both get the record as it was before the step, of whatever kind, and change nothing in place.
    """

    record: Callable[[Record], Record] = lambda record: record
    arrays: Callable[[Record, Arrays], Arrays] = lambda _record, arrays: arrays


_SAMPLES = ("depth", "edge", "normal", "color", "unmapped_normal", "channels")
_SIDES = ("shape_side", "normal_side", "color_side")


def _octree_record(record: Record) -> Record:
    """In format 3 a complex's cells have corners and levels, and its tiles have sides of their own."""
    if record["kind"] != "CCC":
        return record
    arrays = dict(record["arrays"])
    (cells,), (tiles, side, _) = arrays.pop("cell_index")["shape"], arrays["depth"]["shape"]
    for name in arrays.keys() & _SAMPLES:
        if len(shape := arrays[name]["shape"]) > 1:
            arrays[name] = arrays[name] | {"shape": [tiles * side**2, *shape[3:]]}
    arrays["cell_corner"] = {"dtype": "<u2", "shape": [cells, 3]}
    arrays["cell_level"] = {"dtype": "|u1", "shape": [cells]}
    arrays |= {name: {"dtype": "<u2", "shape": [tiles]} for name in _SIDES}
    return record | {"values": record["values"] | {"tile": side}, "arrays": arrays}


def _octree_arrays(record: Record, arrays: Arrays) -> Arrays:
    if record["kind"] != "CCC":
        return arrays
    entries, arrays = _octree_record(record)["arrays"], dict(arrays)
    (tiles, side, _), index = arrays["depth"].shape, arrays.pop("cell_index")
    corner = np.unravel_index(index, tuple(record["values"]["grid"]), order="F")
    return {
        **{name: array.reshape(entries[name]["shape"]) for name, array in arrays.items()},
        **dict.fromkeys(_SIDES, np.full(tiles, min(side, 65535), np.uint16)),
        "cell_corner": np.stack(corner, axis=1).astype(np.uint16),
        "cell_level": np.zeros(len(index), np.uint8),
    }


# By the version that a step starts from. A format that only adds fields with defaults needs none.
STEPS = {2: Step(_octree_record, _octree_arrays)}


def migrated_record(record: Record) -> Record:
    for step in _steps_from(record["version"]):
        record = step.record(record)
    return {**record, "version": VERSION}


def migrated_arrays(record: Record, arrays: Arrays) -> Arrays:
    for step in _steps_from(record["version"]):
        record, arrays = step.record(record), step.arrays(record, arrays)
    return arrays


def _steps_from(version: int) -> Iterator[Step]:
    return (STEPS[older] for older in range(version, VERSION) if older in STEPS)
