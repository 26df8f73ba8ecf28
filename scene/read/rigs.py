"""What moves the members of a host: armatures, bones that they are parented to, and shape keys."""

from typing import Any, NamedTuple

from bpy.types import Object

from . import members
from .instances import TARGETS


class Skin(NamedTuple):
    """The settings of an Armature modifier, under Blender's names."""

    object: Object
    use_deform_preserve_volume: bool = False
    use_vertex_groups: bool = True
    use_bone_envelopes: bool = False
    use_multi_modifier: bool = False
    vertex_group: str = ""
    invert_vertex_group: bool = False


def is_deformable(host: Object) -> bool:
    owners = members.with_host(host)
    return any(map(relative_keys, owners)) or bool(rigs_of(owners))


def relative_keys(obj: Object) -> Any:
    """Its shape keys; None unless it is a mesh with some beside the basis, and they are relative."""
    keys = obj.data.shape_keys if obj.type == "MESH" else None
    return keys if keys and keys.use_relative and len(keys.key_blocks) > 1 else None


def skins(obj: Object) -> tuple[Skin, ...]:
    """In the order in which they deform it."""
    by_parent = [Skin(obj.parent)] if obj.parent_type == "ARMATURE" and _is_rig(obj.parent) else []
    stack = (own for own in active_modifiers(obj) if own.type == "ARMATURE" and _is_rig(own.object))
    return *by_parent, *(Skin(*(getattr(own, name) for name in Skin._fields)) for own in stack)


def parent_bone(obj: Object) -> tuple[Object, Any] | None:
    """The rig and the bone that it rides on, by itself or through its ancestors."""
    for own in lineage(obj):
        if own.parent_type == "BONE" and _is_rig(own.parent):
            bone = own.parent.data.bones.get(own.parent_bone)
            return bone and (own.parent, bone)
    return None


def rigs_of(objects: list[Object]) -> list[Object]:
    """All armatures whose pose can move them, also by way of a constraint, a cage or a hook."""
    rigs: dict[Object, None] = {}
    seen, waiting = set(objects), list(objects)
    while waiting:
        obj = waiting.pop()
        targets = [
            target for own in (*active_modifiers(obj), *obj.constraints) for target in _aims(own)
        ]
        posing = [*targets, obj.parent] if obj.parent_type != "OBJECT" else targets
        rigs |= dict.fromkeys(filter(_is_rig, posing))
        waiting += (new := {*targets, obj.parent} - seen - {None})
        seen |= new
    return list(rigs)


def follows_rig(setting: Any) -> bool:
    """Of a modifier or a constraint."""
    targets = _aims(setting)
    return any(map(_is_rig, targets)) or bool(rigs_of(targets))


def active_modifiers(obj: Object) -> list[Any]:
    return [own for own in obj.modifiers if own.show_viewport]


def lineage(obj: Object | None) -> list[Object]:
    """Itself, its parent, and so on."""
    return [obj, *lineage(obj.parent)] if obj else []


def _aims(setting: Any) -> list[Object]:
    holders = setting, *getattr(setting, "targets", ())  # An Armature constraint has a list.
    found = (getattr(holder, name, None) for holder in holders for name in TARGETS)
    return [target for target in found if isinstance(target, Object)]


def _is_rig(obj: Object | None) -> bool:
    return obj is not None and obj.type == "ARMATURE"
