"""A baked cubic cell complex. docs/file-format.md describes its arrays for readers of files."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import ClassVar

import numpy as np

from ..arrays import F32, F64, U8, U16
from ..geometry.transforms import scale_then_move
from ..imaging.squares import Squares, texel_count
from ..materials.painted import PaintedBake
from ..runtime.limits import MAX_CELLS, MAX_LEVEL, MAX_TEXELS, MAX_TILE_SIDE, MAX_TILES, TILE_SIZES
from ..storage.packing import Packing
from ..storage.stored import require, require_array
from .configurations import ALL_FACES
from .octree import Octree

DEPTH_RANGE = (-1.5, 2.5)  # In cells. A steep layer has samples this far past the cell's walls.
EDGE_RANGE = 1.5  # In texels: the signed distance to a layer's edge is clamped to this.
FACE_CHOICES = ("FITTED", "THESIS")


@dataclass(frozen=True, eq=False)
class CCCBake(PaintedBake):
    """A surface as tiles of depth, normal and colour on the faces of the cells it overlaps.

    Public: `cells`, `grid`, `tile`, `faces`, `is_adaptive`, `error`, `grey_cells`, `tiles`, `texels`
    and `nbytes`.
    """

    KIND: ClassVar[str] = "CCC"
    PACKED: ClassVar[Mapping[str, Packing]] = {
        **dict.fromkeys(("depth", "edge", "unmapped_normal"), Packing("shape_side")),
        "normal": Packing("normal_side"),
        "color": Packing("color_side", is_color=True),
        "channels": Packing("color_side"),
    }

    grid: tuple[int, int, int]  # the smallest cells along x, y and z
    tile: int  # as it was given to the bake
    faces: str  # how the faces were chosen, one of FACE_CHOICES
    color_scale: float  # what colours were divided by, to fit into 0..1
    origin: F64 = field(repr=False)  # (3,), the grid's lowest corner in the object's coordinates
    cell_size: F64 = field(repr=False)  # (3,), of the smallest cells, in the object's coordinates

    # A row for each grey cell.
    cell_corner: U16 = field(repr=False)  # (G, 3), its lowest, in grid coordinates
    cell_level: U8 = field(repr=False)  # its side there is 2^level
    cell_external: U8 = field(repr=False)  # the faces shared with white cells, a bit each
    cell_internal: U8 = field(repr=False)  # the faces shared with black cells
    cell_tiles: U8 = field(repr=False)  # how many of the following rows are the cell's

    # A row for each tile, cell by cell.
    tile_face: U8 = field(repr=False)
    tile_configuration: U8 = field(repr=False)
    tile_inward: U8 = field(repr=False)  # 1 if the normals point away from the face, into the cell
    tile_mixed: U8 = field(repr=False)  # 1 if its triangles disagree on which side is the front
    shape_side: U16 = field(repr=False)  # its samples along a side, in the arrays that PACKED names
    normal_side: U16 = field(repr=False)
    color_side: U16 = field(repr=False)

    # A row for each sample. `squares` finds a tile's.
    depth: U16 = field(repr=False)  # over DEPTH_RANGE
    edge: U8 = field(repr=False)  # over -EDGE_RANGE..EDGE_RANGE
    normal: U8 = field(repr=False)  # (M, 3), for shading: over -1..1, in grid coordinates
    color: U8 = field(repr=False)  # (M, 3), sRGB
    unmapped_normal: U8 | None = field(repr=False, default=None)  # if a material has a normal map

    # Only an adaptive complex has these two.
    cell_gap: F32 | None = field(repr=False, default=None)  # (G,), in its own sides: the widest crack
    error: float | None = None  # the farthest that it was found from the surface, in the scene's units

    def squares(self, name: str) -> Squares:
        """One of the arrays of samples, which must not be None."""
        return Squares(getattr(self, name), getattr(self, self.PACKED[name].sides))

    @cached_property
    def octree(self) -> Octree:
        return Octree(self.cell_corner, self.cell_level)

    @property
    def alpha(self) -> Squares | None:
        """Of (M, 1), if it varies."""
        alpha = self.palette.alpha(self.channels)
        return None if alpha is None else Squares(alpha[:, None], self.color_side)

    @property
    def is_adaptive(self) -> bool:
        """Whether its cells and tiles have the sizes that an error called for, and not all the same."""
        return self.cell_gap is not None

    @property
    def cells(self) -> int:
        """The smallest cells along the longest side."""
        return max(self.grid)

    @property
    def grey_cells(self) -> int:
        """How many cells hold some of the surface."""
        return len(self.cell_level)

    @property
    def tiles(self) -> int:
        return len(self.tile_face)

    @property
    def texels(self) -> int:
        """The samples of depth, normal or colour: whichever has most."""
        return max(map(texel_count, (self.shape_side, self.normal_side, self.color_side)))

    @property
    def to_object(self) -> F64:
        """(4, 4), from grid coordinates, in which the smallest cell is a unit cube."""
        return scale_then_move(self.cell_size, self.origin)

    def color_shape(self) -> tuple[int, ...]:
        return texel_count(np.asarray(self.color_side)), 3

    def check(self) -> None:
        super().check()
        require(self.faces in FACE_CHOICES, "its choice of faces is unknown")
        require(
            _is_number(self.color_scale) and self.color_scale > 0, "its colour scale is not positive"
        )
        require(self.error is None or _is_number(self.error), "its error is not a number")
        self._check_grid()
        self._check_tiles()
        self._check_samples()
        self._check_cells()

    def _check_grid(self) -> None:
        require(
            isinstance(self.grid, tuple)
            and len(self.grid) == 3
            and all(type(side) is int and 1 <= side <= 2**MAX_LEVEL for side in self.grid),
            "its grid is past the limits",
        )
        for name in ("origin", "cell_size"):
            require_array(self, name, np.float64, (3,))
        placed = np.isfinite([self.origin, self.cell_size]).all() and (self.cell_size > 0).all()
        require(placed, "its grid has no place or size")

    def _check_tiles(self) -> None:
        require(type(self.tile) is int and self.tile in TILE_SIZES, "its tile size is unknown")
        tiles = (np.size(self.tile_face),)
        require(0 < tiles[0] <= MAX_TILES, "it is past the limits")
        require_array(self, "tile_face", np.uint8, tiles, most=5)
        require_array(self, "tile_configuration", np.uint8, tiles, most=ALL_FACES)
        require_array(self, "tile_inward", np.uint8, tiles, most=1)
        require_array(self, "tile_mixed", np.uint8, tiles, most=1)
        own_face = self.tile_configuration >> self.tile_face & 1
        require(own_face.all(), "a tile lies on a face that does not project")

    def _check_samples(self) -> None:
        for name in ("shape_side", "normal_side", "color_side"):
            require_array(self, name, np.uint16, (self.tiles,), most=MAX_TILE_SIDE)
            sides = getattr(self, name)
            require(sides.min() >= 2, "a tile has too few samples")
            require(self.is_adaptive or (sides == self.tile).all(), "its tiles differ in size")
        require(self.texels <= MAX_TEXELS, "it is past the limits")
        count = texel_count(self.shape_side)
        require_array(self, "depth", np.uint16, (count,))
        require_array(self, "edge", np.uint8, (count,))
        if self.unmapped_normal is not None:
            require_array(self, "unmapped_normal", np.uint8, (count, 3))
        require_array(self, "normal", np.uint8, (texel_count(self.normal_side), 3))
        require_array(self, "color", np.uint8, self.color_shape())

    def _check_cells(self) -> None:
        cells = (np.size(self.cell_level),)
        require_array(self, "cell_level", np.uint8, cells, most=MAX_LEVEL if self.is_adaptive else 0)
        require_array(self, "cell_corner", np.uint16, (*cells, 3))
        require_array(self, "cell_external", np.uint8, cells, most=ALL_FACES)
        require_array(self, "cell_internal", np.uint8, cells, most=ALL_FACES)
        require_array(self, "cell_tiles", np.uint8, cells)
        require(
            self.cell_tiles.all() and self.cell_tiles.sum(dtype=np.int64) == self.tiles,
            "its cells and tiles do not match",
        )
        if self.is_adaptive:
            require_array(self, "cell_gap", np.float32, cells, most=1)
        else:
            require(self.cells <= MAX_CELLS, "its grid is past the limits")
        ends = self.octree.corner + self.octree.side[:, None]
        require((ends <= self.grid).all(), "a cell is out of range")
        require(self.octree.is_sound, "its cells overlap")


def _is_number(value: object) -> bool:
    return isinstance(value, int | float) and 0 <= value < 1e39
