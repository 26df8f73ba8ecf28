"""The lookup of a complex as a node group, which needs nothing but its packed images.

It builds on Apaza-Agüero et al. 2014, algorithm 3, as glsl/ccc/lookup.glsl does. But Cycles runs every
node at every point, and about eighty of them take as long as the rest of a render. So this one takes
two steps along the normal, and reads ready-made tables (core/ccc/node_tables.py):

    approach   point -> cell -> voxel -> its first tile, or that one's other side -> nearer point
    settle     point -> cell -> voxel -> the best facet of its few tiles -> place on that tile

No image node filters: EEVEE would use mipmaps, which mix the tiles. Each turns pixels into image
coordinates by its own texture mapping, which costs next to nothing.
"""

from functools import cache, reduce
from typing import Any, NamedTuple

import numpy as np

from ...core.ccc.complex import CCCBake
from ...core.ccc.facets import OFF_LAYER
from ...core.ccc.lookup import FACING_COSINE, MIN_STEP_COSINE, NUDGE, PAGE
from ...core.ccc.node_tables import make_node_tables
from ...core.ccc.pictures import channel_places
from ...core.ccc.shortlists import VOXELS
from ...core.imaging.color import to_linear
from ...core.materials.channels import CHANNELS
from ..materials import images
from ..materials.nodes import COLOR, NUMBER, VECTOR, Graph, Value, new_group

SRGB_KNEE = 0.04045
SRGB_TOE = (0.055 / 1.055) ** 2.4 / SRGB_KNEE  # Takes the curve down to zero at black.
INSET = 0.02  # In facets: keeps a fetch from rounding into the next tile.

Pair = tuple[float, float]


class _Cell(NamedTuple):
    """And a point, as facets take it."""

    address: Value
    scale: Value  # one over its side
    point: Value
    inside: Value  # the nearest point of the cell


class _Try(NamedTuple):
    tile: Value
    height: Value  # of the point over the facet
    cosine: Value  # between the two normals
    cost: Value


def outputs(bake: CCCBake) -> dict[str, str]:
    """The kinds of socket of the colour, the normal and each channel that varies, by their labels."""
    channels = {
        name.title(): COLOR if CHANNELS[name].width == 3 else NUMBER for name in bake.palette.columns
    }
    return {"Color": COLOR, "Normal": VECTOR, **channels}


def make_group(bake: CCCBake, name: str) -> Any:
    """From a position and a unit normal to the `outputs` there, whose normal is of any length.

    All are in grid coordinates, but the position is relative to the grid's centre.
    """
    inputs = {"Position": VECTOR, "Normal": VECTOR}
    return new_group(name, inputs, outputs(bake), _Lookup(bake, name).find)


def _to_linear(encoded: Value) -> Value:
    curve = encoded.graph.add("ShaderNodeGamma", encoded.times_plus(1 / 1.055, 0.055 / 1.055), 2.4)[0]
    return curve + encoded.times_plus(SRGB_TOE, -SRGB_TOE * SRGB_KNEE).at_most(0)


def _step(height: Value, cosine: Value) -> Value:
    """How far back along the normal the facet lies. Where they graze, this falls off to zero."""
    return height * cosine / cosine.square().at_least(MIN_STEP_COSINE**2)


