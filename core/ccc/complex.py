"""A baked cubic cell complex. docs/file-format.md describes its arrays for readers of files."""

from dataclasses import dataclass, field
from typing import ClassVar

import numpy as np

from ..arrays import F64, I32, U8, U16
from ..geometry.transforms import scale_then_move
from ..materials.painted import PaintedBake
from ..runtime.limits import MAX_CELLS, MAX_TEXELS, MAX_TILES, TILE_SIZES
from ..storage.stored import require, require_array
from .configurations import ALL_FACES

DEPTH_RANGE = (-1.5, 2.5)  # In cells. A steep layer has samples this far past the cell's walls.
EDGE_RANGE = 1.5  # In texels: the signed distance to a layer's edge is clamped to this.
FACE_CHOICES = ("FITTED", "THESIS")


@dataclass(frozen=True, eq=False)
class CCCBake(PaintedBake):
    """A surface as tiles of depth, normal and colour on the faces of the cells it overlaps.

    Public: `cells`, `grid`, `tile`, `faces`, `grey_cells`, `tiles`, `texels` and `nbytes`.
    """

    KIND: ClassVar[str] = "CCC"

    grid: tuple[int, int, int]  # cells along x, y and z
    faces: str  # how the faces were chosen, one of FACE_CHOICES
    color_scale: float  # what colours were divided by, to fit into 0..1
    origin: F64 = field(repr=False)  # (3,), the grid's lowest corner in the object's coordinates
    cell_size: F64 = field(repr=False)  # (3,), in the object's coordinates

    # A row for each grey cell.
    cell_index: I32 = field(repr=False)  # x + grid[0] * (y + grid[1] * z), ascending
    cell_external: U8 = field(repr=False)  # the faces shared with white cells, a bit each
    cell_internal: U8 = field(repr=False)  # the faces shared with black cells
    cell_tiles: U8 = field(repr=False)  # how many of the following rows are the cell's

    # A row for each tile, cell by cell.
    tile_face: U8 = field(repr=False)
    tile_configuration: U8 = field(repr=False)
    tile_inward: U8 = field(repr=False)  # 1 if the normals point away from the face, into the cell
    tile_mixed: U8 = field(repr=False)  # 1 if its triangles disagree on which side is the front
    depth: U16 = field(repr=False)  # (N, tile, tile), over DEPTH_RANGE; v, then u
    edge: U8 = field(repr=False)  # (N, tile, tile), over -EDGE_RANGE..EDGE_RANGE
    normal: U8 = field(repr=False)  # (N, tile, tile, 3), for shading: over -1..1, in grid coordinates
    color: U8 = field(repr=False)  # (N, tile, tile, 3), sRGB
    unmapped_normal: U8 | None = field(repr=False, default=None)  # if a material has a normal map

    @property
    def geometric_normal(self) -> U8:
        """Like `normal`, but that of the mesh itself: neither normal maps nor bump tilt it."""
        return self.normal if self.unmapped_normal is None else self.unmapped_normal

    @property
    def alpha(self) -> U8 | None:
        """(N, tile, tile), if it varies."""
        return self.palette.alpha(self.channels)

    @property
    def cells(self) -> int:
        """Cells along the longest side."""
        return max(self.grid)

    @property
    def tile(self) -> int:
        """Samples along a tile's side."""
        return int(self.depth.shape[1])

    @property
    def grey_cells(self) -> int:
        """How many cells hold some of the surface."""
        return len(self.cell_index)

    @property
    def tiles(self) -> int:
        return len(self.depth)

    @property
    def texels(self) -> int:
        return self.depth.size

    @property
    def to_object(self) -> F64:
        """(4, 4), from grid coordinates, in which a cell is a unit cube."""
        return scale_then_move(self.cell_size, self.origin)

    def check(self) -> None:
        super().check()
        require(self.faces in FACE_CHOICES, "its choice of faces is unknown")
        require(
            isinstance(self.color_scale, int | float) and 0 < self.color_scale < 1e39,
            "its colour scale is not a positive number",
        )
        self._check_grid()
        self._check_tiles()
        self._check_cells()

    def _check_grid(self) -> None:
        require(
            isinstance(self.grid, tuple)
            and len(self.grid) == 3
            and all(type(side) is int and 1 <= side <= MAX_CELLS for side in self.grid),
            "its grid is past the limits",
        )
        for name in ("origin", "cell_size"):
            require_array(self, name, np.float64, (3,))
        placed = np.isfinite([self.origin, self.cell_size]).all() and (self.cell_size > 0).all()
        require(placed, "its grid has no place or size")

    def _check_tiles(self) -> None:
        require(np.ndim(self.depth) == 3 and self.tile in TILE_SIZES, "its tile size is unknown")
        require(0 < self.tiles <= MAX_TILES and self.texels <= MAX_TEXELS, "it is past the limits")
        tiles = (self.tiles, self.tile, self.tile)
        require_array(self, "depth", np.uint16, tiles)
        require_array(self, "edge", np.uint8, tiles)
        for name in ("normal", "geometric_normal", "color"):
            require_array(self, name, np.uint8, (*tiles, 3))
        require_array(self, "tile_face", np.uint8, (self.tiles,), most=5)
        require_array(self, "tile_configuration", np.uint8, (self.tiles,), most=ALL_FACES)
        require_array(self, "tile_inward", np.uint8, (self.tiles,), most=1)
        require_array(self, "tile_mixed", np.uint8, (self.tiles,), most=1)
        own_face = self.tile_configuration >> self.tile_face & 1
        require(own_face.all(), "a tile lies on a face that does not project")

    def _check_cells(self) -> None:
        cells = (np.size(self.cell_index),)
        require_array(self, "cell_index", np.int32, cells, most=int(np.prod(self.grid)) - 1)
        require_array(self, "cell_external", np.uint8, cells, most=ALL_FACES)
        require_array(self, "cell_internal", np.uint8, cells, most=ALL_FACES)
        require_array(self, "cell_tiles", np.uint8, cells)
        require((np.diff(self.cell_index) > 0).all(), "its cells are out of order")
        require(
            self.cell_tiles.all() and self.cell_tiles.sum(dtype=np.int64) == self.tiles,
            "its cells and tiles do not match",
        )
