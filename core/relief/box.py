"""Relief textures for the faces of an object's bounding box, each an orthographic view of it.

Oliveira et al. 2000, section 3.3.
"""

import numpy as np

from ..arrays import F32, F64, I32, I64, U8
from ..geometry.bvh import Bvh, build_bvh
from ..geometry.surface import Surface, bounds
from ..geometry.transforms import applied, inverted, scale_then_move
from ..imaging.raster import Raster, rasterised
from ..materials.culling import culled_triangles
from ..materials.painting import Painter
from ..rows import set_rows
from ..runtime.progress import Progress
from .canvas import (
    FRINGE,
    OPAQUE,
    SOLID,
    Canvas,
    Samples,
    bands,
    flat_normals,
    sampled,
)
from .casting import Caster
from .faces import frame, to_face
from .options import ReliefOptions
from .texels import RayFrames, RaySettings
from .textures import BACKGROUND, ReliefBake, quantised

MIN_THICKNESS = 1e-3  # Of the longest side: a flat object gets a box all the same.
OVERSHOOT = 1e-3  # Of the box's depth: rays start before it, and end behind it.
CENTRED = scale_then_move((1, 1, 1), -0.5)  # From the unit cube to a BVH's coordinates.


def bake(surface: Surface, options: ReliefOptions, fingerprint: str, progress: Progress) -> ReliefBake:
    origin, extent = _box(surface, options.size, is_one_face=options.face is not None)
    views = _Views(surface, origin, extent, (len(options.faces), options.size, options.size))
    for layer, face in enumerate(options.faces):
        views.draw(layer, face)
        progress((layer + 1) / len(options.faces))
    normals = [own for own in (views.normal, views.facing) if own is not None]
    return ReliefBake(
        fingerprint,
        "BOX",
        options.faces,
        extent,
        surface.scale,
        views.depth,
        views.normal,
        origin=origin,
        repeats=options.repeat and options.face is not None,
        facing=views.facing,
        closes_gaps=not views.has_cutouts,
        **views.canvas.finished(views.depth != BACKGROUND, FRINGE, *normals),
    )


def _box(surface: Surface, size: int, is_one_face: bool) -> tuple[F64, F64]:
    """The box's lowest corner, and its sides at the object's scale.

    Six faces get a border of background, so that their outlines are whole. One face gets none, so
    that it tiles.
    """
    low, high = bounds(surface.positions, surface.triangles)
    sides = (high - low) * surface.scale
    extent = np.maximum(sides, MIN_THICKNESS * (sides.max() or 1.0)) * (
        1 if is_one_face else size / (size - 2.5)
    )
    return (low + high - extent / surface.scale) / 2, extent