class _Lookup:
    def __init__(self, bake: CCCBake, name: str) -> None:
        self.bake, self.tables = bake, make_node_tables(bake)
        self.images = {
            key: images.new_table(f"{name} {key}", pixels) for key, pixels in self.tables.images.items()
        }
        for key, image in self.images.items():
            # Unwrapping squeezes the UVs to suit a material's image, unless that shows as a square.
            image.display_aspect = self.tables.images[key].shape[:2]
        self.limit = 0.5 - INSET / self.tables.facets

    def find(self, _graph: Graph, point: Value, normal: Value) -> list[Value]:
        cell = self._cell_at(self._approach(point, normal))
        tries = [self._try(cell, tile, normal) for tile in self._shortlist(cell)[1]]
        best = reduce(self._better, tries)
        settled = cell.point - normal * _step(best.height, best.cosine)
        place, _, _ = self._on_tile(best.tile, settled.clamp(-0.5, 0.5))
        return self._appearance(best, place, normal)

    def _approach(self, point: Value, normal: Value) -> Value:
        """In a contested voxel the point stays: it may lie on any of the surfaces there."""
        is_contested, (tile, *_) = self._shortlist(self._cell_at(point), most=1)
        front, bound = self._field(tile, "front")
        tile = normal.dot(front).below(bound).mix(tile, self._field(tile, "other_side")[0])
        cell = self._cell(tile, point)
        place, _, _ = self._on_tile(tile, cell.inside)
        plane, offset = self._facet("planes", tile, place)
        step = _step(plane.dot(cell.point) + offset, plane.dot(normal).at_least(0)) / cell.scale
        return normal.times_plus(step * (is_contested - 1), point)

    def _cell_at(self, point: Value) -> _Cell:
        return self._cell(self._descend(point), point)

    def _descend(self, point: Value) -> Value:
        """The address of a grey cell at the point, or near it."""
        grid, side = np.array(self.bake.grid), PAGE**self.tables.depth
        point = (point + tuple(grid / 2 + NUDGE)).clamp(0, tuple(grid - 1))
        corner = point.graph.math("SNAP", point, side)
        (_, deep, wide), width = self.tables.top_shape, self.tables.images["table"].shape[1]
        rows = corner.dot(tuple(np.array([1, wide, wide * deep]) / (side * width)))
        pixel = point.graph.vector(point.graph.math("FRACT", rows), rows.floor())
        address, is_page = self._fetch("table", pixel, (0.5, self.tables.top_row + 0.5), (width, 1))
        while side := side // PAGE:
            outer, corner = corner, point.graph.math("SNAP", point, side)
            slot = (corner - outer).dot(tuple(PAGE ** np.arange(3) / side)) * is_page
            address, is_page = self._field(address + point.graph.vector(slot), "entry")
        return address

    def _cell(self, address: Value, point: Value) -> _Cell:
        offset, scale = self._field(address, "frame")
        local = point.times_plus(scale, offset)
        return _Cell(address, scale, local, local.clamp(-self.limit, self.limit))

    def _shortlist(self, cell: _Cell, most: int | None = None) -> tuple[Any, list[Value]]:
        """Whether the point's voxel is contested, and the addresses of its tiles."""
        if "shortlists" not in self.images:
            return 0, [cell.address]
        tries, pixels = most or self.tables.tries, self.tables.tries // 4 + 1
        strides = pixels * VOXELS ** np.arange(4)
        voxel = cell.inside.graph.math("SNAP", cell.inside, 1 / VOXELS).dot(tuple(strides[1:]))
        pixel = self._field(cell.address, "shortlists")[0] + voxel.graph.vector(voxel)
        found = []
        for x in range(tries // 4 + 1):
            color, alpha = self._fetch("shortlists", pixel, (strides[1:].sum() / 2 + x + 0.5, 0.5))
            found += [*color.split(), alpha]
        stride = (255 * len(self.tables.fields), 0, 0)
        return found[0], [slot.times_plus(stride, cell.address) for slot in found[1 : 1 + tries]]

    def _try(self, cell: _Cell, tile: Value, normal: Value) -> _Try:
        """Cycles and EEVEE both drop the nodes of a cost that nothing reads."""
        place, beside, weight = self._on_tile(tile, cell.inside)
        plane, offset = self._facet("planes", tile, place)
        height, cosine = plane.dot(cell.point) + offset, plane.dot(normal)
        cost = (FACING_COSINE - cosine).at_least(0).times_plus(weight, abs(height))
        if "edges" in self.images:
            edge, offset = self._facet("edges", tile, place)
            cost += (edge.dot(place) + offset).at_least(0)
        if beside:
            cost = beside.times_plus(OFF_LAYER * self.tables.facets, cost)
        return _Try(tile, height, cosine, cost)

    @staticmethod
    def _better(best: _Try, other: _Try) -> _Try:
        wins, graph = other.cost.below(best.cost), best.cost.graph
        numbers = wins.mix(graph.vector(*best[1:]), graph.vector(*other[1:]))
        return _Try(wins.mix(best.tile, other.tile), *numbers.split())

    def _on_tile(self, tile: Value, inside: Value) -> tuple[Value, Value | None, Value]:
        """A point's place, how far beside a converging tile it lies, and the weight of facing away."""
        axis, weight = self._field(tile, "axis")
        place = axis.mix(inside, inside.split()[2])
        if "taper" not in self.tables.fields:
            return place, None, weight
        down, centre, taper = (self._field(tile, name)[0] for name in ("down", "centre", "taper"))
        closed = taper * (inside.dot(down) + 0.5)
        place = (place - centre * closed) / (1 - closed).at_least(1e-3)
        clamped = place.clamp(-self.limit, self.limit)
        return clamped, abs(place - clamped).dot((1, 1, 0)), weight

    def _appearance(self, best: _Try, place: Value, normal: Value) -> list[Value]:
        bake, graph = self.bake, place.graph

        @cache
        def filtered(name: str) -> Value:
            centre, across = self._field(best.tile, "normal" if name == "normal" else "color")
            return self._bilinear(name, place.times_plus(across, centre))

        baked = filtered("normal") - 0.5
        # Where the source's winding is mixed, a layer's normals may point to either side.
        cosine = baked.dot(normal) * 2 if bake.unmapped_normal is None else best.cosine
        plain = bake.plain_color
        color = (
            _to_linear(filtered("color")) if plain is None else graph.vector(*to_linear(plain / 255))
        )
        found = [color * bake.color_scale, baked * cosine.below(FACING_COSINE).choose(-1, 1)]
        for name, (picture, first) in channel_places(bake.palette).items():
            stored = filtered(picture)
            share = _to_linear(stored) if CHANNELS[name].width == 3 else stored.split()[first]
            found.append(share * bake.palette.scales[name])
        return found

    def _bilinear(self, name: str, pixel: Value) -> Value:
        first = pixel.floor()
        x, y, _ = (pixel - first).split()
        a, b, c, d = (self._fetch(name, first, (i, j))[0] for j in (0.5, 1.5) for i in (0.5, 1.5))
        return y.mix(x.mix(a, b), x.mix(c, d))

    def _field(self, address: Value, name: str) -> list[Value]:
        return self._fetch("table", address, (self.tables.fields.index(name) + 0.5, 0.5))

    def _facet(self, name: str, tile: Value, place: Value) -> list[Value]:
        record, side = len(self.tables.fields), self.tables.facets
        at = place.times_plus((record, 1, 0), tile)
        return self._fetch(name, at, (side / 2, side / 2), (side / record, side))

    def _fetch(self, name: str, at: Value, shift: Pair, scale: Pair = (1, 1)) -> list[Value]:
        """The colour and the alpha at `at * scale + shift`, in pixels. Outside the image, zero."""
        settings = {"image": self.images[name], "interpolation": "Closest", "extension": "CLIP"}
        found = at.graph.add("ShaderNodeTexImage", at, **settings)
        mapping, size = found[0].socket.node.texture_mapping, self.tables.images[name].shape[1::-1]
        mapping.translation[:2], mapping.scale[:2] = np.divide(shift, size), np.divide(scale, size)
        return found
