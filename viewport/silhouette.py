"""Mode SILHOUETTE: a coarse mesh with a smooth outline and smooth feature edges."""

from collections.abc import Hashable
from typing import NamedTuple

import numpy as np
from bpy.types import Object

from ..core.arrays import F32, F64, I32
from ..core.ccc.complex import CCCBake
from ..core.lod.hierarchy import LODBake
from ..core.sight import Sight
from ..core.silhouette.coarse import Coarse, check_size
from ..core.surface import Surface, bounds, material_of
from ..core.techniques import run_compiled
from ..core.transforms import box_corners
from ..scene import lod_cache, reading, storage, wearing
from ..scene.looks import Look
from . import silhouette_overlay
from .ccc_texture import WornComplex
from .lod_frames import Dress
from .paint import Paint
from .silhouette_batches import Batches, Clothes
from .view import Style, View

REACH = 0.25  # Of the longest side: no curve leaves the mesh's box by more.


def stamp(obj: Object) -> Hashable:
    return wearing.stamp(obj, CCCBake.KIND), storage.identity(obj, LODBake.KIND)


class _Hierarchy(NamedTuple):
    bake: LODBake
    dress: Dress


class SilhouetteDrawer:
    def __init__(self, obj: Object) -> None:
        self._surface, self._sharp_edges = reading.read(obj).surface, reading.sharp_edges(obj)
        low, high = bounds(self._surface.positions, self._surface.triangles)
        self.corners = box_corners(low - REACH * (high - low).max(), high + REACH * (high - low).max())
        self._worn = WornComplex(obj) if CCCBake.KIND in storage.kinds(obj) else None
        self._hierarchy = None
        if LODBake.KIND in storage.kinds(obj):
            self._hierarchy = _Hierarchy(bake := lod_cache.bake_of(obj), Dress(obj, bake))
        self._batches: dict[Hashable, Batches] = {}  # At most one.
        self._sights: dict[int, Sight] = {}  # The last of each viewport.

    def draw(self, view: View, object_to_world: F64, style: Style) -> int:
        look, batches = style.look, self._prepared(style.look)
        to_world = object_to_world @ batches.smoothing.to_object
        if not (look.freeze and style.viewer in self._sights):
            self._sights[style.viewer] = view.sight(to_world, batches.smoothing.box)
        sight = self._sights[style.viewer]
        fins = batches.smoothing.fins(sight, look.tolerance, look.on_edges, both_sides=look.freeze)
        count = batches.draw(
            fins, sight, self._worn if look.wear_ccc else None, view, object_to_world, style
        )
        if look.overlay:
            silhouette_overlay.draw(batches.smoothing, fins, sight, view, to_world, look)
        return count

    def _prepared(self, look: Look) -> Batches:
        key = look.budget if self._hierarchy else None, look.feature_angle
        if key not in self._batches:
            if self._hierarchy and look.budget:
                coarse, clothes = _level(*self._hierarchy, look.budget)
            else:
                coarse, clothes = _own(self._surface, self._sharp_edges)
            smoothing = run_compiled(".silhouette.smoothing", "Smoothing", coarse, look.feature_angle)
            self._batches = {key: Batches(smoothing, clothes)}
        return self._batches[key]


def _own(surface: Surface, sharp_edges: I32) -> tuple[Coarse, Clothes]:
    check_size(len(surface.triangles))
    fields = {"color": (surface.colors, surface.color_index), "uv": (surface.uvs, surface.uv_index)}
    layers = {
        name: values.take(rows.ravel(), 0) for name, (values, rows) in fields.items() if len(values)
    }
    normals: F32 | None = (
        surface.normals.take(surface.normal_index.ravel(), 0) if len(surface.normals) else None
    )
    slots = (
        surface.material_index
        if len(surface.material_index)
        else np.zeros(len(surface.triangles), np.int32)
    )
    paints = {slot: Paint(material_of(surface, slot)) for slot in np.unique(slots).tolist()}
    return Coarse(surface.positions, surface.triangles, sharp_edges, normals), Clothes(
        layers, slots, paints
    )


def _level(bake: LODBake, dress: Dress, faces: int) -> tuple[Coarse, Clothes]:
    """Not refitted: curves through vertices that lie on the surface come closest to it."""
    check_size(min(faces, bake.faces))
    level = run_compiled(".lod.extraction", "extract", bake, max(faces, bake.min_faces), False)
    corners = level.wedges.ravel()
    layers = {name: values.take(corners, 0) for name, values in dress.layers.items()}
    coarse = Coarse(
        level.positions, level.triangles, np.zeros((0, 2), np.int32), bake.normals.take(corners, 0)
    )
    return coarse, Clothes(layers, dress.slots.take(corners[::3]), dict(enumerate(dress.paints)))
