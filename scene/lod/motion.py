"""A signature of how each vertex moves with a rig and with shape keys.

It is a random projection of the skin's weights and the keys' offsets. Collapses keep it as they keep
a colour, so a straight limb keeps the loops at its joint, and a flat cheek those of its dimple. The
weights are squared, since a limb curves where they change evenly.
"""

import zlib

import numpy as np
from bpy.types import Object

from ...core.arrays import F32, F64
from ..read import evaluating, provenance, rigs
from ..write import rigging, shape_keys, skinning

DIMENSIONS = 6


def signature(obj: Object, vertices: int) -> F32 | None:
    """(vertices, DIMENSIONS): a whole weight, or a key's largest offset, is about one long. None if
    nothing deforms the object, or it has other vertices at rest."""
    if not rigs.is_deformable(obj):
        return None
    with rigging.at_rest(obj):
        if evaluating.counts(obj)[0] != vertices:
            return None
        found = np.zeros((vertices, DIMENSIONS), np.float32)
        for share in provenance.shares(obj, np.arange(vertices, dtype=np.int32)):
            bones = {bone.name for skin in rigs.skins(share.member) for bone in skin.object.data.bones}
            for name, weights in skinning.weights_of(share).items() if bones else ():
                if name in bones and weights:
                    found[list(weights)] += np.outer(
                        np.square(list(weights.values())), _directions(name)[0]
                    )
            if not bones and (ridden := rigs.parent_bone(share.member)):
                found[share.rows] += _directions(ridden[1].name)[0]
            keys = rigs.relative_keys(share.member) if share.vertices is not None else None
            for block in keys.key_blocks[1:] if keys else ():
                offsets = shape_keys.offsets_of(share, block, block.vertex_group)
                if offsets is not None and offsets.any():
                    found[share.rows] += offsets / np.abs(offsets).max() @ _directions(block.name)
    return np.nan_to_num(found, posinf=0.0, neginf=0.0) if found.any() else None


def _directions(name: str) -> F64:
    """(3, DIMENSIONS), the same for the same name."""
    return (
        np.random.RandomState(zlib.crc32(name.encode())).normal(size=(3, DIMENSIONS)) / DIMENSIONS**0.5
    )
