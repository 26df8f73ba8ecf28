"""Bakes inside the .blend. docs/file-format.md gives the layout.

An object's custom property points to a mesh without faces, whose integer attributes hold the
bake's bytes. Blender then carries the bake through rename, duplicate, append and link, and shares
those arrays instead of copying them, for every move of the object and every undo step. A holder
is never changed: baking again makes a new one.
"""

import json
import uuid
import weakref
from collections.abc import Callable, Sequence
from typing import Any, Generic, NamedTuple, TypeVar, cast

import bpy
import numpy as np
from bpy.types import Mesh, Object

from ...core.arrays import F64, U8
from ...core.errors import RelievoError
from ...core.geometry.transforms import has_volume
from ...core.storage import fingerprints, records
from ...core.storage.stored import Bake, damaged, require

PROPERTY = "relievo_bakes"
TRANSFERRED = "relievo_worn"  # By kind: where another object's bake lies on this one, as 16 numbers.
HOLDER_NAME = ".Relievo bake"  # Blender's menus leave out names that start with a dot.
COLUMNS = 64  # Many attributes and few vertices, since each vertex wastes a position.
ALIGNMENT = 8

Result = TypeVar("Result", bound=Bake)
Made = TypeVar("Made")


class Origin(NamedTuple):
    """What is kept with a bake in the .blend alone."""

    text: str = ""
    pose: F64 | None = None  # of a merged mesh


def kinds(obj: Object) -> list[str]:
    """The kinds of bake that the object has."""
    return [kind for kind in _table(obj).keys() if _holder(obj, kind)]  # noqa: SIM118


def identity(obj: Object, kind: str) -> str | None:
    """A name that no other bake has, or None if the object has none of this kind."""
    holder = _holder(obj, kind)
    return None if holder is None else str(holder.get("identity", ""))


def origin(obj: Object, kind: str) -> str:
    """The text that `store` was given with the bake."""
    holder = _holder(obj, kind)
    return "" if holder is None else str(holder.get("origin", ""))


def poses(obj: Object) -> list[F64]:
    """Those that `store` was given with the object's bakes."""
    holders = filter(None, (_holder(obj, kind) for kind in kinds(obj)))
    stored = (holder.get("pose") for holder in holders)
    return [np.array(own) for own in stored if getattr(own, "typecode", "") == "d"]


def describe(obj: Object, kind: str) -> dict[str, Any]:
    """A bake's checked record in the present format, without reading its arrays."""
    return records.current(_stored_record(obj, kind))


def fetch(obj: Object, kind: str) -> Bake:
    record = _stored_record(obj, kind)
    data = _read_bytes(_holder(obj, kind))
    arrays, offset = {}, 0
    for name, entry in record["arrays"].items():
        size = records.stored_size(entry)
        require(offset + size <= len(data), "its data is cut short")
        arrays[name] = records.from_bytes(entry, data[offset : offset + size])
        offset += _aligned(size)
    return records.restore(record, arrays)


def fetch_as(obj: Object, result: type[Result]) -> Result:
    return cast(Result, fetch(obj, result.KIND))


class Shared(Generic[Result, Made]):
    """What is made of a bake, once for all the objects that have it, while anything holds it."""

    def __init__(self, result: type[Result], make: Callable[[Result], Made]) -> None:
        self._result, self._make = result, make
        self._made: weakref.WeakValueDictionary[str | None, Made] = weakref.WeakValueDictionary()

    def known(self, obj: Object) -> Made | None:
        return self._made.get(identity(obj, self._result.KIND))

    def __call__(self, obj: Object) -> Made:
        if (made := self.known(obj)) is None:
            made = self._make(fetch_as(obj, self._result))
            self._made[identity(obj, self._result.KIND)] = made
        return made


def transfer_placement(obj: Object, kind: str) -> F64 | None:
    """None if the bake is the object's own."""
    stored = _table(obj, TRANSFERRED).get(kind)
    if stored is None:
        return None
    require(getattr(stored, "typecode", "") == "d" and len(stored) == 16, "its placement is lost")
    matrix = np.array(stored[:]).reshape(4, 4)
    require(has_volume(matrix), "its placement is lost")
    return matrix


def owner(obj: Object, kind: str) -> Object | None:
    """The object that the bake was made from, as far as can be told: the one that owns it."""
    holder = _holder(obj, kind)
    sharing = (other for other in (obj, *bpy.data.objects) if _holder(other, kind) == holder)
    return next((other for other in sharing if kind not in _table(other, TRANSFERRED)), None)


def require_bakes(obj: Object) -> None:
    if not kinds(obj):
        raise RelievoError(f"'{obj.name}' has no bake. Bake it first.")


