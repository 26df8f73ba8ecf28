"""An object's material on the square of a height image, which may then be laid on any mesh."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from bpy.types import Image, Object

from ...core.arrays import F64
from ...core.errors import RelievoError
from ...core.geometry.surface import Surface, make_surface
from ...core.imaging.color import LARGEST_HALF, to_bytes
from ...core.imaging.udim import FIRST_TILE
from ...core.materials import expressions as ex
from ...core.materials import program
from ...core.materials.assembling import Field, assemble
from ...core.materials.expressions import Layer, Lookup, Material
from ...core.relief.gradients import mapped_uvs
from ...core.relief.options import UvMesh
from ...core.runtime.limits import MAX_RELIEF_SIDE
from ..materials import images
from ..materials.translating import translate
from ..read import evaluating, layers

CORNERS = np.array(
    [(0.0, 0.0), (1.0, 0.0), (0.0, 1.0)]
)  # Of a triangle whose barycentrics are u and v.
PROBE = np.array([0.3, 0.4])  # A point of the tile, at which images are tested for repeating with it.
SLACK = 1e-3
ANY_UVS = Layer("UV")


class Tile(NamedTuple):
    """It has the size, the mapping and the UV map of the first image in the base colour."""

    material: Material
    size: tuple[int, int]
    mapping: F64  # (2, 3), from the mesh's (u, v, 1)
    uv_map: str  # empty for any
    faults: list[str]

    def surface(self) -> Surface:
        """One triangle with a texel for its unit. Colour attributes are white on it."""
        uvs, white = self._unmapped(CORNERS).astype(np.float32), np.ones((3, 4), np.float32)
        fields = {
            layer: Field(uvs if layer.kind == "UV" else white, program.POINT)
            for layer in sorted(self.material.layers())
        }
        positions = np.pad(CORNERS * self.size, ((0, 0), (0, 1)))
        return make_surface(positions, np.array([(0, 1, 2)]), program=assemble([self.material], fields))

    def warnings(self, uv_mesh: UvMesh) -> list[str]:
        read, own = sorted(self.material.layers()), ("", self.uv_map or str(uv_mesh.uv_map))
        left_out = [
            f"the {'UV map' if layer.kind == 'UV' else 'colour attribute'} '{layer.name}'"
            for layer in read
            if layer.kind != "UV" or layer.name not in own
        ]
        found = [
            f"A relief from a height image cannot follow {what}, which the material reads."
            for what in left_out
        ]
        if np.abs(mapped_uvs(uv_mesh, self.mapping) - 0.5).max() > 0.5 + SLACK:
            found += [
                f"The image '{lookup.texture.name}' does not repeat as the height image does. The "
                "relief has only the part of it that lies under the first repeat."
                for lookup in _lookups(self.material.outputs())
                if not self._repeats(lookup)
            ]
        return [*self.faults, *dict.fromkeys(found)]

    def _unmapped(self, points: F64) -> F64:
        return np.einsum("ij,nj->ni", np.linalg.pinv(self.mapping[:, :2]), points - self.mapping[:, 2])

    def _repeats(self, lookup: Lookup) -> bool:
        places = np.array([_coordinates(lookup, uv) for uv in self._unmapped(PROBE + CORNERS)])
        shifts = places[1:] - places[0]
        wraps = lookup.extension == program.REPEAT and not lookup.texture.is_tiled
        return bool(np.abs(shifts - wraps * np.rint(shifts)).max() < SLACK)


def tile_of(obj: Object, color: Image | None) -> Tile:
    """Of the active material. A `color` image takes the place of its base colour."""
    with evaluating.evaluated_mesh(obj) as mesh:
        names = layers.names_of(mesh)._replace(active_color="")
    slots = evaluating.materials_of(obj)
    active = slots[min(obj.active_material_index, len(slots) - 1) :][:1]
    (material,), _, faults, _ = translate(active, names, has_cycles=False)
    if material.normal:
        faults.append(
            f"The material '{active[0].name}' has a normal map. The heights' normals take its place."
        )
    if len(set(filter(None, slots))) > 1:
        faults.append(
            f"'{obj.name}' has several materials. A relief from a height image takes the active one."
        )
    material = replace(material, normal=None, color=_texels_of(color) if color else material.color)

    leads = _lookups(material.color)[:1]
    sizes = [_size_of(lookup) for lookup in leads or _lookups(material.outputs())]
    size = max(sizes, default=(1, 1))
    if not leads:
        return Tile(material, size, np.eye(2, 3), "", faults)
    u, v = ex.gradient(leads[0].u), ex.gradient(leads[0].v)
    assert u and v
    mapping = np.column_stack([(u[1:], v[1:]), _coordinates(leads[0], np.zeros(2))])
    return Tile(material, size, mapping, (u.layer or v.layer or ANY_UVS).name, faults)


def _texels_of(image: Image) -> ex.Vector:
    """Its colours, whatever its alpha."""
    values, space = np.nan_to_num(images.pixels_of(image)), image.colorspace_settings
    pixels = values.clip(0, LARGEST_HALF).astype(np.float16) if image.is_float else to_bytes(values)
    is_linear = image.is_float or space.is_data or space.name.startswith("Linear")
    u, v = ex.attributes(ANY_UVS, 2)
    lookup = Lookup(ex.Texture({FIRST_TILE: pixels}, not is_linear, name=image.name), u, v)
    return tuple(ex.Texel(lookup, k) for k in range(3))


def _lookups(values: ex.Vector) -> list[Lookup]:
    return list(dict.fromkeys(own.lookup for own in ex.nodes_of(values) if isinstance(own, ex.Texel)))


def _size_of(lookup: Lookup) -> tuple[int, int]:
    height, width, _ = next(iter(lookup.texture.tiles.values())).shape
    if max(width, height) > MAX_RELIEF_SIDE:
        raise RelievoError(
            f"The image '{lookup.texture.name}' is larger than {MAX_RELIEF_SIDE:,} pixels. "
            "Scale it down."
        )
    return width, height


def _coordinates(lookup: Lookup, uv: F64) -> F64:
    """Where it reads its image, at these UVs."""
    roots = lookup.u, lookup.v
    known: dict[ex.Scalar, ex.Scalar] = {
        own: float(uv[own.component]) for own in ex.nodes_of(roots) if isinstance(own, ex.Attribute)
    }
    return np.array(ex.substituted(roots, known), np.float64)
