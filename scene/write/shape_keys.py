"""The relative shape keys of several members, on one mesh, with their drivers and actions."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from bpy.types import Object

from ...core.arrays import F32
from ..read import modifiers, objects, rigs
from ..read.attributes import attribute_of
from ..read.provenance import Share
from .overriding import overridden

# The ends of a range limit each other, so one of them is set twice.
SETTINGS = "slider_min", "slider_max", "slider_min", "value", "mute", "interpolation", "lock_shape"
STRIP_SETTINGS = (
    *("action_slot", "action_frame_start", "action_frame_end", "scale", "repeat"),
    *("blend_type", "extrapolation", "blend_in", "blend_out", "use_reverse", "mute"),
)


@dataclass(eq=False)
class _Key:
    """One of the level's. It stands for the members' keys that agree in name and settings."""

    offsets: F32  # (v, 3), from its relative key
    blocks: list[Any] = field(default_factory=list)
    is_masked: bool = False  # whether the offsets have the vertex group's weights in them
    made: Any = None


def carry(level: Object, shares: Sequence[Share]) -> list[str]:
    """The members must be at rest. Returns warnings."""
    keyed = [own for own in shares if own.vertices is not None and rigs.relative_keys(own.member)]
    if not keyed:
        return []
    keyed.sort(key=lambda share: not _has_actions(share.member.data.shape_keys))
    basis = attribute_of(level.data, "position", "vector", np.float32, 3)
    keys: dict[Any, _Key] = {}
    lost = []
    for share in keyed:
        # A modifier does not treat a key's weights as it treats the offsets that they have scaled.
        is_modified = any(own.type != "ARMATURE" for own in rigs.active_modifiers(share.member))
        for block in share.member.data.shape_keys.key_blocks[1:]:
            group = block.vertex_group if block.vertex_group in share.member.vertex_groups else ""
            if (offsets := offsets_of(share, block, group if is_modified else "")) is None:
                lost.append(block)
                continue
            is_masked = is_modified or not group
            likeness = block.name, is_masked or group, *(getattr(block, name) for name in SETTINGS)
            key = keys.setdefault(likeness, _Key(np.zeros_like(basis), is_masked=is_masked))
            key.offsets[share.rows] = offsets
            key.blocks.append(block)

    level.shape_key_add(name=keyed[0].member.data.shape_keys.reference_key.name, from_mix=False)
    key_of = {block: key for key in keys.values() for block in key.blocks}
    for key in keys.values():
        key.made = level.shape_key_add(name=key.blocks[0].name, from_mix=False)
    for key in keys.values():
        _fill(key, key_of, basis)
    _animate(level.data.shape_keys, list(keys.values()), key_of)
    return [
        f"The shape keys {objects.listed(lost)} are left out, since a modifier gives another number "
        "of vertices with them. Turn off its merging, or apply it."
    ] * bool(lost)


def offsets_of(share: Share, block: Any, group: str) -> F32 | None:
    """After the member's modifiers, in the host's coordinates. None if they change its vertices."""
    assert share.vertices is not None
    rest, start, end = (
        _shape(share.member, own, group)
        for own in (block.id_data.reference_key, block.relative_key, block)
    )
    if not len(rest) == len(start) == len(end):
        return None
    return np.einsum("nj,ij->ni", (end - start)[share.vertices], share.to_host[:3, :3])


def _shape(member: Object, block: Any, group: str) -> F32:
    """The evaluated vertices with this key pinned."""
    with (
        overridden(block, mute=False, vertex_group=group),
        overridden(member, active_shape_key_index=block.id_data.key_blocks.find(block.name)),
        modifiers.own_mesh(member) as mesh,
    ):
        return attribute_of(mesh, "position", "vector", np.float32, 3)


def _fill(key: _Key, key_of: dict[Any, _Key], basis: F32) -> None:
    chain = [key]
    while (relative := key_of.get(chain[-1].blocks[0].relative_key)) and relative not in chain:
        chain.append(relative)
    if relative:  # Keys that are relative to each other act the same from the basis.
        chain = chain[: chain.index(relative) + 1]
    if len(chain) > 1:
        key.made.relative_key = chain[1].made
    key.made.data.foreach_set("co", (basis + sum(own.offsets for own in chain)).ravel())
    key.made.vertex_group = "" if key.is_masked else key.blocks[0].vertex_group
    _copy(key.blocks[0], key.made, SETTINGS)


def _animate(made: Any, keys: list[_Key], key_of: dict[Any, _Key]) -> None:
    """A mesh has one action for its keys. Those that other actions move follow their source."""
    first = keys[0].blocks[0].id_data if keys else None
    if first and _has_actions(first):
        _copy_actions(first.animation_data, made.animation_data_create())
    paths = {(own.id_data, own.path_from_id("value")): key for own, key in key_of.items()}
    for key in keys:
        source, path = key.blocks[0].id_data, key.blocks[0].path_from_id("value")
        if source.animation_data and (driver := source.animation_data.drivers.find(path)):
            copy = made.animation_data_create().drivers.from_existing(src_driver=driver)
            copy.data_path = key.made.path_from_id("value")
            for target in (own for variable in copy.driver.variables for own in variable.targets):
                if other := paths.get((target.id, target.data_path)):
                    target.id, target.data_path = made, other.made.path_from_id("value")
        elif source != first and _has_actions(source):
            follower = key.made.driver_add("value").driver
            follower.type, target = "AVERAGE", follower.variables.new().targets[0]
            target.id_type, target.id, target.data_path = "KEY", source, path


def _has_actions(keys: Any) -> bool:
    return bool(keys.animation_data and (keys.animation_data.action or keys.animation_data.nla_tracks))


def _copy_actions(source: Any, target: Any) -> None:
    """With the tracks, on which importers keep a file's other animations, and exporters find them."""
    if source.action:
        _copy(source, target, ("action", "action_slot", "action_blend_type", "action_influence"))
    for track in source.nla_tracks:
        _copy(track, new := target.nla_tracks.new(), ("name", "mute"))
        for strip in (own for own in track.strips if own.action):
            copy = new.strips.new(strip.name, int(strip.frame_start), strip.action)
            _copy(strip, copy, (*STRIP_SETTINGS, "frame_start_ui"))


def _copy(source: Any, target: Any, names: Sequence[str]) -> None:
    for name in names:
        if hasattr(source, name):  # Actions have slots from Blender 4.4 on.
            setattr(target, name, getattr(source, name))