def require_editable(obj: Object) -> None:
    if obj.library is not None or obj.override_library is not None:
        raise RelievoError(
            f"'{obj.name}' comes from another file, so a bake on it could not be saved. "
            "Bake it in that file, or use Object > Relations > Make Local."
        )


def store(obj: Object, bakes: Sequence[Bake], origin: Origin | None = None) -> None:
    """Put bakes on the object in place of those of their kinds: all of them, or none.

    The objects that the old ones were transferred to get the new ones.
    """
    require_editable(obj)
    holders, (text, pose) = [], origin or Origin()
    try:
        for bake in bakes:
            holders.append(bpy.data.meshes.new(HOLDER_NAME))
            _fill(holders[-1], bake)
            holders[-1]["origin"] = text
            if pose is not None and len(pose):
                holders[-1]["pose"] = pose
    except BaseException:
        bpy.data.batch_remove(holders)
        raise
    for bake, holder in zip(bakes, holders, strict=True):
        kind, old = bake.KIND, _holder(obj, bake.KIND)
        if kind in _table(obj, TRANSFERRED):
            if not _is_of_the_same(obj, bake):
                _set(obj, TRANSFERRED, kind, None)  # It is not the same model over again.
        elif old is not None:
            for target in _only_targets(obj, kind):
                _hold(target, kind, holder)
        _hold(obj, kind, holder)


def share(source: Object, target: Object, kind: str, placement: F64) -> None:
    """Transfer the bake of `source` to `target`, at no cost in memory."""
    _hold(target, kind, _holder(source, kind))
    _set(target, TRANSFERRED, kind, placement.ravel().tolist())


def discard(obj: Object, kind: str) -> None:
    _hold(obj, kind, None)
    _set(obj, TRANSFERRED, kind, None)


def _stored_record(obj: Object, kind: str) -> dict[str, Any]:
    holder = _holder(obj, kind)
    if holder is None:
        raise RelievoError(f"'{obj.name}' has no {kind} bake. Bake it first.")
    (record,) = records.parse_header(str(holder.get("header")), count=1)
    require(record["kind"] == kind, "it is of another kind")
    return record


def _is_of_the_same(obj: Object, bake: Bake) -> bool:
    """Whether the object's present bake of that kind was made from the same mesh."""
    try:
        source = str(describe(obj, bake.KIND)["values"].get("source"))
    except RelievoError:
        return False
    return fingerprints.split(source)[0] == fingerprints.split(bake.source)[0]


def _only_targets(owner: Object, kind: str) -> list[Object]:
    """The objects that the owner's bake was transferred to; none if a duplicate still owns it."""
    holder = _holder(owner, kind)
    others = [obj for obj in bpy.data.objects if obj != owner and _holder(obj, kind) == holder]
    return (
        [obj for obj in others if not obj.library]
        if all(kind in _table(o, TRANSFERRED) for o in others)
        else []
    )


def _hold(obj: Object, kind: str, holder: Mesh | None) -> None:
    old = _holder(obj, kind)
    _set(obj, PROPERTY, kind, holder)
    obj.update_tag(refresh={"OBJECT"})
    if old is not None and old.users == 0:
        bpy.data.meshes.remove(old)


def _table(obj: Object, name: str = PROPERTY) -> Any:
    table = obj.get(name)
    return table if hasattr(table, "keys") else {}


def _set(obj: Object, name: str, kind: str, value: Any) -> None:
    """Set an entry of one of the object's tables. None removes it, and the table with its last."""
    if value is not None:
        if not _table(obj, name):
            obj[name] = {}
        obj[name][kind] = value
    elif kind in _table(obj, name):
        del obj[name][kind]
        if not obj[name].keys():
            del obj[name]


def _holder(obj: Object, kind: str) -> Mesh | None:
    holder = _table(obj).get(kind)
    return holder if isinstance(holder, Mesh) else None


def _aligned(size: int) -> int:
    return -(-size // ALIGNMENT) * ALIGNMENT


def _fill(holder: Mesh, bake: Bake) -> None:
    arrays = [array.ravel().view(np.uint8) for array in records.stored_arrays(bake).values()]
    starts = np.cumsum([0] + [_aligned(len(array)) for array in arrays]).tolist()
    words = -(-starts.pop() // (4 * COLUMNS))
    for column in range(COLUMNS):
        holder.attributes.new(f"data{column}", "INT", "POINT")
    holder.vertices.add(words)
    for column in range(COLUMNS):  # One at a time, so that the bake is not copied whole.
        data, low = np.zeros(4 * words, np.uint8), 4 * words * column
        for start, array in zip(starts, arrays, strict=True):
            part = array[max(low - start, 0) : max(low + len(data) - start, 0)]
            data[max(start - low, 0) :][: len(part)] = part
        holder.attributes[f"data{column}"].data.foreach_set("value", data.view(np.int32))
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
