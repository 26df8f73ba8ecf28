"""A complex's texels: its layers' samples, painted with the surface's materials."""

from typing import Any

import numpy as np

from ..arrays import I64, U8, Array
from ..geometry.surface import Surface
from ..materials.channels import CUTOFF
from ..materials.painted import compacted_color, material_fields
from ..materials.painting import Painter
from ..materials.program import NO_NORMAL
from ..runtime.progress import Progress
from .layout import Layout
from .peeling import Hits, hits_behind
from .sampling import Samples, sample_tiles
from .tiles import ON_LAYER

RUN_TEXELS = 2**19  # Sampled at a time. This bounds the working memory and paces the progress.
SHAPE_BYTES = 3  # Of a texel: its depth and its edge distance.
MAX_PEELS = 64  # Clear triangles that a sample's ray passes.


class TilePainter:
    def __init__(self, surface: Surface) -> None:
        self._painter, self._scale = Painter(surface), surface.scale
        self._widths = {"normal": 3, "color": 3, "channels": self._painter.palette.width}
        self._unmapped = None
        if surface.program and (surface.program.materials["space"] != NO_NORMAL).any():
            self._unmapped = Painter(surface._replace(program=None))
            self._widths["unmapped_normal"] = 3

    @property
    def texel_bytes(self) -> int:
        """At most: what comes out the same everywhere is stored once."""
        return SHAPE_BYTES + sum(self._widths.values())

    def fields(self, layout: Layout, tile: int, progress: Progress) -> dict[str, Any]:
        """Those of a `CCCBake` that come from sampling."""
        shape = (layout.tiles, tile, tile)
        depth, edge = np.empty(shape, np.uint16), np.empty(shape, np.uint8)
        painted = {name: np.empty((*shape, width), np.uint8) for name, width in self._widths.items()}
        mixed = np.empty(layout.tiles, np.uint8)
        spacing = (layout.grid.cell_size * self._scale)[0] / (tile - 1)
        first_tile = np.concatenate(([0], np.cumsum(layout.plan.tiles, dtype=np.int64)))
        cells, run = len(layout.plan.tiles), RUN_TEXELS // tile**2
        for start in range(0, cells, run):
            end = min(start + run, cells)
            tiles = slice(first_tile[start], first_tile[end])
            samples = _sample(
                layout, start, first_tile[start:end] - tiles.start, depth[tiles], edge[tiles]
            )
            texels = {
                name: own[tiles].reshape(samples.depth.size, own.shape[3])
                for name, own in painted.items()
            }
            self._paint(_hits_of(samples), spacing, texels)
            if "alpha" in self._painter.palette.scales:
                self._peel(layout, first_tile, tiles.start, samples, spacing, texels)
            mixed[tiles] = samples.flipped.any(axis=1)
            progress(end / cells)
        return {
            **painted,
            **material_fields(self._painter.palette, painted["channels"]),
            "color": compacted_color(painted["color"]),
            "color_scale": self._painter.color_scale,
            "depth": depth,
            "edge": edge,
            "tile_mixed": mixed,
        }

    def _paint(self, hits: Hits, spacing: float, texels: dict[str, U8]) -> None:
        points, color, channels = (
            (hits.triangle, hits.barycentrics, spacing),
            texels["color"],
            texels["channels"],
        )
        self._painter.paint(*points, texels["normal"], color, channels, hits.flipped)
        if self._unmapped:
            nothing = np.zeros((0, 0), np.uint8)
            self._unmapped.paint(*points, texels["unmapped_normal"], nothing, nothing, hits.flipped)

    def _peel(
        self,
        layout: Layout,
        first_tile: I64,
        start: int,
        samples: Samples,
        spacing: float,
        texels: dict[str, U8],
    ) -> None:
        """Give each clear sample the first hit behind it that is not clear, if its layer has one.

        `samples` and `texels` begin at tile `start`. `first_tile` is each grey cell's.
        """
        area, kept = samples.depth.shape[1], _hits_of(samples)
        at = np.flatnonzero(self._is_clear(texels) & (samples.edge.ravel() >= ON_LAYER))
        triangle = kept.triangle[at]
        for _ in range(MAX_PEELS):
            if len(at) == 0:
                break
            tile = start + at // area
            grey = np.searchsorted(first_tile, tile, "right") - 1
            hits = hits_behind(
                layout, area, np.stack([grey, tile - first_tile[grey], at % area, triangle], 1)
            )
            at, hits = at[hits.triangle >= 0], Hits._make(own[hits.triangle >= 0] for own in hits)
            behind = {
                name: np.empty((len(at), width), np.uint8) for name, width in self._widths.items()
            }
            self._paint(hits, spacing, behind)
            clear = self._is_clear(behind)
            olds: list[Array] = [*kept, *texels.values()]
            news: list[Array] = [*hits, *behind.values()]
            for old, new in zip(olds, news, strict=True):
                old[at[~clear]] = new[~clear]
            at, triangle = at[clear], hits.triangle[clear]

    def _is_clear(self, texels: dict[str, U8]) -> Array:
        alpha = self._painter.palette.alpha(texels["channels"])
        assert alpha is not None
        return alpha < 255 * CUTOFF


def _sample(layout: Layout, first_cell: int, first_tile: I64, depth: Array, edge: U8) -> Samples:
    """It fills `depth` and `edge`."""
    rows = (len(depth), depth.shape[1] ** 2)
    samples = Samples(
        depth.reshape(rows),
        edge.reshape(rows),
        np.empty(rows, np.int32),
        np.empty((*rows, 2), np.float32),
        np.empty(rows, np.uint8),
    )
    sample_tiles(layout.mesh, layout.bins, layout.plan, first_cell, first_tile, samples)
    return samples


def _hits_of(samples: Samples) -> Hits:
    """Views, with a row for each sample."""
    return Hits(
        samples.depth.ravel(),
        samples.triangle.ravel(),
        samples.barycentrics.reshape(-1, 2),
        samples.flipped.ravel(),
    )
