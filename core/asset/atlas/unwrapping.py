"""A new atlas for a mesh: charts are cut and flattened, scaled by their density, and packed."""

import math
from typing import NamedTuple

import numpy as np

from ...arrays import F32, I32, Bool
from ...errors import RelievoError
from ...runtime.progress import Progress, silent, stage
from .charting import flat_charts
from .layout import GOOD_FILL, Layout, arrange, texel_coordinates
from .mesh import Complex, prepared, signed_areas
from .pieces import Pieces

SIZE_PER_PADDING, MIN_PADDING = 512, 2
MIN_DENSITY = 0.01  # Of the highest.


class Atlas(NamedTuple):
    uvs: F32  # (T, 3, 2), from 0 to 1
    chart: I32  # (T,), from 0
    fill: float  # the share of the image that the triangles cover
    padding: int  # the least texels between two charts; half of it lies along the image's edge


def unwrap(
    positions: F32,
    triangles: I32,
    size: int,
    density: F32 | None = None,
    creases: Bool | None = None,
    progress: Progress = silent,
) -> Atlas:
    """An atlas of `size` x `size` texels, for any welded mesh.

    No triangle is flipped or overlaps another, and a vertex has one UV in each of its charts.

    density: (T,), the relative texels per length that each triangle wants. A chart gets their mean.
    creases: (T, 3), the edges that are sharp in shading, each from its corner to the next. They become
        seams; but if padding would take much of the image, narrow charts merge across them.
    """
    padding = max(size // SIZE_PER_PADDING, MIN_PADDING)
    if not len(triangles):
        return Atlas(np.empty((0, 3, 2), np.float32), np.empty(0, np.int32), 0.0, padding)
    mesh = prepared(positions, np.ascontiguousarray(triangles, np.int32))
    sharp = np.zeros(triangles.size, np.bool_) if creases is None else creases.ravel()
    sharp = sharp | (sharp[mesh.twins] & (mesh.twins >= 0))
    texel = math.sqrt(mesh.areas.sum() / GOOD_FILL) / size
    chart, flat = flat_charts(mesh, sharp, padding * texel, stage(progress, 0.0, 0.6))

    wanted = np.ones(len(chart)) if density is None or density.max() <= 0 else density / density.max()
    areas = np.bincount(chart, mesh.areas)
    means = np.maximum(np.bincount(chart, mesh.areas * wanted) / areas, MIN_DENSITY)
    flat *= (means * np.sqrt(areas / np.bincount(chart, signed_areas(flat))))[chart, None]

    while True:
        pieces = Pieces(mesh, flat, chart)
        layout, padding = _fitted(pieces, size, padding, stage(progress, 0.6, 1.0))
        texels, placed = texel_coordinates(pieces, layout)
        uvs: Complex = (texels / size).astype(np.complex64).astype(np.complex128)
        covered = signed_areas(uvs)
        if (covered > 0).all():
            pairs = uvs.view(np.float64).reshape(-1, 3, 2).astype(np.float32)
            return Atlas(pairs, placed.astype(np.int32), float(covered.sum()), padding)
        # Single precision has flattened some slivers. As charts of their own, they are widened.
        alone = np.where(covered > 0, chart, len(chart) + np.arange(len(chart)))
        chart = np.unique(alone, return_inverse=True)[1]


def _fitted(pieces: Pieces, size: int, padding: int, progress: Progress) -> tuple[Layout, int]:
    """With less padding, if it takes that."""
    while (layout := arrange(pieces, size, padding, progress)) is None:
        if padding == MIN_PADDING:
            raise RelievoError(
                f"The mesh falls into {len(pieces.charts):,} separate charts, which do not fit into a "
                f"texture of {size} x {size}. Raise the texture size, or ask for fewer faces."
            )
        padding = max(padding // 2, MIN_PADDING)
    return layout, padding
