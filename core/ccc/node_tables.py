"""The images that a material's lookup reads. All that can be is worked out here, and not in nodes.

An *address* is the x and y of a pixel in `table`, whose rows hold, from the bottom:

    records   one for each tile. A cell's follow each other in one row, and the first is also the cell's
    pages     of core/ccc/lookup.py. An entry is an address, with an alpha of 1 for a page, 0 for a cell
    top       likewise

A record starts with the entry of itself, so that a descent which has arrived stays there. The facets
of a tile lie in their images as its record does in the table.
"""

import math
from typing import NamedTuple

import numpy as np

from ..arrays import F32, I64, U8, Array, Bool
from ..geometry.vectors import dots
from ..imaging.shelves import Shelves
from ..imaging.squares import Squares
from .complex import CCCBake
from .configurations import PROJECTIONS
from .facets import make_facets, upright
from .lookup import FACING_COSINE, PAGE, Lookup, lookup_of
from .pictures import MAX_SIDE, appearance, in_rows, on_shelves, too_large
from .shortlists import make_shortlists
from .tiles import (
    CHUNK_TEXELS,
    converges,
    first_tiles,
    geometric_normals,
    mean_normals,
    owners,
    tile_cells,
)

# The pixels of a record. Points are relative to the grid's centre, since EEVEE clamps pixels to 65520.
FIELDS = (
    "entry",
    "frame",  # a point times the alpha, plus this, is relative to the cell, as facets take it
    "shortlists",  # the pixel of the cell's first voxel
    "front",  # a normal whose dot product with this is below the alpha belongs to
    "other_side",  # the tile at this address
    "axis",  # 1 for the one that the tile projects along. The alpha is the weight of facing away
    "normal",  # the pixel of the tile's centre, and in the alpha the pixels across it
    "color",  # likewise, and for the channels
)
CONVERGING_FIELDS = ("down", "centre", "taper")  # the direction of depth, and the tile's PROJECTIONS
FACING_AWAY = 7.0  # In cells, for each unit by which the normals' cosine lies below FACING_COSINE.
CONE_MARGIN = 0.3  # Of a cosine: a normal this far outside those of a tile is none of them.


class NodeTables(NamedTuple):
    images: dict[str, Array]  # (y, x, 3 or 4), of bytes or floats
    fields: tuple[str, ...]
    top_shape: tuple[int, ...]  # z, y and x
    top_row: int
    depth: int  # the pages on the way to a cell
    facets: int  # along a tile's side
    tries: int


