"""The objects that an asset was made of.

It only names them. A pointer would keep a deleted scan in the file, and append it with the asset.
"""

import contextlib
import functools
import json
import uuid
from collections.abc import Iterable

import bpy
from bpy.types import Object

from ..state import hooks

PROPERTY = "relievo_sources"
# A session_uid follows a renamed block, but means nothing to another process.
PROCESS = uuid.uuid4().hex


def remember(new: Object, sources: Iterable[Object]) -> None:
    new[PROPERTY] = json.dumps([PROCESS, [(obj.name, obj.session_uid) for obj in sources]])


def start() -> None:
    hooks.install(_HOOKS)


def stop() -> None:
    hooks.remove(_HOOKS)


def _refresh(*_: object) -> None:
    """A file keeps the present names, and once it is open, the session follows them again."""
    known = Finder()
    for obj in (obj for obj in bpy.data.objects if PROPERTY in obj and not obj.library):
        if (found := known.of(obj)) and all(found):
            remember(obj, found)


class Finder:
    """For as long as no object is added or removed."""

    def of(self, obj: Object) -> list[Object | None]:
        """One that is gone is None."""
        named = _parsed(text) if isinstance(text := obj.get(PROPERTY), str) else ()
        found = (self._objects.get(uid) or self._objects.get(name) for name, uid in named)
        return [None if own == obj else own for own in found]

    @functools.cached_property
    def _objects(self) -> dict[str | int | None, Object]:
        present = [obj for obj in bpy.data.objects if obj.users]
        return {key: obj for obj in reversed(present) for key in (obj.name, obj.session_uid)}


@functools.lru_cache(4096)
def _parsed(text: str) -> tuple[tuple[str, int | None], ...]:
    """Empty if a user has edited the property."""
    with contextlib.suppress(ValueError, TypeError):
        process, named = json.loads(text)
        return tuple((str(name), int(uid) if process == PROCESS else None) for name, uid in named)
    return ()


_HOOKS: hooks.Hooks = {"save_pre": _refresh, "load_post": _refresh}
