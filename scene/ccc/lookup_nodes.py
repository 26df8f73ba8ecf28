"""The lookup of glsl/ccc/lookup.glsl as a node group, which needs nothing but its packed images.

It builds on Apaza-Agüero et al. 2014, algorithm 3; core/ccc/lookup.py explains how.

Nodes have no loops, so a round tries the same number of tiles at every point. No image node filters:
EEVEE would use mipmaps, which mix the tiles. So a try takes the tangent plane at the nearest sample,
and only the result is filtered bilinearly.
"""

from functools import cache, partial
from typing import Any, NamedTuple

import numpy as np

from ...core.ccc import lookup, pictures
from ...core.ccc.complex import DEPTH_RANGE, EDGE_RANGE, CCCBake
from ...core.ccc.lookup import PAGE as BLOCK
from ...core.ccc.tiles import OVERLAP
from ...core.ccc.tiles import converges, first_tiles
from ...core.imaging.color import to_linear
from ...core.materials.channels import CHANNELS
from ..materials import images
from ..materials.nodes import COLOR, NUMBER, VECTOR, Graph, Operand, Value, new_group

# In a cell with more tiles than a round tries, the smallest are left out.
TRIES = 3
MAX_FIRST_TRIES = 12  # The first round tries more, if that takes in all tiles of
SERVED_PERCENT = 99  # this share of the cells. The others then also try the best so far.
# A sample's tangent plane cannot tell close layers apart, so one minus the normals' cosine costs too.
DISAGREEMENT = 0.02
SRGB_TOE = (0.055 / 1.055) ** 2.4 / 0.04045  # Takes the curve down to zero at black.
BYTE_PLACES = (1, 256, 65536)

_POINT = {"Position": VECTOR, "Normal": VECTOR}


class _Tile(NamedTuple):
    """Face coordinates are u, v and the depth below the face."""

    cell: Value
    axes: list[Value]  # of the face coordinates, in the grid
    face_corner: Value  # (0, 0, 1) for an upper face, else zero
    centre: Operand
    taper: Operand  # None where the projection is parallel
    mixed: Value

    def to_face(self, point: Value) -> Value:
        local = point - self.cell
        return point.graph.vector(*(local.dot(axis) for axis in self.axes)) + self.face_corner

    def project(self, local: Value) -> Value:
        """(u, v, 0), on the tile."""
        if self.taper is not None:
            closed = self.taper * local.split()[2]
            local = (local - self.centre * closed) / (1 - closed).at_least(1e-3)
        return local.at_least(0).at_most((1, 1, 0))

    def unproject(self, uv: Value, depth: Value) -> Value:
        ray = (0, 0, 1) if self.taper is None else (self.centre - uv) * self.taper + (0, 0, 1)
        return uv + depth * ray


def outputs(bake: CCCBake) -> dict[str, str]:
    """The kinds of socket of the colour, the normal and each channel that varies, by their labels."""
    channels = {
        name.title(): COLOR if CHANNELS[name].width == 3 else NUMBER for name in bake.palette.columns
    }
    return {"Color": COLOR, "Normal": VECTOR, **channels}


def make_group(bake: CCCBake, name: str) -> Any:
    """From a position and a unit normal in grid coordinates to the `outputs` there."""
    return _Builder(bake, name).group()


def _to_linear(encoded: Value) -> Value:
    curve = encoded.graph.add("ShaderNodeGamma", (encoded + 0.055) / 1.055, 2.4)[0]
    return curve - (0.04045 - encoded).at_least(0) * SRGB_TOE


