"""Adaptive cells: the octree that Apaza-Agüero et al. 2014 propose in section 5.2.

A cell is split for one of two reasons. Its tiles of depth lie too far from its triangles, or its
colours need more samples than a tile can have. Each round splits the worst cells, until none is left or
the budget is spent.
"""

from collections.abc import Sequence
from typing import NamedTuple, TypeVar

import numpy as np

from ..arrays import F64, U8, Bool
from ..geometry.surface import Surface
from ..runtime.limits import MAX_LEVEL, MAX_TILE_SIDE
from ..runtime.progress import Progress
from .binning import Bins
from .classify import Faces
from .detail import Detail, image_pixels, measure_detail
from .deviation import deviations
from .grid import fit_octree, place
from .layers import FITTED, Plan, assign_layers
from .layout import Layout, layers_of
from .options import CCCOptions
from .sampling import sample_tiles
from .sharpening import sharpen_depths
from .splitting import children, joined, one_cell, pairs_of, selected

# The automatic error is a cell's scale over this times the cube root of the triangles, within a range:
# the denser a scan is, the more closely it is looked at.
FINENESS, FINENESS_RANGE = 56, (2000, 5000)
# In tolerances. No cell's error is much more than its texel, so one with smaller texels is done.
# The automatic error lets creases off with more, but not a cell with the layers of a rope or a rod.
STATED_TEXEL, AUTOMATIC_TEXEL = 1.0, 2.0
THIN_LAYERS = 4
FULL = 1024  # Triangles. A cell with more is split without being measured, unless it is flat.
MAX_FLAT = 2**18
GROWTH = 4  # A surface has this many times the tiles once its cells are split.

Columns = TypeVar("Columns", Plan, Detail)


class Subdivision(NamedTuple):
    """The arrays are (G,), in grid units."""

    layout: Layout
    error: F64
    tolerance: F64
    detail: Detail


class _Generation(NamedTuple):
    """The cells that one round has made."""

    bins: Bins
    plan: Plan
    error: F64
    detail: Detail
    excess: F64  # how many times a cell passes its bounds; 0 if it may not be split
    is_leaf: Bool

    def leaves(self) -> tuple[Bins, Plan, F64, Detail]:
        (tiles, layer, member, twin), kept = self.plan, self.is_leaf & (self.plan.tiles > 0)
        plan = Plan(tiles[kept], layer[kept], member[pairs_of(self.bins, kept)], twin)
        return selected(self.bins, kept), plan, self.error[kept], self.detail.of(kept)


