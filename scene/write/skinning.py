"""The vertex groups and Armature modifiers of several members, on one mesh."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any, TypeAlias

from bpy.types import Object

from ..read import members, modifiers, objects, rigs
from ..read.provenance import Share
from ..read.rigs import Skin

Weights: TypeAlias = dict[str, dict[int, float]]  # By group, and then by the level's vertex.
Stack: TypeAlias = tuple[Skin, ...]


def carry(host: Object, level: Object, shares: Sequence[Share]) -> list[str]:
    """A member that is parented to a bone gets that bone's whole weight. Returns warnings."""
    stacks = [rigs.skins(share.member) if share.vertices is not None else () for share in shares]
    riders = _riders(host, shares, stacks)
    armatures = {skin.object for stack in stacks for skin in stack} | {
        rig for rig, _ in riders.values()
    }
    bones = {bone.name for rig in armatures for bone in rig.data.bones}

    weights: Weights = defaultdict(dict)
    rows_of: dict[Stack, list[int]] = defaultdict(list)
    loose = []
    for index, (share, stack) in enumerate(zip(shares, stacks, strict=True)):
        rows = share.rows.tolist()
        for name, own in weights_of(share).items():
            if stack or name not in bones:
                weights[name] |= own
        if index in riders:
            rig, bone = riders[index]
            if not bone.use_deform:
                loose.append(bone)
            if carrier := next((own for own in (bone, *bone.parent_recursive) if own.use_deform), None):
                weights[carrier.name] |= dict.fromkeys(rows, 1.0)
            stack = next((own for own in stacks if _is_plain(own, rig)), (Skin(rig),))
        if stack:
            rows_of[stack] += rows

    skins = []
    for stack, rows in rows_of.items():
        is_shared = len(rows) < len(level.data.vertices)
        for skin in stack:
            needs_mask = len(rows_of) > 1 or (is_shared and skin.use_bone_envelopes)
            skins.append(_masked(skin, rows, weights) if needs_mask else skin)
    _add_groups(level, weights)  # First, since a modifier takes only the name of a group that is there.
    for skin in skins:
        modifier = level.modifiers.new("Armature", "ARMATURE")
        for name, value in skin._asdict().items():
            setattr(modifier, name, value)
    return _warnings(sorted(armatures, key=lambda rig: rig.name), list(dict.fromkeys(loose)))


def _riders(
    host: Object, shares: Sequence[Share], stacks: Sequence[Stack]
) -> dict[int, tuple[Object, Any]]:
    """The rig and the bone of each rigid share. None if all ride with the host, as the level will."""
    found = {
        index: bone
        for index, share in enumerate(shares)
        if not stacks[index] and (bone := rigs.parent_bone(share.member))
    }
    if all(rigs.parent_bone(member) == rigs.parent_bone(host) for member in members.of(host)):
        return {}
    return found


def _is_plain(stack: Stack, rig: Object) -> bool:
    """Whether it moves a vertex that has one bone's whole weight just as that bone moves."""
    return len(stack) == 1 and stack[0]._replace(use_deform_preserve_volume=False) == Skin(rig)


def weights_of(share: Share) -> Weights:
    """After the modifiers, which interpolate and mirror them. Blender cannot read them in bulk."""
    names = [group.name for group in objects.evaluated(share.member).vertex_groups]
    found: Weights = {name: {} for name in names}
    if names and share.vertices is not None:
        with modifiers.own_mesh(share.member) as mesh:
            vertices = mesh.vertices
            for row, vertex in zip(share.rows.tolist(), share.vertices.tolist(), strict=True):
                for entry in vertices[vertex].groups:
                    if entry.group < len(names):
                        found[names[entry.group]][row] = entry.weight
    return found


def _masked(skin: Skin, rows: list[int], weights: Weights) -> Skin:
    """Limited to these vertices by a new group, since two rigs may have bones of the same names."""
    mask = dict.fromkeys(rows, 1.0)
    if (own := weights.get(skin.vertex_group)) is not None:
        mask = {row: abs(skin.invert_vertex_group - own.get(row, 0.0)) for row in rows}
    weights[name := f"Skin {len(weights)}"] = mask
    return skin._replace(vertex_group=name, invert_vertex_group=False)


def _add_groups(level: Object, weights: Weights) -> None:
    for name, own in weights.items():
        group, by_weight = level.vertex_groups.new(name=name), defaultdict(list)
        for row, weight in own.items():
            by_weight[weight].append(row)
        for weight, rows in by_weight.items():
            group.add(rows, weight, "REPLACE")


def _warnings(armatures: list[Object], loose: list[Any]) -> list[str]:
    return [
        f"The new mesh follows the armatures {objects.listed(armatures)}, and an export keeps only "
        "one for a mesh. Bake each rig's objects by themselves."
    ] * (len(armatures) > 1) + [
        f"Objects are parented to {objects.listed(loose)}, which a skin cannot follow. Turn on Deform "
        "for those bones, and make the mesh again."
    ] * bool(loose)
