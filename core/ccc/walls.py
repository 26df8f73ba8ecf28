"""Parts that are thinner than a voxel. With one vertex there, their two walls would become one.

So such a voxel gets a vertex for each wall, unless the walls join in it, as at a rim.

    o---o---o---o
                  >o     a wall, its other side, and the rim that they share
    o---o---o---o
"""

import numpy as np

from ..arrays import F32, I64
from ..geometry.lattice import voxels_around
from ..geometry.topology import edge_ends, unpaired_edges

ALIGNED = 0.5  # The least cosine between a wall's normals and the axis of its voxel's.


def vertices_around(
    edges: I64, normals: F32, quad_edges: I64, fronts: I64, quad_normals: F32
) -> tuple[I64, I64]:
    """The four vertices around each crossing, and those of each quad, anticlockwise from its front.

    Crossings and quads are lattice edges with normals. Every voxel of a quad has a crossing.
    """
    voxels, around = np.unique(voxels_around(edges).ravel(), return_inverse=True)
    around, quads = around.reshape(-1, 4), np.searchsorted(voxels, voxels_around(quad_edges))
    quads[fronts < 0] = quads[fronts < 0, ::-1]
    axes = np.empty((len(voxels), 3), np.float32)
    axes[around] = normals[:, None]  # Any of its own.
    cosines = np.einsum("nkx,nx->nk", axes[around], normals)
    is_split = np.zeros(len(voxels), bool)
    is_split[around[cosines < 0]] = True
    is_split[around[np.abs(cosines) < ALIGNED]] = False

    # A split must not tear the mesh open.
    is_back = np.einsum("nkx,nx->nk", axes[quads], quad_normals) < 0
    near = (2 * quads + (is_back & is_split[quads]))[is_split[quads].any(axis=1)]
    for end in edge_ends(near):
        is_split[end[unpaired_edges(near)] >> 1] = False
    second = np.where(is_split, len(voxels) + is_split.cumsum() - 1, np.arange(len(voxels)))
    return np.where(cosines < 0, second[around], around), np.where(is_back, second[quads], quads)
