"""Making a lighter mesh deform as its source does."""

import contextlib
from collections.abc import Iterator

import bpy
from bpy.types import Object
from mathutils import Matrix

from ...core.arrays import I32
from ..read import members, objects, provenance, rigs
from . import shape_keys, skinning
from .overriding import overridden

# After an Armature, these give other results than before it, where a level has them.
COPYING = {"MIRROR", "ARRAY", "SCREW"}


@contextlib.contextmanager
def at_rest(host: Object) -> Iterator[None]:
    """Inside the block its rigs are in their rest position, and no shape key acts. Blocks may nest."""
    owners = members.with_host(host)
    armatures, keyed = rigs.rigs_of(owners), list(filter(rigs.relative_keys, owners))
    with contextlib.ExitStack() as stack:
        if armatures or keyed:
            stack.callback(bpy.context.view_layer.update)
            for rig in armatures:
                stack.enter_context(overridden(rig.data, pose_position="REST"))
            for obj in keyed:  # Pinned, since drivers and actions would overwrite the values.
                stack.enter_context(overridden(obj, show_only_shape_key=True, active_shape_key_index=0))
            bpy.context.view_layer.update()
        yield


def carry_deformation(host: Object, level: Object, origins: I32) -> list[str]:
    """Give `level` the vertex groups, skin, parent and shape keys of the host and its members.

    level: a new mesh object without any of those, whose vertices are in the host's coordinates, at
        rest. If there is a rig, it is put where the host is at rest.
    origins: for each of its vertices, one of the host's evaluated mesh at rest.

    Returns warnings of what could not be carried. It may be called inside `at_rest` or outside.
    """
    owners, warnings = members.of(host), frozen_motion(host)
    if not (rigs.is_deformable(host) or any(own.vertex_groups for own in owners)):
        return warnings
    with at_rest(host):
        shares = provenance.shares(host, origins)
        warnings += skinning.carry(host, level, shares)
        warnings += shape_keys.carry(level, shares)
        if rigs.rigs_of(members.with_host(host)):
            _place(host, level)
    bpy.context.view_layer.update()
    return warnings


def frozen_motion(host: Object) -> list[str]:
    """Warnings of all that moves the source, and that no skin or shape key can stand for."""
    owners = members.of(host)
    found = [cause for own in owners for cause in _frozen_in(own)]
    found += [
        f"the instance of '{own.name}'"
        for own in members.in_collections(owners)
        if rigs.skins(own) or rigs.relative_keys(own)
    ]
    shared = set(rigs.lineage(host)) | set(rigs.rigs_of(owners))
    movers = dict.fromkeys(own for member in owners for own in rigs.lineage(member))
    found += [
        f"the {'constraints' if own.constraints else 'animation'} of '{own.name}'"
        for own in movers
        if (own not in shared and getattr(own.animation_data, "action", None))
        or (own.type != "ARMATURE" and any(map(rigs.follows_rig, own.constraints)))
    ]
    more = f", and {len(found) - objects.LISTED} more" * (len(found) > objects.LISTED)
    return [
        f"The new mesh follows only bones and relative shape keys, and not "
        f"{', '.join(found[: objects.LISTED])}{more}. Skin those parts, or bake them by themselves."
    ] * bool(found)


def _frozen_in(obj: Object) -> Iterator[str]:
    keys = getattr(obj.data, "shape_keys", None)
    if keys and len(keys.key_blocks) > 1 and not rigs.relative_keys(obj):
        yield f"the shape keys of '{obj.name}'"
    is_posed = False
    for modifier in rigs.active_modifiers(obj):
        if modifier.type == "ARMATURE":
            is_posed = True
        elif is_posed and modifier.type in COPYING:
            yield f"'{modifier.name}' after the Armature of '{obj.name}'"
        elif rigs.follows_rig(modifier):
            yield f"'{modifier.name}' on '{obj.name}'"


def _place(host: Object, level: Object) -> None:
    """Under the rig, where its members are, since exporters look for it there. Else as the host."""
    skins = [own.object for own in level.modifiers if own.type == "ARMATURE"]
    above = {own for member in members.of(host) for own in rigs.lineage(member)}
    rig = next((own for own in skins if own in above), None) if members.is_whole(host) else None
    if rig:
        level.parent, level.parent_type, level.matrix_parent_inverse = rig, "OBJECT", Matrix()
    else:
        level.parent, level.parent_bone = host.parent, host.parent_bone
        level.parent_type = "BONE" if host.parent_type == "BONE" else "OBJECT"
        level.matrix_parent_inverse = host.matrix_parent_inverse
    world = Matrix(objects.world_matrix(host).tolist())
    level.matrix_world = world
