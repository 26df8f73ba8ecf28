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
from .spacing import full_padding, spacings

MIN_DENSITY = 0.01  # Of the highest.
MIN_HEIGHT = 2e-7  # A triangle that is lower in the image may not survive single precision.


class Atlas(NamedTuple):
    uvs: F32  # (T, 3, 2), from 0 to 1
    chart: I32  # (T,), from 0
    fill: float  # the share of the image that the triangles cover
    padding: int  # the least texels between two charts, and twice the least to the image's edge


def unwrap(
    positions: F32,
    triangles: I32,
    size: int,
    density: F32 | None = None,
    creases: Bool | None = None,
    progress: Progress = silent,
) -> Atlas:
    """An atlas of `size` x `size` texels, for any welded mesh.

    No triangle is flipped or overlaps another, and a vertex has one UV in each of its charts. Charts
    are `size / 512` texels apart; where that would leave under 70% filled, narrow ones get half of it.

    density: (T,), the relative texels per length that each triangle wants. A chart gets their mean.
    creases: (T, 3), the edges that are sharp in shading, each from its corner to the next. They become
        seams; but if padding would take much of the image, narrow charts merge across them.
    """
    padding = full_padding(size)
    if not len(triangles):
        return Atlas(np.empty((0, 3, 2), np.float32), np.empty(0, np.int32), 0.0, padding)
    mesh = prepared(positions, np.ascontiguousarray(triangles, np.int32))
    sharp = np.zeros(triangles.size, np.bool_) if creases is None else creases.ravel()
    sharp = sharp | (sharp[mesh.twins] & (mesh.twins >= 0))
    texel = max(math.sqrt(mesh.areas.sum() / GOOD_FILL), 0.5) / size  # A wire is bound by its length.
    chart, flat = flat_charts(mesh, sharp, padding * texel, stage(progress, 0.0, 0.6))

    wanted = np.ones(len(chart)) if density is None or density.max() <= 0 else density / density.max()
    areas = np.bincount(chart, mesh.areas)
    means = np.maximum(np.bincount(chart, mesh.areas * wanted) / areas, MIN_DENSITY)
    flat *= (means * np.sqrt(areas / np.bincount(chart, signed_areas(flat))))[chart, None]

    while True:
        pieces = Pieces(mesh, flat, chart)
        layout = _fitted(pieces, size, stage(progress, 0.6, 1.0))
        texels, placed = texel_coordinates(pieces, layout)
        uvs: Complex = (texels / size).astype(np.complex64).astype(np.complex128)
        covered = signed_areas(uvs)
        if (covered > 0).all():
            pairs = uvs.view(np.float64).reshape(-1, 3, 2).astype(np.float32)
            return Atlas(pairs, placed.astype(np.int32), float(covered.sum()), layout.padding)
        # Single precision has flattened some slivers. As charts of their own, they are widened.
        heights = 2 * covered / np.abs(uvs - np.roll(uvs, 1, axis=1)).max(axis=1).clip(MIN_HEIGHT)
        alone = np.where(heights > MIN_HEIGHT, chart, len(chart) + np.arange(len(chart)))
        chart = np.unique(alone, return_inverse=True)[1]


def _fitted(pieces: Pieces, size: int, progress: Progress) -> Layout:
    for choices in spacings(pieces, size):
        if layout := arrange(pieces, choices, progress):
            return layout
    raise RelievoError(
        f"The mesh falls into {len(pieces.charts):,} separate charts, which do not fit into a "
        f"texture of {size} x {size}. Raise the texture size, or ask for fewer faces."
    )
