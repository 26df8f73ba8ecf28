"""The gradients of u and v over a mesh.

They take a ray into texture space, however the UVs are stretched, sheared or mirrored.
"""

import numpy as np

from ..arrays import F64, Array
from ..errors import RelievoError
from ..geometry.vectors import dots, lengths
from .options import UvMesh


def mapped_uvs(uv_mesh: UvMesh, mapping: F64) -> F64:
    return np.einsum("nj,ij->ni", uv_mesh.uv, mapping[:, :2]) + mapping[:, 2]


def triangle_gradients(uv_mesh: UvMesh, mapping: F64) -> tuple[F64, F64]:
    """(T, 2, 3): the gradients of u and v at the mesh's scale. And each triangle's area."""
    sides = np.diff((uv_mesh.position * uv_mesh.scale).reshape(-1, 3, 3), axis=1)
    steps = np.diff(mapped_uvs(uv_mesh, mapping).reshape(-1, 3, 2), axis=1)
    doubled = np.cross(sides[:, 0], sides[:, 1])
    duals = np.stack([np.cross(sides[:, 1], doubled), np.cross(doubled, sides[:, 0])], axis=1)
    duals /= np.maximum(dots(doubled, doubled), 1e-300)[:, None, None]
    return np.einsum("tsu,tsx->tux", steps, duals), lengths(doubled) / 2


def corner_gradients(uv_mesh: UvMesh, mapping: F64) -> F64:
    """(3 T, 2, 3): averaged over the corners that are alike, so that no edge shows in the relief."""
    gradients, area = (values.repeat(3, axis=0) for values in triangle_gradients(uv_mesh, mapping))
    alike = unique_row_ids(
        np.column_stack([uv_mesh.position, uv_mesh.normal, uv_mesh.uv, uv_mesh.tangent[:, 3]])
    )
    sums = [np.bincount(alike, column * area) for column in gradients.reshape(-1, 6).T]
    return (np.transpose(sums) / np.maximum(np.bincount(alike, area), 1e-300)[:, None])[alike].reshape(
        -1, 2, 3
    )


def uv_lengths(uv_mesh: UvMesh, mapping: F64) -> F64:
    """(2,): how long a unit of u and of v is on the mesh, on average."""
    gradients, area = triangle_gradients(uv_mesh, mapping)
    weighted_sums = np.einsum("tu,t->u", lengths(gradients), area)
    if not weighted_sums.min() > 0:
        raise RelievoError("The mesh's UVs have no area. Unwrap it.")
    return area.sum() / weighted_sums


def unique_row_ids(rows: Array) -> Array:
    whole = np.ascontiguousarray(rows + 0.0).view(f"V{rows.shape[1] * rows.itemsize}")
    return np.unique(whole.ravel(), return_inverse=True)[1]
