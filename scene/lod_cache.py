"""The progressive mesh that was last used, so that moving a slider does not read it again."""

import weakref

from bpy.types import Object

from ..core.lod.hierarchy import LODBake
from . import storage

_shared: "weakref.WeakValueDictionary[str | None, LODBake]" = weakref.WeakValueDictionary()
_last: list[LODBake] = []


def bake_of(obj: Object) -> LODBake:
    identity = storage.identity(obj, LODBake.KIND)
    found = _shared.get(identity)
    if found is None:
        release()
        found = _shared[identity] = storage.fetch_as(obj, LODBake)
    _last[:] = [found]
    return found


def release() -> None:
    _last.clear()