class Subdivider:
    def __init__(
        self, surface: Surface, box: tuple[F64, F64], options: CCCOptions, tiles: int, samples: float
    ) -> None:
        """tiles: the most that there may be. samples: the most along a cell's scale, of its colours."""
        self._grid = fit_octree(box, surface.scale)
        self._mesh, self._pixels = place(surface, self._grid), image_pixels(surface)
        self._options, self._most_tiles, self._most_samples = options, tiles, samples
        self._unit = float(self._grid.cell_size[0] * surface.scale[0])

    def run(self, progress: Progress) -> Subdivision:
        generations, done = [self._measured(*self._first_cells())], 0.0
        room = self._most_tiles - int(generations[0].plan.tiles.sum())
        while room > 0 and (chosen := self._worst(generations, room)) is not None:
            progress(done := done + (1 - done) / 4)  # How many rounds there will be is not known.
            room = self._split(generations, chosen, room)
        return self._leaves(generations)

    def _first_cells(self) -> tuple[Bins, Detail]:
        """Splitting costs far less than measuring, so it starts with those that plainly need it."""
        bins = one_cell(self._mesh, MAX_LEVEL)
        kept: list[Bins] = []
        details: list[Detail] = []
        detail = measure_detail(self._mesh, bins, self._pixels, np.zeros(1))
        while True:
            count = np.diff(bins.start)
            is_flat = (detail.bump < self._tolerance(detail)) & (count < MAX_FLAT)
            is_due = (count > FULL) & ~is_flat & self._may_refine(bins, detail)
            is_due = (is_due | (self._color_excess(bins, detail) > 1)) & (bins.level > 0)
            cells = 8 * int(is_due.sum()) + sum(len(own.level) for own in (*kept, bins))
            if not is_due.any() or GROWTH * cells > self._most_tiles:
                return joined([*kept, bins]), _stacked([*details, detail])
            kept.append(selected(bins, ~is_due))
            details.append(detail.of(~is_due))
            bins, detail = self._children(selected(bins, is_due), detail.scale[is_due])

    def _children(self, parents: Bins, scale: F64) -> tuple[Bins, Detail]:
        bins, parent = children(self._mesh, parents, 1 / self._options.tile)
        return bins, measure_detail(self._mesh, bins, self._pixels, scale[parent])

    def _measured(self, bins: Bins, detail: Detail) -> _Generation:
        mesh, tile, count = self._mesh, self._options.tile, len(bins.level)
        plan = assign_layers(mesh, bins, np.full(count, FITTED, np.uint8), 1 / tile, keep_twins=True)
        samples = sample_tiles(mesh, bins, plan, layers_of(plan), tile + 1)
        sharpen_depths(samples.depth, samples.edge)
        error = deviations(mesh, bins, plan, samples) * bins.side
        excess = error / self._tolerance(detail) * self._may_refine(bins, detail, plan.tiles)
        excess = np.maximum(excess, self._color_excess(bins, detail)) * (plan.tiles > 0)
        plan = plan._replace(twin=np.zeros(0, np.int32))
        return _Generation(bins, plan, error, detail, excess, np.ones(count, bool))

    def _tolerance(self, detail: Detail) -> F64:
        if self._options.max_error is not None:
            return np.full_like(detail.scale, self._options.max_error / self._unit)
        return detail.scale / np.clip(FINENESS * len(self._mesh.triangles) ** (1 / 3), *FINENESS_RANGE)

    def _may_refine(self, bins: Bins, detail: Detail, layers: U8 | int = 1) -> Bool:
        is_strict = np.logical_or(self._options.max_error is not None, layers >= THIN_LAYERS)
        least = np.where(is_strict, STATED_TEXEL, AUTOMATIC_TEXEL)
        return bins.side / self._options.tile > least * self._tolerance(detail)

    def _color_excess(self, bins: Bins, detail: Detail) -> F64:
        spacing = np.maximum(detail.spacing, detail.scale / self._most_samples)
        return bins.side / spacing / (MAX_TILE_SIDE - 1)

    def _worst(self, generations: list[_Generation], room: int) -> list[Bool] | None:
        """For each generation, the cells to split next. None if none needs it."""
        excesses = [own.excess * (own.is_leaf & (own.bins.level > 0)) for own in generations]
        excess, tiles = (
            np.concatenate(excesses),
            np.concatenate([own.plan.tiles for own in generations]),
        )
        due = np.flatnonzero(excess > 1)
        if len(due) == 0:
            return None
        due = due[np.argsort(-excess[due], kind="stable")]
        growth = np.cumsum(tiles[due], dtype=np.int64) * GROWTH
        # The children of the worst may be worse than the rest, so a round spends only some of the room.
        chosen = np.zeros(len(excess), bool)
        chosen[
            due[: max(np.searchsorted(growth, max(room // 3, min(room, self._most_tiles // 16))), 1)]
        ] = True
        return np.split(chosen, np.cumsum([len(own) for own in excesses])[:-1])

    def _split(self, generations: list[_Generation], chosen: list[Bool], room: int) -> int:
        """Add a generation. Returns the room that is left, which is none if it did not fit."""
        parents = [(own, mask) for own, mask in zip(generations, chosen, strict=True) if mask.any()]
        bins = joined([selected(own.bins, mask) for own, mask in parents])
        scale = np.concatenate([own.detail.scale[mask] for own, mask in parents])
        new = self._measured(*self._children(bins, scale))
        room += sum(int(own.plan.tiles[mask].sum()) for own, mask in parents) - int(
            new.plan.tiles.sum()
        )
        if room >= 0:
            for own, mask in parents:
                own.is_leaf[mask] = False
            generations.append(new)
        return room

    def _leaves(self, generations: list[_Generation]) -> Subdivision:
        bins, plans, errors, details = zip(*(own.leaves() for own in generations), strict=True)
        plan, detail = _stacked(plans), _stacked(details)
        faces = Faces(*np.zeros((2, len(plan.tiles)), np.uint8))
        layout = Layout(self._grid, self._mesh, joined(bins), faces, plan)
        return Subdivision(layout, np.concatenate(errors), self._tolerance(detail), detail)


def _stacked(parts: Sequence[Columns]) -> Columns:
    return type(parts[0])(*map(np.concatenate, zip(*parts, strict=True)))
