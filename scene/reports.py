"""The last report on an object's bake, for the panel. It lasts until Blender quits."""

from typing import NamedTuple

import bpy
from bpy.types import Image, Object

from . import storage

Lines = list[tuple[str, str]]


class Report(NamedTuple):
    lines: Lines
    picture: Image | None  # None once it has been deleted


_kept: dict[tuple[int, str], tuple[str | None, Lines, int]] = {}  # The bake, and the picture's id.


def keep(obj: Object, kind: str, lines: Lines, picture: Image) -> None:
    if (old := find(obj, kind)) and old.picture:
        name = old.picture.name
        old.picture.user_remap(picture)
        bpy.data.images.remove(old.picture)
        picture.name = name
    _kept[obj.session_uid, kind] = storage.identity(obj, kind), lines, picture.session_uid


def find(obj: Object, kind: str) -> Report | None:
    """None if there is none, or if it is about an earlier bake."""
    kept = _kept.get((obj.session_uid, kind))
    if kept is None or kept[0] != storage.identity(obj, kind):
        return None
    return Report(kept[1], next((i for i in bpy.data.images if i.session_uid == kept[2]), None))
