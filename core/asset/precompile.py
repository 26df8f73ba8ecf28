"""A second worker compiles the bake's kernels, while the first is busy with those of the shape."""

import numpy as np

from ..geometry.surface import make_surface
from ..runtime.limits import MIN_ASSET_SIDE
from ..runtime.progress import silent
from .mapping import mapped
from .mesh import Mesh
from .options import AssetOptions
from .original import Original


def precompile() -> None:
    original = Original(make_surface(np.eye(3), np.array([(0, 1, 2)])))
    vertex_ids, ids = np.arange(3, dtype=np.int32), np.zeros(1, np.int32)
    points = original.points.astype(np.float64)
    mesh = Mesh(points, original.triangles, vertex_ids, ids, np.zeros(3, bool), np.ones(1))
    mapped(mesh, mesh, original, ids, AssetOptions(texture_size=MIN_ASSET_SIDE), silent)
