"""Which UV island each texel of a relief belongs to, so that a parallax ray can keep to its own."""

import numpy as np

from ..arrays import F64, I64, U16
from ..geometry import topology
from ..imaging.margins import dilate
from ..imaging.raster import unwrapped
from .gradients import mapped_uvs, unique_row_ids
from .options import UvMesh

NOBODY, LAST = 0, 65535  # Numbers beyond the last start again.
MARGIN = 32  # In texels: how far an island owns the space around it.


def island_map(uv_mesh: UvMesh, mapping: F64, size: tuple[int, int]) -> U16:
    """(y, x). A texel beside another island's is NOBODY's, since a filter would mix the two there."""
    uvs = mapped_uvs(uv_mesh, mapping).reshape(-1, 3, 2).astype(np.float32)
    square = np.floor(uvs.mean(axis=1, keepdims=True))
    triangle = unwrapped(uvs - square, size, rank=square.any(axis=2)).triangle
    owners = np.append(_islands(uv_mesh) % LAST + 1, NOBODY).astype(np.uint16).take(triangle)
    dilate(triangle >= 0, MARGIN, owners)
    for axis in (0, 1):
        before, after = np.roll(owners, 1, axis), np.roll(owners, -1, axis)
        owners[(before != owners) | (after != owners)] = NOBODY
    return owners


def _islands(uv_mesh: UvMesh) -> I64:
    """(T,), from 0. Triangles are joined by their edges: islands that touch at a corner stay apart."""
    corners = unique_row_ids(np.column_stack([uv_mesh.position, uv_mesh.uv])).reshape(-1, 3)
    edges = topology.edge_numbers(corners).reshape(-1, 3)
    return np.unique(topology.parts(edges, edges.max() + 1)[edges[:, 0]], return_inverse=True)[1]
