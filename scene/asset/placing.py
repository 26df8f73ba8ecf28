"""Where an asset stands.

Renderers agree on what a tangent-space normal map means only under a similarity: a rotation and an
even, positive scale. So an asset takes that much of its source's transform, and its mesh the rest.
"""

import numpy as np
from bpy.types import Object
from mathutils import Matrix

from ...core.arrays import F64
from ...core.geometry.surface import check_scale
from ...core.geometry.transforms import determinant, inverted
from ..read import objects
from ..read.parts import EVEN


def is_similarity(matrix: F64) -> bool:
    metric = matrix[:3, :3].T @ matrix[:3, :3]
    is_even = np.abs(metric - metric[0, 0] * np.eye(3)).max() <= EVEN * metric[0, 0]
    return bool(is_even and determinant(matrix) > 0)


def frame_of(obj: Object) -> F64:
    """Its matrix if that is a similarity. Else its location and rotation."""
    with objects.naming(obj):
        check_scale(objects.world_scale(obj))
    matrix = objects.world_matrix(obj)
    return matrix if is_similarity(matrix) else at_scale(matrix, 1.0)


def at_scale(matrix: F64, scale: float) -> F64:
    """The similarity with this matrix's location and rotation. A mirror is taken to be along x."""
    unmirrored = matrix @ np.diag([-1.0 if determinant(matrix) < 0 else 1.0, 1, 1, 1])
    rotation = Matrix(unmirrored.tolist()).to_quaternion().normalized()
    result = matrix.copy()
    result[:3, :3] = objects.as_array(rotation.to_matrix()) * scale
    return result


def place(obj: Object, matrix: F64) -> None:
    """Exactly there, even under a parent that would shear it."""
    if parent := obj.parent:
        above = objects.world_matrix(parent)
        if obj.parent_type == "BONE" and (bone := parent.pose.bones.get(obj.parent_bone)):
            above = above @ objects.as_array(bone.matrix)
        if not is_similarity(above @ objects.as_array(obj.matrix_parent_inverse)):
            obj.matrix_parent_inverse = Matrix(inverted(above).tolist())
    obj.matrix_world = Matrix(matrix.tolist())
