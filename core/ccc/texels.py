"""A complex's texels: its layers' samples, painted with the surface's materials."""

from collections.abc import Collection

import numpy as np

from ..arrays import F64, I64, U8, U16, Array
from ..geometry.surface import Surface
from ..imaging.squares import Squares, empty_squares, texel_count
from ..materials.channels import CUTOFF
from ..materials.painting import Painter
from ..runtime.progress import Progress
from .layout import Layout
from .peeling import Hits, hits_behind
from .sampling import Samples, sample_tiles
from .tiles import ON_LAYER

RUN_TEXELS = 2**19  # Sampled at a time. This bounds the working memory and paces the progress.
MAX_PEELS = 64  # Clear triangles that a sample's ray passes.
APPEARANCE = ("normal", "color", "channels")
_NOTHING = np.zeros((0, 0), np.uint8)


class TilePainter:
    def __init__(self, surface: Surface) -> None:
        self._painter, self._scale = Painter(surface), surface.scale
        self.palette, self.color_scale = self._painter.palette, self._painter.color_scale
        self.widths = {"normal": 3, "color": 3, "channels": self.palette.width}
        self._unmapped = None
        if surface.program and surface.program.has_normal_maps:
            self._unmapped = Painter(surface._replace(program=None))
            self.widths["unmapped_normal"] = 3

    @property
    def shape_bytes(self) -> int:
        """Of a sample: its depth, its edge distance, and any unmapped normal."""
        return 3 + self.widths.get("unmapped_normal", 0)

    @property
    def appearance_bytes(self) -> int:
        """At most: what comes out the same everywhere is stored once."""
        return sum(self.widths[name] for name in APPEARANCE)

    def sample(
        self, layout: Layout, sides: U16, names: Collection[str], progress: Progress
    ) -> tuple[dict[str, Squares], U8]:
        """Every tile's "depth" and "edge", and those of `widths` that are named; and `tile_mixed`."""
        made = {
            name: empty_squares(sides, np.uint8, self.widths[name])
            for name in self.widths
            if name in names
        }
        made |= {"depth": empty_squares(sides, np.uint16), "edge": empty_squares(sides, np.uint8)}
        layers, mixed, done = layout.layers, np.empty(len(sides), np.uint8), 0
        lengths = (layout.grid.cell_size * self._scale)[0] * layout.bins.side
        for numbers, block in made["depth"].blocks(RUN_TEXELS):
            rows, own, side = slice(done, done := done + block.size), layers[numbers], block.shape[1]
            samples = sample_tiles(layout.mesh, layout.bins, layout.plan, own, side)
            spacing = np.repeat((lengths[own[:, 0]] / (side - 1)).astype(np.float32), side * side)
            texels = {name: made[name].texels[rows] for name in made if name in self.widths}
            if "alpha" in self.palette.scales:
                texels = self._blank(block.size) | texels
            self._paint(_hits_of(samples), spacing, texels)
            if "alpha" in self.palette.scales:
                self._peel(layout, own, side, samples, spacing, texels)
            made["depth"].texels[rows], made["edge"].texels[rows] = (
                samples.depth.ravel(),
                samples.edge.ravel(),
            )
            mixed[numbers] = samples.flipped.any(axis=1)
            progress(done / texel_count(sides))
        return made, mixed

    def _blank(self, count: int) -> dict[str, U8]:
        return {name: np.empty((count, width), np.uint8) for name, width in self.widths.items()}

    def _paint(self, hits: Hits, spacing: F64, texels: dict[str, U8]) -> None:
        points = hits.triangle, hits.barycentrics, spacing
        if "color" in texels:
            normal, color, channels = (texels[name] for name in APPEARANCE)
            self._painter.paint(*points, normal, color, channels, hits.flipped)
        if self._unmapped and "unmapped_normal" in texels:
            self._unmapped.paint(*points, texels["unmapped_normal"], _NOTHING, _NOTHING, hits.flipped)

    def _peel(
        self,
        layout: Layout,
        layers: I64,
        side: int,
        samples: Samples,
        spacing: F64,
        texels: dict[str, U8],
    ) -> None:
        """Give each clear sample the first hit behind it that is not clear, if its layer has one."""
        kept = _hits_of(samples)
        at = np.flatnonzero(self._is_clear(texels) & (samples.edge.ravel() >= ON_LAYER))
        triangle = kept.triangle[at]
        for _ in range(MAX_PEELS):
            if len(at) == 0:
                break
            hits = hits_behind(
                layout, side, np.column_stack([layers[at // side**2], at % side**2, triangle])
            )
            at, hits = at[hits.triangle >= 0], Hits._make(own[hits.triangle >= 0] for own in hits)
            behind = self._blank(len(at))
            self._paint(hits, spacing[at], behind)
            clear = self._is_clear(behind)
            olds: list[Array] = [*kept, *(texels[name] for name in behind)]
            news: list[Array] = [*hits, *behind.values()]
            for old, new in zip(olds, news, strict=True):
                old[at[~clear]] = new[~clear]
            at, triangle = at[clear], hits.triangle[clear]

    def _is_clear(self, texels: dict[str, U8]) -> Array:
        alpha = self.palette.alpha(texels["channels"])
        assert alpha is not None
        return alpha < 255 * CUTOFF


def _hits_of(samples: Samples) -> Hits:
    """Views, with a row for each sample."""
    return Hits(
        samples.depth.ravel(),
        samples.triangle.ravel(),
        samples.barycentrics.reshape(-1, 2),
        samples.flipped.ravel(),
    )