class _Builder:
    def __init__(self, bake: CCCBake, name: str) -> None:
        tables = lookup.make_lookup(bake)
        self.bake, self.name, self.converging = bake, name, converges(bake).any()
        self.near_blocks, self.blocks = len(tables.cells), tables.blocks.shape[::-1]
        self.tries = min(int(tables.tries.max()), TRIES)
        served = np.percentile(np.maximum.reduceat(tables.tries, first_tiles(bake)), SERVED_PERCENT)
        self.first_tries = int(np.clip(np.ceil(served), self.tries, MAX_FIRST_TRIES))
        self.places = pictures.channel_places(bake.palette)
        self.pictures = pictures.pictures(bake, tables)
        self.geometric = "normal" if bake.unmapped_normal is None else "unmapped_normal"
        self.images = {
            key: images.new_image(f"{name} {key}", picture.pixels, is_data=True)
            for key, picture in self.pictures.items()
            if key != "color" or bake.plain_color is None
        }

    def group(self) -> Any:
        tried = {"Cost": NUMBER, "Gap": NUMBER, "Normal": VECTOR, "Following": NUMBER}
        try_tile = new_group(f".{self.name} tile", {**_POINT, "Tile": NUMBER}, tried, self._try_tile)
        moved, round_ = {"Position": VECTOR, "Tile": NUMBER}, partial(self._round, try_tile)
        first = later = new_group(
            f".{self.name} round", _POINT, moved, partial(round_, self.first_tries)
        )
        if self.first_tries > self.tries:
            inputs = {**_POINT, "Tile": NUMBER}
            later = new_group(f".{self.name} later round", inputs, moved, partial(round_, self.tries))
        return new_group(self.name, _POINT, outputs(self.bake), partial(self._find, first, later))

    def _find(self, first: Any, later: Any, graph: Graph, point: Value, normal: Value) -> list[Value]:
        point, index = graph.call(first, point, normal)
        for _ in range(lookup.ROUNDS - 1):
            point, index = graph.call(later, point, normal, index)
        tile = self._load_tile(index)
        pixel = self._square("shape", index) + tile.project(tile.to_face(point)) * (self.bake.tile - 1)
        filtered = cache(lambda name: self._bilinear(name, pixel))
        facing = (filtered(self.geometric) - 0.5).unit().dot(normal)
        baked = (filtered("normal") - 0.5).unit() * facing.below(lookup.FACING_COSINE).choose(-1, 1)
        plain, palette = self.bake.plain_color, self.bake.palette
        color = (
            _to_linear(filtered("color")) if plain is None else graph.vector(*to_linear(plain / 255))
        )
        found = [color * self.bake.color_scale, baked]
        for name, (picture, first) in self.places.items():
            stored = filtered(picture)
            share = _to_linear(stored) if CHANNELS[name].width == 3 else stored.split()[first]
            found.append(share * palette.scales[name])
        return found

    def _round(
        self, try_tile: Any, tries: int, graph: Graph, point: Value, normal: Value, *so_far: Value
    ) -> list[Value]:
        index = self._first_tile_near(point)
        *best, next_tile = graph.call(try_tile, point, normal, index)
        for given in [None] * (tries - 1) + list(so_far):
            candidate = given or next_tile
            *other, next_tile = graph.call(try_tile, point, normal, candidate)
            pairs = zip([*other, candidate], [*best, index], strict=True)
            better = other[0].below(best[0])
            *best, index = (better.choose(*pair) for pair in pairs)
        _, gap, baked = best
        cosine = normal.dot(baked)
        direction = cosine.sign() * normal + (lookup.MIN_STEP_COSINE - abs(cosine)).at_least(0) * baked
        return [point + direction * (gap / abs(cosine).at_least(lookup.MIN_STEP_COSINE)), index]

    def _try_tile(self, graph: Graph, point: Value, normal: Value, index: Value) -> list[Value]:
        tile = self._load_tile(index)
        local = tile.to_face(point)
        uv = tile.project(local)
        texel = graph.math("MULTIPLY_ADD", uv, self.bake.tile - 1, 0.5).floor()
        pixel = self._square("shape", index) + texel
        baked, shape = (self._sample(self.geometric, pixel) - 0.5).unit(), self._sample("shape", pixel)
        low, high = DEPTH_RANGE
        depth = shape.dot((256 / 257, 1 / 257, 0)) * (high - low) + low
        off = (shape.dot((0, 0, 2 * EDGE_RANGE)) + (OVERLAP + 0.5 - EDGE_RANGE)).at_most(0)

        offset = tile.unproject(texel / (self.bake.tile - 1), depth) - local
        gap = offset.dot(graph.vector(*(baked.dot(axis) for axis in tile.axes)))
        beside = local - tile.unproject(uv, local.split()[2])
        cosine = normal.dot(baked)
        cosine = tile.mixed.choose(abs(cosine), cosine)
        away = (cosine - lookup.FACING_COSINE).at_most(0)
        apart = (offset.square() - (self.bake.tile - 1) ** -2).at_least(
            0
        )  # Less a sample's own offset.
        cost = gap.square() + beside.square() + lookup.ALONG_RAY * apart + DISAGREEMENT * (1 - cosine)
        cost += lookup.OFF_LAYER * off.square() + lookup.FACING_AWAY * away.square()
        if place := self.places.get("alpha"):
            cost += (
                lookup.CLEAR * (1 - self._sample(place.picture, pixel).split()[place.first]).square()
            )
        next_tile = self._bytes("tiles", self._square("tiles", index) + (*pictures.NEXT_TILE, 0))
        return [cost, gap, baked, next_tile.dot(BYTE_PLACES)]

    def _first_tile_near(self, point: Value) -> Value:
        cell = (point + lookup.NUDGE).floor().at_least(0).at_most([n - 1 for n in self.bake.grid])
        wide, deep, _ = self.blocks
        block = (cell / BLOCK).floor().dot((1, wide, wide * deep))
        entry = self._bytes("blocks", self._square("blocks", block)).dot(BYTE_PLACES)
        slot, side = (cell % BLOCK).dot((1, BLOCK, BLOCK**2)), self.pictures["cells"].side
        pixel = self._square("cells", entry) + point.graph.vector(slot % side, (slot / side).floor())
        first = self._bytes("cells", pixel).dot(BYTE_PLACES)
        return entry.below(self.near_blocks).choose(first, entry - self.near_blocks)

    def _load_tile(self, index: Value) -> _Tile:
        corner, pixels = self._square("tiles", index), (pictures.CELL_LOW, pictures.CELL_HIGH)
        low, high = (self._bytes("tiles", corner + (*pixel, 0)) for pixel in pixels)
        face, configuration, flags = self._bytes("tiles", corner + (*pictures.PROJECTION, 0)).split()
        axis, upper = (face / 2).floor(), face % 2
        # Each is the unit vector whose component is marked by the face's axis.
        u, v, w = ((1 - abs(axis - marks)).at_least(0) for marks in ((2, 0, 1), (1, 2, 0), (0, 1, 2)))

        centre = taper = None
        if self.converging:
            lower, higher = (
                index.graph.vector(*(((configuration / bits).floor() % 2).dot(a) for a in (u, v, w)))
                for bits in ((1, 4, 16), (2, 8, 32))
            )
            count = lower + higher
            centre, taper = lower / count.at_least(1), count.at_most((1, 1, 0)) * count.split()[2]
        axes, mixed = [u, v, w * (1 - 2 * upper)], (flags / pictures.MIXED).floor() % 2
        return _Tile(low + 256 * high, axes, upper * (0, 0, 1), centre, taper, mixed)

    def _square(self, name: str, index: Value) -> Value:
        """The first pixel of one of a picture's squares. Their columns are a power of two."""
        pixels, side = self.pictures[name]
        columns = pixels.shape[1] // side
        return index.graph.vector(index % columns, (index / columns).floor()) * side

    def _sample(self, name: str, pixel: Value) -> Value:
        height, width, _ = self.pictures[name].pixels.shape
        size = (1 / width, 1 / height, 0)
        at = pixel.graph.math("MULTIPLY_ADD", pixel, size, [side / 2 for side in size])
        settings = {"image": self.images[name], "interpolation": "Closest", "extension": "EXTEND"}
        return pixel.graph.add("ShaderNodeTexImage", at, **settings)[0]

    def _bytes(self, name: str, pixel: Value) -> Value:
        return pixel.graph.math("MULTIPLY_ADD", self._sample(name, pixel), 255, 0.5).floor()

    def _bilinear(self, name: str, pixel: Value) -> Value:
        first = pixel.floor()
        x, y, _ = (pixel - first).split()
        a, b, c, d = (self._sample(name, first + (i, j, 0)) for j in (0, 1) for i in (0, 1))
        return y.choose(x.choose(d, c), x.choose(b, a))
