"""The objects that an object stands for.

Several that are baked as one make a whole. One of them, the host, holds the bakes and points to the
other members, so Blender keeps the list right through renaming, undo, duplication and appending.
"""

import contextlib
import uuid
from collections.abc import Iterable, Iterator, Sequence

import bpy
from bpy.types import Collection, Object

from . import sources

MESH_TYPES = {"MESH", "CURVE", "SURFACE", "FONT", "META"}  # Blender turns each into a mesh to draw it.
ROOT_TYPES = {"EMPTY", "ARMATURE"}  # Each stands for its descendants.

PROPERTY = "relievo_members"
TOKEN = "relievo_whole"  # On a host that something was made of, and on that in MADE_OF.
MADE_OF = "relievo_made_of"

_assumed: dict[Object, Sequence[Object]] = {}


def of(obj: Object) -> list[Object]:
    """The objects whose geometry it stands for. A plain mesh is its own only member."""
    others = _assumed.get(obj, remembered(obj))
    if others is None:
        others = others_among(obj, descendants([obj])) if obj.type in ROOT_TYPES else []
    return [obj, *others] if has_geometry(obj) else list(others)


def with_host(obj: Object) -> list[Object]:
    return list(dict.fromkeys([obj, *of(obj)]))


def in_collections(owners: Iterable[Object]) -> list[Object]:
    """All objects of the collections that these instance, at any depth."""
    found: dict[Object, None] = {}
    waiting = list(filter(None, map(instanced, owners)))
    while waiting:
        new = [obj for obj in waiting.pop().all_objects if obj not in found]
        found |= dict.fromkeys(new)
        waiting += filter(None, map(instanced, new))
    return list(found)


def is_whole(obj: Object) -> bool:
    return obj.type in ROOT_TYPES or len(of(obj)) > 1


def has_geometry(obj: Object) -> bool:
    return obj.type in MESH_TYPES or instanced(obj) is not None


def is_root(obj: Object) -> bool:
    """Whether it is an Empty or an armature with meshes to stand for, or that once had some."""
    return obj.type in ROOT_TYPES and (PROPERTY in obj or any(map(has_geometry, descendants([obj]))))


def instanced(obj: Object) -> Collection | None:
    return obj.instance_collection if obj.instance_type == "COLLECTION" else None


def descendants(parents: Iterable[Object]) -> list[Object]:
    """`children_recursive` would go through all objects once for each parent."""
    children: dict[Object, list[Object]] = {}
    for obj in bpy.data.objects:
        children.setdefault(obj.parent, []).append(obj)
    found, waiting = [], list(parents)
    while waiting:
        found += (own := children.pop(waiting.pop(), []))
        waiting += own
    return found


def others_among(host: Object, candidates: Iterable[Object]) -> list[Object]:
    """Those that belong in a whole with the host. Those that it has already keep their order."""
    order = {obj: index for index, obj in enumerate(remembered(host) or ())}
    others = (obj for obj in eligible([host, *candidates]) if obj != host)
    return sorted(others, key=lambda obj: (order.get(obj, len(order)), obj.name_full))


def eligible(candidates: Iterable[Object]) -> list[Object]:
    """Those with geometry that is a part of the model. Hidden ones count only if all are hidden."""
    unique = dict.fromkeys(candidates)
    tokens = {str(obj[TOKEN]) for obj in unique if TOKEN in obj}
    shapes = {bone.custom_shape for obj in bpy.data.objects if obj.pose for bone in obj.pose.bones}
    known = sources.Finder()
    found = [
        obj
        for obj in unique
        if has_geometry(obj) and not is_deleted(obj) and obj not in shapes
        if str(obj.get(MADE_OF)) not in tokens and unique.keys().isdisjoint(known.of(obj))
        if not (obj.parent in unique and obj.parent.instance_type in ("VERTS", "FACES"))
    ]
    return [obj for obj in found if obj.visible_get()] or found


def is_deleted(obj: Object) -> bool:
    """Blender's Delete only unlinks an object that a host points to."""
    return not (obj.visible_get() or obj.users_collection)


def remembered(host: Object) -> list[Object] | None:
    """Its other members, or None if it is no host."""
    if not hasattr(stored := host.get(PROPERTY), "keys"):
        return None
    found = (obj for obj in stored.values() if isinstance(obj, Object))
    return [obj for obj in dict.fromkeys(found) if obj != host and not is_deleted(obj)]


def remember(host: Object, others: Sequence[Object]) -> None:
    if others or host.type in ROOT_TYPES:
        host[PROPERTY] = {str(index): obj for index, obj in enumerate(others)}
    else:
        forget(host)


def forget(host: Object) -> None:
    host.pop(PROPERTY, None)


def release_deleted() -> None:
    """So that they are not saved with the file."""
    for host in bpy.data.objects:
        if (others := remembered(host)) is not None and len(others) != len(host[PROPERTY]):
            remember(host, others)


@contextlib.contextmanager
def assumed(host: Object, others: Sequence[Object]) -> Iterator[None]:
    """Inside the block the host has these members, and nothing is stored: a bake may yet fail."""
    before = dict(_assumed)
    _assumed[host] = others
    try:
        yield
    finally:
        _assumed.clear()
        _assumed.update(before)


def mark_as_made(new: Object, source: Object) -> None:
    """What is made of a whole lies among its members, and must not become one."""
    if is_whole(source):
        source[TOKEN] = new[MADE_OF] = source.get(TOKEN, uuid.uuid4().hex)
    elif MADE_OF in source:
        new[MADE_OF] = source[MADE_OF]
