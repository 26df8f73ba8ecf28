"""From materials' expressions to a `Program`. Equal instructions of a material are emitted once."""

import json
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from ..arrays import F32, I32, Array
from ..imaging.udim import FIRST_TILE
from . import program as vm
from .expressions import (
    ATLAS,
    Attribute,
    Baked,
    Layer,
    Lookup,
    Material,
    Scalar,
    Texel,
    Texture,
    gradient,
    nodes_of,
)
from .program import Program

ALIGNMENT = 8


class Field(NamedTuple):
    """The values of a layer."""

    values: F32  # (N, 2 or 4)
    domain: int  # POINT, CORNER or TRIANGLE_CORNER


def assemble(
    materials: Sequence[Material],
    fields: Mapping[Layer, Field],
    slots: Array | None = None,
    corners: I32 | None = None,
    baked_sizes: Sequence[tuple[int, int]] = (),
) -> Program:
    """`fields` has every layer that the materials read. With `Baked` values it has ATLAS too, and
    their images come first: empty, of these widths and heights."""
    assembler = _Assembler(fields, baked_sizes)
    table = np.array([assembler.material(material) for material in materials], vm.MATERIAL)
    values = [_finite(own.values).ravel() for own in fields.values()]
    starts = np.cumsum([0, *map(len, values)]).tolist()
    rows = [
        (at, own.values.shape[1], own.domain) for at, own in zip(starts, fields.values(), strict=False)
    ]
    shared = materials[0].inputs if all(own.inputs == materials[0].inputs for own in materials) else {}
    program = Program(
        np.array(assembler.code, np.int32).reshape(-1, 5),
        np.array(assembler.registers),
        table,
        np.array(assembler.lookups, vm.LOOKUP),
        np.array(assembler.images, vm.IMAGE),
        np.zeros(assembler.pixel_bytes, np.uint8),
        np.array(rows, vm.FIELD),
        np.concatenate([np.zeros(0), *values], dtype=np.float32),
        np.zeros(0, np.int32) if slots is None else np.clip(slots, 0, len(table) - 1).astype(np.int32),
        np.zeros((0, 3), np.int32) if corners is None else np.ascontiguousarray(corners, np.int32),
        np.array(json.dumps(shared)),
    )
    for image, pixels in assembler.pixels.items():
        vm.pixels_of(program, image)[:] = pixels
    return program


def _finite(values: F32) -> F32:
    """A bad colour or UV spoils one spot, not the whole bake."""
    return values if np.isfinite(values).all() else np.nan_to_num(values, posinf=0, neginf=0)


class _Assembler:
    def __init__(self, fields: Mapping[Layer, Field], baked_sizes: Sequence[tuple[int, int]]) -> None:
        self.code: list[tuple[int, ...]] = []
        self.registers: list[float] = []
        self.lookups: list[tuple[Any, ...]] = []
        self.images: list[tuple[int, ...]] = []
        self.pixels: dict[int, Array] = {}
        self.pixel_bytes = 0
        self._fields = {layer: number for number, layer in enumerate(fields)}
        self._constants: dict[float, int] = {}
        self._textures: dict[Texture, int] = {}
        self._emitted: dict[tuple[int, ...], int] = {}
        for width, height in baked_sizes:
            self._add_image(width, height, 1, vm.HALF)

    def material(self, material: Material) -> tuple[Any, ...]:
        first, self._emitted = len(self.code), {}
        found: dict[Scalar, int] = {}
        for node in nodes_of(material.outputs()):
            found[node] = self._register(node, found)
        tangents = material.normal and material.normal.tangents
        space = vm.TANGENT_SPACE if tangents else vm.OBJECT_SPACE if material.normal else vm.NO_NORMAL
        outputs = [found[node] for node in material.outputs()]
        return first, len(self.code), space, self._fields[tangents] if tangents else 0, outputs

    def _register(self, node: Scalar, found: Mapping[Scalar, int]) -> int:
        if isinstance(node, float):
            if node not in self._constants:
                self._constants[node] = len(self.registers)
                self.registers.append(node)
            return self._constants[node]
        if isinstance(node, Attribute):
            return self._emit(vm.INTERPOLATE, self._fields[node.layer]) + node.component
        if isinstance(node, Texel):
            u, v = found[node.lookup.u], found[node.lookup.v]
            return self._emit(vm.SAMPLE, u, v, self._lookup(node.lookup)) + node.component
        if isinstance(node, Baked):
            u = self._emit(vm.INTERPOLATE, self._fields[ATLAS])
            lookup = self._row((node.number, 0, vm.EXTEND, False, False, -1, (0.0,) * 4))
            return self._emit(vm.SAMPLE, u, u + 1, lookup) + node.component
        return self._emit(node.code, *(found[operand] for operand in node.operands))

    def _emit(self, code: int, a: int, b: int = 0, c: int = 0) -> int:
        """Returns the first register of the result."""
        if (key := (code, a, b, c)) not in self._emitted:
            self._emitted[key] = len(self.registers)
            self.code.append((code, len(self.registers), a, b, c))
            self.registers += [0.0] * (4 if code in (vm.INTERPOLATE, vm.SAMPLE) else 1)
        return self._emitted[key]

    def _lookup(self, lookup: Lookup) -> int:
        texture, u, v = lookup.texture, gradient(lookup.u), gradient(lookup.v)
        assert u and v
        tiles = max(texture.tiles) - FIRST_TILE + 1
        if texture not in self._textures:
            self._textures[texture] = len(self.images)
            for number in range(FIRST_TILE, FIRST_TILE + tiles):
                self._add_tile(texture.tiles.get(number), texture.is_srgb)
        layer = u.layer or v.layer
        rules = lookup.extension, lookup.nearest, lookup.unassociates
        filtering = self._fields[layer] if layer else -1, (u.by_u, u.by_v, v.by_u, v.by_v)
        return self._row((self._textures[texture], tiles * texture.is_tiled, *rules, *filtering))

    def _row(self, lookup: tuple[Any, ...]) -> int:
        if lookup not in self.lookups:
            self.lookups.append(lookup)
        return self.lookups.index(lookup)

    def _add_tile(self, pixels: Array | None, is_srgb: bool) -> None:
        if pixels is None:
            return self._add_image(0, 0, 0, vm.LINEAR)
        self.pixels[len(self.images)], (height, width, _) = pixels, pixels.shape
        encoding = vm.HALF if pixels.dtype == np.float16 else vm.SRGB if is_srgb else vm.LINEAR
        return self._add_image(width, height, max(width, height).bit_length(), encoding)

    def _add_image(self, width: int, height: int, levels: int, encoding: int) -> None:
        self.images.append((self.pixel_bytes, width, height, levels, encoding))
        count = sum(x * y for x, y in vm.level_sizes(width, height, levels))
        self.pixel_bytes += -(-count * (8 if encoding == vm.HALF else 4) // ALIGNMENT) * ALIGNMENT
