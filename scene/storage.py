"""Bakes inside the .blend. docs/file-format.md gives the layout.

An object's custom property points to a mesh without faces, whose integer attributes hold the
bake's bytes. Blender then carries the bake through rename, duplicate, append and link, and shares
those arrays instead of copying them, for every move of the object and every undo step. A holder
is never changed: baking again makes a new one.
"""

import json
import uuid
from collections.abc import Sequence
from typing import Any

import bpy
import numpy as np
from bpy.types import Mesh, Object

from ..core import records
from ..core.arrays import U8
from ..core.errors import RelievoError
from ..core.stored import Bake, damaged, require

PROPERTY = "relievo_bakes"
HOLDER_NAME = ".Relievo bake"  # Blender's menus leave out names that start with a dot.
COLUMNS = 64  # Many attributes and few vertices, since each vertex wastes a position.
ALIGNMENT = 8


def kinds(obj: Object) -> list[str]:
    """The kinds of bake that the object has."""
    return [kind for kind in _table(obj).keys() if _holder(obj, kind)]  # noqa: SIM118


def identity(obj: Object, kind: str) -> str | None:
    """A name that no other bake has, or None if the object has none of this kind."""
    holder = _holder(obj, kind)
    return None if holder is None else str(holder.get("identity", ""))


def describe(obj: Object, kind: str) -> dict[str, Any]:
    """A bake's checked record, without reading its arrays."""
    holder = _holder(obj, kind)
    if holder is None:
        raise RelievoError(f"'{obj.name}' has no {kind} bake. Bake it first.")
    (record,) = records.parse_header(str(holder.get("header")), count=1)
    require(record["kind"] == kind, "it is of another kind")
    return record


def fetch(obj: Object, kind: str) -> Bake:
    record = describe(obj, kind)
    data = _read_bytes(_holder(obj, kind))
    arrays, offset = {}, 0
    for name, entry in record["arrays"].items():
        size = records.byte_size(entry)
        require(offset + size <= len(data), "its data is cut short")
        arrays[name] = data[offset : offset + size].view(entry["dtype"]).reshape(entry["shape"])
        offset += _aligned(size)
    return records.restore(record, arrays)


def require_bakes(obj: Object) -> None:
    if not kinds(obj):
        raise RelievoError(f"'{obj.name}' has no bake. Bake it first.")


def require_editable(obj: Object) -> None:
    if obj.library is not None or obj.override_library is not None:
        raise RelievoError(
            f"'{obj.name}' comes from another file, so a bake on it could not be saved. "
            "Bake it in that file, or use Object > Relations > Make Local."
        )


def store(obj: Object, bakes: Sequence[Bake]) -> None:
    """Put bakes on the object in place of those of their kinds: all of them, or none."""
    require_editable(obj)
    holders = []
    try:
        for bake in bakes:
            holders.append(bpy.data.meshes.new(HOLDER_NAME))
            _fill(holders[-1], bake)
    except BaseException:
        bpy.data.batch_remove(holders)
        raise
    for bake, holder in zip(bakes, holders, strict=True):
        discard(obj, bake.KIND)
        obj[PROPERTY] = {**_table(obj), bake.KIND: holder}


def discard(obj: Object, kind: str) -> None:
    holder = _holder(obj, kind)
    if holder is None:
        return
    del obj[PROPERTY][kind]
    if not obj[PROPERTY].keys():
        del obj[PROPERTY]
    obj.update_tag(refresh={"OBJECT"})
    if holder.users == 0:
        bpy.data.meshes.remove(holder)


def _table(obj: Object) -> Any:
    table = obj.get(PROPERTY)
    return table if hasattr(table, "keys") else {}


def _holder(obj: Object, kind: str) -> Mesh | None:
    holder = _table(obj).get(kind)
    return holder if isinstance(holder, Mesh) else None


def _aligned(size: int) -> int:
    return -(-size // ALIGNMENT) * ALIGNMENT


def _fill(holder: Mesh, bake: Bake) -> None:
    arrays = bake.arrays().values()
    total = sum(_aligned(array.nbytes) for array in arrays)
    words = np.zeros((COLUMNS, -(-total // (4 * COLUMNS))), np.int32)
    data, offset = words.reshape(-1).view(np.uint8), 0
    for array in arrays:
        data[offset : offset + array.nbytes] = array.ravel().view(np.uint8)
        offset += _aligned(array.nbytes)

    for column in range(COLUMNS):
        holder.attributes.new(f"data{column}", "INT", "POINT")
    holder.vertices.add(words.shape[1])
    for column, values in enumerate(words):
        holder.attributes[f"data{column}"].data.foreach_set("value", values)
    holder["header"] = json.dumps(records.header([bake]))
    holder["identity"] = uuid.uuid4().hex


def _read_bytes(holder: Mesh) -> U8:
    words = np.empty((COLUMNS, len(holder.vertices)), np.int32)
    for column, values in enumerate(words):
        attribute = holder.attributes.get(f"data{column}")
        if attribute is None or attribute.data_type != "INT" or attribute.domain != "POINT":
            raise damaged("some of its data has been removed")
        attribute.data.foreach_get("value", values)
    return words.reshape(-1).view(np.uint8)
