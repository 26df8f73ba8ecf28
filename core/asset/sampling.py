"""What the source looks like at points of the low mesh."""

from typing import NamedTuple

import numpy as np

from ..arrays import F32, I32, I64, U8, Array
from ..geometry.bvh import Bvh
from ..geometry.vectors import dots, units
from ..imaging.color import LINEAR_OF_BYTE, to_bytes, to_srgb
from ..materials.channels import Palette
from ..rows import rows_of, set_rows
from .mesh import interpolated
from .original import Original
from .projection import Cage, Frames, Hits, project, to_tangent_space, uncast
from .queries import NONE, closest_points
from .texels import Points

MAX_LAYERS = 8  # That a ray goes through.
_TRACE = 1e-4  # The weight of a sample without alpha, whose colour counts only if there is no other.


class Seen(NamedTuple):
    normal: Array  # (N, 3), in tangent space; in an image, as bytes
    color: U8  # (N, 3)
    channels: U8  # (N, palette.width)
    height: F32
    triangle: I32  # of the source


class Sampler(NamedTuple):
    original: Original
    low: Bvh
    cage: Cage
    frames: Frames

    def sample(self, points: Points, share: float = 1.0) -> Seen:
        """Images are filtered over this share of a texel's side."""
        hits, turned = self.hits(points)
        seen = self._in_tangent_space(points, self.painted(points, hits, turned, share))
        if "alpha" in self.original.painter.palette.scales:
            self._composite(points, hits, seen, share)
        return seen

    def hits(self, points: Points) -> tuple[Hits, U8]:
        """A point of the source for each, and whether that faces the other way."""
        hits = uncast(len(points.triangle))
        project(self.original.bvh, self.low, self.cage, points, hits)
        missed, turned = np.flatnonzero(hits.triangle == NONE), np.zeros(len(hits.triangle), np.uint8)
        if len(missed):
            self._take_closest(
                Points(points.triangle[missed], points.barycentrics[missed]), missed, hits, turned
            )
        return hits, turned

    def _take_closest(self, points: Points, rows: I64, hits: Hits, turned: U8) -> None:
        """For rays that pass the source by, as at its outline."""
        at, ups = (interpolated(own.reshape(-1, 3, 3), *points) for own in self.cage[:2])
        found = closest_points(self.original.bvh, at, ups, self.cage.heights[points.triangle])
        corners = self.original.corners(found.triangle)
        offsets = interpolated(corners, np.arange(len(rows)), found.barycentrics) - at
        hits.triangle[rows], hits.barycentrics[rows] = found.triangle, found.barycentrics
        hits.height[rows] = dots(offsets, units(ups))
        turned[rows] = (
            dots(np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0]), ups) < 0
        )

    def painted(self, points: Points, hits: Hits, turned: U8 | None, share: float = 1.0) -> Seen:
        """With the normals still in the unit frame."""
        painter, count = self.original.painter, len(hits.triangle)
        normal = np.empty((count, 3), np.float32)
        color, channels = (np.empty((count, width), np.uint8) for width in (3, painter.palette.width))
        spacings = (self.cage.spacings * share * self.original.size).astype(np.float32)
        painter.paint(
            hits.triangle,
            hits.barycentrics,
            spacings.take(points.triangle),
            normal,
            color,
            channels,
            turned,
        )
        return Seen(normal, color, channels, hits.height, hits.triangle)

    def _in_tangent_space(self, points: Points, seen: Seen) -> Seen:
        to_tangent_space(self.frames, points, seen.normal)
        return seen

    def _composite(self, points: Points, hits: Hits, seen: Seen, share: float) -> None:
        """Lay what is clear over what lies behind it, so that a decal makes no hole in its wall."""
        palette = self.original.painter.palette
        alpha, rows = seen.channels[:, palette.columns["alpha"].start], np.arange(len(seen.height))
        for _ in range(MAX_LAYERS):
            goes_on = (alpha[rows] < 255) & (hits.rank < 1)
            points, hits, rows = rows_of(points, goes_on), rows_of(hits, goes_on), rows[goes_on]
            project(self.original.bvh, self.low, self.cage, points, hits)
            if not (is_hit := hits.triangle != NONE).any():
                return
            points, hits, rows = rows_of(points, is_hit), rows_of(hits, is_hit), rows[is_hit]
            front = Seen._make(own[rows] for own in seen)
            behind = self._in_tangent_space(points, self.painted(points, hits, None, share))
            layers = Seen._make(np.stack([own, behind[k]], 1) for k, own in enumerate(front))
            weights = np.column_stack([np.ones(len(rows)), 1 - alpha[rows] / 255])
            set_rows(seen, rows, blended(palette, layers, weights))


def blended(palette: Palette, seen: Seen, weights: Array) -> Seen:
    """Sums along the second axis of `seen`, in linear light. Alpha is summed by `weights`, (N, K), and
    all else is averaged by those times alpha."""
    channels, alpha = np.empty((len(weights), palette.width), np.uint8), palette.columns.get("alpha")
    if alpha is not None:
        weights = weights * (seen.channels[..., alpha.start] / 255 + _TRACE)
        channels[:, alpha.start] = to_bytes(weights.sum(axis=1))
    weights = (weights / weights.sum(axis=1, keepdims=True)).astype(np.float32)

    def mean(values: Array) -> F32:
        return np.einsum("nk,nk...->n...", weights, values)

    def mean_bytes(texels: U8) -> U8:
        is_srgb = texels.shape[-1] == 3
        return to_bytes(to_srgb(mean(LINEAR_OF_BYTE[texels])) if is_srgb else mean(texels) / 255)

    for name, columns in palette.columns.items():
        if name != "alpha":
            channels[:, columns] = mean_bytes(seen.channels[..., columns])
    return Seen(
        units(mean(seen.normal)),
        mean_bytes(seen.color),
        channels,
        mean(seen.height),
        seen.triangle[:, 0],
    )
