"""What the rays of a texture's texels see of a surface. They go on through its clear parts."""

from typing import NamedTuple

import numpy as np

from ..arrays import I64
from ..geometry.bvh import Bvh
from ..geometry.packets import MISSED, UNCAST
from ..imaging.raster import Raster
from ..materials.painting import Painter
from ..rows import rows_of, set_rows
from .canvas import OPAQUE, SOLID, Samples, sampled
from .texels import TILE, Hits, RayFrames, RaySettings, trace


class Caster(NamedTuple):
    painter: Painter
    bvh: Bvh
    frames: RayFrames
    rays: RaySettings
    raster: Raster  # of the low mesh

    def cast(self, at: I64) -> tuple[I64, Samples]:
        """Those of the texels `at` whose rays hit anything, and what they show.

        That is the first layer that is not cut out, or else the very first. Its alpha is the greatest
        along the ray, so that a decal's soft edge makes no hole in its wall.
        """
        at, hits = self._advanced(at, _uncast(len(at)), at)
        seen = self._sampled(hits)
        if (alpha := self.painter.palette.alpha(seen.channels)) is None:
            return at, seen
        rows = np.arange(len(at))
        while (goes_on := alpha[rows] < OPAQUE).any():
            rows = rows[goes_on]
            rows, hits = self._advanced(at[rows], rows_of(hits, goes_on), rows)
            behind = self._sampled(hits)
            alpha_behind = self.painter.palette.alpha(behind.channels)
            assert alpha_behind is not None
            shows = (alpha[rows] < SOLID) & (alpha_behind >= SOLID)
            set_rows(seen, rows[shows], rows_of(behind, shows))
            alpha[rows] = np.maximum(alpha[rows], alpha_behind)
        return at, seen

    def _advanced(self, at: I64, hits: Hits, labels: I64) -> tuple[I64, Hits]:
        """The labels of the rays that have a further hit, and those hits."""
        size = len(self.raster.triangle)
        firsts = np.searchsorted(at, size * np.arange(size + TILE))
        trace(self.bvh, self.frames, self.rays, self.raster, at, firsts, hits)
        is_hit = hits.rank < MISSED
        return (labels, hits) if is_hit.all() else (labels[is_hit], rows_of(hits, is_hit))

    def _sampled(self, hits: Hits) -> Samples:
        return sampled(
            self.painter, hits.height, hits.triangle, hits.barycentrics, hits.spacing, hits.turned
        )


def _uncast(count: int) -> Hits:
    return Hits(
        rank=np.full(count, UNCAST),
        sorted_triangle=np.zeros(count, np.int32),
        is_retry=np.zeros(count, np.uint8),
        height=np.empty(count, np.float32),
        triangle=np.empty(count, np.int32),
        barycentrics=np.empty((count, 2), np.float32),
        spacing=np.empty(count, np.float32),
        turned=np.empty(count, np.uint8),
    )