class _Views:
    """The nearest layer is rasterised. Only where that is not opaque are rays cast.

    A face has one layer, so it cannot hold both an outline's shell and what that wraps. It takes what
    the viewport shows, and looks through the backs that are culled.
    """

    def __init__(self, surface: Surface, origin: F64, extent: F64, shape: tuple[int, int, int]) -> None:
        self._surface, self._extent, self._size = surface, extent, shape[1]
        self._to_cube = inverted(scale_then_move(extent / surface.scale, origin))
        self._painter, self._bare = Painter(surface), Painter(surface._replace(program=None))
        self.canvas, self.normal = Canvas(self._painter, shape), flat_normals(shape)
        self.depth = np.full(shape, BACKGROUND, np.uint16)
        self._culled = culled_triangles(surface)
        self._bvh: Bvh | None = None
        self.has_cutouts = self._culled is not None
        is_normal_mapped = surface.program is not None and surface.program.materials["space"].any()
        self.facing = np.full(shape, 255, np.uint8) if is_normal_mapped else None

    def draw(self, layer: int, face: str) -> None:
        size, triangles = self._size, self._seen_triangles(face)
        raster = rasterised(
            self._surface.positions, triangles, to_face(face) @ self._to_cube, (size, size)
        )
        spacing, caster = float((np.abs(frame(face)) @ self._extent)[:2].mean()) / size, None
        for at in bands(raster.triangle >= 0):
            triangle, barycentrics = (
                raster.triangle.take(at),
                raster.barycentrics.reshape(-1, 2).take(at, axis=0),
            )
            turned = self._faces_away(triangle, face)
            samples = sampled(
                self._painter, -raster.depth.take(at), triangle, barycentrics, spacing, turned
            )
            alpha = self._painter.palette.alpha(samples.channels)
            if alpha is not None and (is_open := alpha < OPAQUE).any():
                self.has_cutouts |= bool(alpha.min() < SOLID)
                caster = caster or self._caster(face, triangles, spacing)
                found, behind = caster.cast(at[is_open])
                set_rows(samples, np.searchsorted(at, found), behind)
            self._put(layer, face, at, samples)

    def _put(self, layer: int, face: str, at: I64, samples: Samples) -> None:
        depth = quantised(np.minimum(-samples.height, 1))
        if (alpha := self._painter.palette.alpha(samples.channels)) is not None:
            depth[alpha < SOLID] = BACKGROUND
        self.depth[layer].ravel()[at] = depth
        self.canvas.put(layer, at, samples)
        for k, axis in enumerate(frame(face)):
            self.normal[layer].ravel()[3 * at + k] = _along(axis, samples.normal)
        if self.facing is not None:
            bare = sampled(
                self._bare, samples.height, samples.triangle, samples.barycentrics, 0.0, samples.turned
            )
            self.facing[layer].ravel()[at] = _along(frame(face)[2], bare.normal)

    def _faces_away(self, triangle: I32, face: str) -> U8:
        corners = self._surface.positions.take(self._surface.triangles.take(triangle, axis=0), axis=0)
        right, up = frame(face)[:2]
        x, y = (
            np.diff(corners[..., np.abs(axis).argmax()].astype(np.float64)) * axis.sum()
            for axis in (right, up)
        )
        return (x[:, 0] * y[:, 1] < x[:, 1] * y[:, 0]).view(np.uint8)

    def _seen_triangles(self, face: str) -> I32:
        """One that is culled shrinks to a point, so that the others keep their numbers."""
        if self._culled is None:
            return self._surface.triangles
        triangles, culled = (
            self._surface.triangles.copy(),
            np.flatnonzero(self._culled).astype(np.int32),
        )
        hidden = culled[self._faces_away(culled, face) > 0]
        triangles[hidden] = triangles[hidden, :1]
        return triangles

    def _caster(self, face: str, triangles: I32, spacing: float) -> Caster:
        """Its low mesh is one triangle on the face, whose barycentrics are u and v."""
        if self._bvh is None or self._culled is not None:
            self._bvh = build_bvh(self._surface.positions, triangles, CENTRED @ self._to_cube)
        size, corners = self._size, np.array([(0.0, 0, 0), (1, 0, 0), (0, 1, 0)])
        frames = RayFrames(
            np.ascontiguousarray(applied(CENTRED @ inverted(to_face(face)), corners)),
            np.tile(frame(face)[2].astype(np.float32), (3, 1)),
            np.zeros((3, 4), np.float32),
            np.array([1 / size]),
            np.array([spacing]),
            np.ones(3),
            np.eye(3),
        )
        uvs, centres = np.empty((size, size, 2), np.float32), (np.arange(size) + 0.5) / size
        uvs[..., 0], uvs[..., 1] = centres, centres[:, None]
        raster = Raster(np.zeros((size, size), np.int32), uvs, np.zeros((0, 0), np.float32))
        rays = RaySettings(OVERSHOOT, 1 + OVERSHOOT, 0.0, 1.0, False, np.inf)
        return Caster(self._painter, self._bvh, frames, rays, raster)


def _along(axis: F64, normals: F32) -> U8:
    """Their components along a signed axis of the box, as bytes."""
    return (normals[:, np.abs(axis).argmax()] * np.float32(127.5 * axis.sum()) + 128).astype(np.uint8)
