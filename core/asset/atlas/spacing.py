"""How much padding each chart gets, and how it is sized to the packer's cells."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ...arrays import F64
from .mesh import Complex
from .packing import SLACK
from .pieces import Pieces

SIZE_PER_PADDING, MIN_PADDING = 512, 2
NARROW = (0, 2, 4, 12)  # The mean widths, in paddings, below which a chart may get half the padding.
MAX_SHARE = 0.5  # Of the image. Padding that would take more is halved.
COARSE_SHARE = 0.075  # Cells are as wide as the padding if it takes less than this, else half as wide.
MIN_THICKNESS = 0.9  # Texels: a chart's area over either side of its box. A thinner one is widened.
MAX_SNAP = 1.12  # A chart grows by up to this along each axis, to use its last cell.


def full_padding(size: int) -> int:
    return max(size // SIZE_PER_PADDING, MIN_PADDING)


class Spacing(NamedTuple):
    """In texels. Each piece brings half its padding, so two are apart by the mean of theirs."""

    size: int
    padding: int
    narrow: float  # a piece of less mean width than this, in the mesh's units, has half the padding
    cell: int

    def paddings(self, pieces: Pieces) -> F64:
        is_narrow = 2 * pieces.areas < self.narrow * pieces.perimeters
        return np.where(is_narrow, max(self.padding // 2, MIN_PADDING), self.padding).astype(np.float64)

    def margins(self, pieces: Pieces) -> F64:
        """Around each piece, in cells."""
        return self.paddings(pieces) / (2 * self.cell)

    def scales(self, pieces: Pieces, scale: float) -> Complex:
        """Cells per length along x and y: `scale` texels, or more for a very thin piece."""
        sides = np.stack([pieces.boxes.real, pieces.boxes.imag])
        least = np.maximum(np.maximum(scale, 1 / sides), MIN_THICKNESS * sides[::-1] / pieces.areas)
        least /= self.cell
        cells, room = least * sides, 2 * self.margins(pieces) + 5 * SLACK
        x, y = least * np.minimum((np.ceil(cells + room) - room) / cells, MAX_SNAP)
        return x + 1j * y

    def fill(self, pieces: Pieces, scale: float) -> float:
        """The share of the image that the charts themselves take."""
        scales = self.scales(pieces, scale) * (self.cell / self.size)
        return float((pieces.areas * scales.real * scales.imag)[pieces.charts].sum())

    def cover(self, pieces: Pieces, scale: float) -> float:
        """The share of the image that they take with their padding and its rounding to cells."""
        return float(np.polyval(self._footprint(pieces), scale))

    def scale_to_cover(self, pieces: Pieces, share: float) -> float:
        area, rim, corners = self._footprint(pieces)
        return (math.sqrt(rim**2 + 4 * area * max(share - corners, 0.0)) - rim) / (2 * area)

    def _footprint(self, pieces: Pieces) -> F64:
        """`cover` as a polynomial of the scale."""
        gaps = self.paddings(pieces) + self.cell / 2
        terms = np.stack([pieces.areas, pieces.perimeters * gaps / 2, gaps**2])
        return terms[:, pieces.charts].sum(axis=1) / self.size**2


def spacings(pieces: Pieces, size: int) -> Iterator[list[Spacing]]:
    """To try in turn, with ever less padding. Along each list, more charts count as narrow."""
    padding, texel = full_padding(size), math.sqrt(pieces.areas[pieces.charts].sum()) / size
    while True:
        spacing = Spacing(size, padding, 0.0, max(padding // 2, 1))
        share = 1 - (spacing.scale_to_cover(pieces, 1.0) * texel) ** 2
        if share < COARSE_SHARE:
            spacing = spacing._replace(cell=padding)
        if padding == MIN_PADDING:
            yield [spacing]
            return
        if share < MAX_SHARE:
            yield [spacing._replace(narrow=narrow * padding * texel) for narrow in NARROW]
        padding = max(padding // 2, MIN_PADDING)