def make_node_tables(bake: CCCBake) -> NodeTables:
    normals = geometric_normals(bake)
    lookup, facets = lookup_of(bake), make_facets(bake)
    means = mean_normals(normals)
    other_sides = _other_sides(bake, lookup, means)
    shortlists, side = make_shortlists(bake, facets, other_sides), facets.planes.shape[1]
    tries, fields = shortlists.slots.shape[2], FIELDS + CONVERGING_FIELDS * bool(converges(bake).any())

    pixels = len(fields) * bake.tiles + lookup.pages.size + lookup.top.size
    width = min(1 << math.isqrt(pixels).bit_length(), MAX_SIDE * 8 // max(side, 8))
    width = max(width, PAGE**3, 1 << (len(fields) * int(bake.cell_tiles.max())).bit_length())
    column, row = places = _places(bake, width // len(fields))
    addresses = np.stack([column * len(fields), row], axis=1)

    images, records = {}, _frames(bake) | {"entry": addresses, "other_side": addresses[other_sides]}
    records["front"] = _fronts(bake, normals, means)
    for name, squares in appearance(bake).items():
        shelves = on_shelves(squares.sides)
        half = (squares.sides[:, None] - 1) / 2
        if name in fields:
            records[name] = np.hstack([shelves.places[:, :2] + half, 0 * half, 2 * half])
        if name != "color" or bake.plain_color is None:
            images[name] = _atlas(bake, squares, shelves)

    images["planes"] = _in_grid(facets.planes, *places)
    if tries > 1:
        has_rival = np.repeat(bake.cell_tiles > 1, bake.cell_tiles)
        images["edges"] = _in_grid(facets.edges[has_rival], *places[:, has_rival])
    if len(shortlists.cells):
        images["shortlists"], starts = _shortlist_image(shortlists.slots, shortlists.is_contested)
        own = np.zeros(bake.grey_cells, int)
        own[shortlists.cells] = 1 + np.arange(len(shortlists.cells))
        records["shortlists"] = starts[own[owners(bake)]]

    rows = np.zeros((row.max() + 1, width, 4), np.float32)
    for name, values in records.items():
        if name in fields:
            rows[row, addresses[:, 0] + fields.index(name), : values.shape[1]] = values
    pages, top = _tree(lookup, addresses[first_tiles(bake)[owners(bake)]], *rows.shape[:2])
    images["table"] = np.concatenate([rows, pages, top])
    if max(max(image.shape) for image in images.values()) > MAX_SIDE:
        raise too_large()
    return NodeTables(
        images, fields, lookup.top.shape, len(rows) + len(pages), lookup.depth, side, tries
    )


def _places(bake: CCCBake, columns: int) -> I64:
    """(2, N): each tile's column and row. Cells of one tile come last, past the image of the edges."""
    places, first, row = np.empty((2, bake.tiles), np.int64), first_tiles(bake), 0
    for count in np.unique(bake.cell_tiles)[::-1].tolist():
        tiles = (first[bake.cell_tiles == count, None] + np.arange(count)).ravel()
        rows, own = np.divmod(np.arange(len(tiles)), columns // count * count)
        places[:, tiles], row = (own, row + rows), row + rows[-1] + 1
    return places


def _frames(bake: CCCBake) -> dict[str, Array]:
    corner, level = tile_cells(bake)
    scale, axis = 0.5 ** level[:, None], np.eye(3)[bake.tile_face // 2]
    projections = PROJECTIONS[bake.tile_configuration, bake.tile_face].reshape(-1, 2, 2)
    is_turned = bake.tile_face[:, None, None] < 4
    centre, taper = np.where(is_turned, projections[..., ::-1], projections).swapaxes(0, 1)
    return {
        "frame": np.hstack([(np.divide(bake.grid, 2) - corner) * scale - 0.5, scale]),
        "axis": np.column_stack([axis, np.where(bake.tile_mixed, 0, FACING_AWAY)]),
        "down": axis * np.where(bake.tile_face % 2, -1, 1)[:, None],
        "centre": centre - 0.5,
        "taper": taper,
    }


def _other_sides(bake: CCCBake, lookup: Lookup, means: F32) -> I64:
    """(N,): the tile of its cell that faces most against each. Else one nearby, or itself."""
    first, owner, other = first_tiles(bake), owners(bake), np.arange(bake.tiles)
    nearby, leaves = np.full(bake.grey_cells, -1), owner[lookup.next_tile] != owner
    nearby[owner[leaves]] = lookup.next_tile[leaves]
    other = np.where(nearby[owner] < 0, other, nearby[owner])
    least = np.full(bake.tiles, 2 * FACING_COSINE)
    for slot in range(bake.cell_tiles.max()):
        own = np.flatnonzero(bake.cell_tiles[owner] > slot)
        rival = first[owner[own]] + slot
        cosine = dots(means[own], means[rival])
        wins = cosine < least[own]
        other[own[wins]], least[own[wins]] = rival[wins], cosine[wins]
    return other


def _fronts(bake: CCCBake, normals: Squares, means: F32) -> Array:
    """A point on a tile's own layer must stay there, so the cone of its normals sets the bound."""
    least = np.empty(bake.tiles)
    for numbers, block in normals.blocks(CHUNK_TEXELS):
        directions = block.reshape(len(numbers), -1, 3) / np.float32(127.5) - 1
        least[numbers] = (directions @ means[numbers, :, None]).min(axis=(1, 2))
    least[bake.tile_mixed != 0] = -1
    return np.column_stack([means, np.minimum(least - CONE_MARGIN, FACING_COSINE)])


def _tree(lookup: Lookup, cells: I64, first_row: int, width: int) -> list[F32]:
    """The rows of the pages and of the top. `cells` has the address of each tile's cell."""
    entries = np.zeros((len(lookup.pages) + len(cells), 4), np.float32)
    pages, leaves = np.split(entries, [len(lookup.pages)])
    y, x = np.divmod(np.arange(len(pages)) * PAGE**3, width)
    pages[:, 0], pages[:, 1], pages[:, 3], leaves[:, :2] = x, first_row + y, 1, cells
    return [in_rows(entries.take(own.ravel(), axis=0), width) for own in (lookup.pages, lookup.top)]


def _atlas(bake: CCCBake, squares: Squares, shelves: Shelves) -> U8:
    blocks = ((own, upright(block, bake.tile_face[own])) for own, block in squares.blocks())
    return shelves.filled(blocks, np.uint8, 3)[0]


def _in_grid(facets: Array, column: I64, row: I64) -> Array:
    side = facets.shape[1]
    grid = np.zeros((row.max() + 1, side, column.max() + 1, side, 4), np.float16)
    grid[row, :, column] = facets
    return grid.reshape(len(grid) * side, -1, 4)


def _shortlist_image(slots: U8, is_contested: Bool) -> tuple[U8, I64]:
    """And where each cell starts in it, after a first one of zeros for all cells of one tile.

    A voxel's bytes are 255 if it is contested, and then its slots. With over four it has two pixels.
    """
    cells, voxels, tries = slots.shape
    rows = np.zeros((1 + cells, voxels, tries // 4 * 4 + 4), np.uint8)
    rows[1:, :, 0], rows[1:, :, 1 : 1 + tries] = 255 * is_contested, slots
    length = rows[0].size // 4
    columns = min(math.isqrt(len(rows) // length) + 1, MAX_SIDE // length)
    y, x = np.divmod(np.arange(len(rows)), columns)
    return in_rows(rows.reshape(-1, 4), columns * length), np.stack([x * length, y], axis=1)
