"""Parts that are thinner than a voxel. With one vertex there, their two walls would become one.

So such a voxel gets a vertex for each wall, unless the walls join in it, as at a rim.

    o---o---o---o
                  >o     a wall, its other side, and the rim that they share
    o---o---o---o
"""

import numpy as np

from ..arrays import F32, I64
from ..geometry.topology import edge_ends, unpaired_edges

ALIGNED = 0.5  # The least cosine between a wall's normals and the axis of its voxel's.


def vertices_of(quads: I64, normals: F32) -> I64:
    """(N, 4), numbered from 0, for the (N, 4) voxels around crossings that have these normals."""
    voxels, quads = np.unique(quads.ravel(), return_inverse=True)
    quads = quads.reshape(-1, 4)
    axes = np.empty((len(voxels), 3), np.float32)
    axes[quads] = normals[:, None]  # Any of its own.
    cosines = np.einsum("nkx,nx->nk", axes[quads], normals)
    is_split, is_back = np.zeros(len(voxels), bool), cosines < 0
    is_split[quads[is_back]] = True
    is_split[quads[np.abs(cosines) < ALIGNED]] = False

    # A split must not tear the mesh open.
    near = (2 * quads + (is_back & is_split[quads]))[is_split[quads].any(axis=1)]
    for end in edge_ends(near):
        is_split[end[unpaired_edges(near)] >> 1] = False
    second = np.where(is_split, len(voxels) + is_split.cumsum() - 1, np.arange(len(voxels)))
    return np.where(is_back, second[quads], quads)
