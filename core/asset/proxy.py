"""The *proxy*: a reduced mesh that stands in for the source while it is simplified.

It has several times the asset's triangles, so its own error hardly counts, and nothing that follows
takes longer for a larger source.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..arrays import F64, Bool
from ..errors import RelievoError
from ..lod.doubles import copy_numbers, separated
from ..runtime.progress import Progress
from .mesh import Mesh
from .model import Source
from .options import AssetOptions
from .original import Original
from .queries import NONE
from .reducing import reduced
from .visibility import exposure, near_seen

FACTOR = 7  # Of the asset's triangles.
MIN_IMPORTANCE = 0.02  # Or what can hardly be seen would move far enough to show.
MIN_FACES = 20_000
LEAST_FACTOR = 2  # Of the asset's triangles, that are left of a proxy without what is hidden.
WORTHWHILE = 1.5  # A source with fewer times a proxy's triangles is its own proxy.


class Proxy(NamedTuple):
    whole: Mesh
    is_shown: Bool  # of its triangles
    shown: Mesh
    is_source: bool

    def is_enough(self, faces: int) -> bool:
        return self.is_source or len(self.shown) >= LEAST_FACTOR * faces


class Proxies:
    def __init__(
        self, original: Original, source: Source, options: AssetOptions, progress: Progress
    ) -> None:
        self.original, self._options, self._progress = original, options, progress
        self.lock_borders = options.lock_borders
        self._last: Proxy | None = None
        self.objects = np.broadcast_to(np.int32(0), len(source.surface.triangles))
        if options.separate and len(source.objects):
            self.objects = source.objects

    def for_asset(self, faces: int) -> Proxy:
        count = max(FACTOR * faces, MIN_FACES)
        while self._last is None or not self._last.is_enough(faces):
            self._last = self._proxy(count)
            count = max(count * len(self._last.whole) // len(self._last.shown), 2 * count)
        return self._last

    def _proxy(self, faces: int) -> Proxy:
        is_source = len(self.original.triangles) < WORTHWHILE * faces
        mesh = self._mesh(None if is_source else faces)
        if not self._options.remove_hidden:
            return Proxy(mesh, np.ones(len(mesh), bool), mesh, is_source)
        shares = self._exposure(mesh)
        is_shown = near_seen(mesh, shares) | ~shares.any()
        if self._options.max_error is None:
            importance = np.maximum(mesh.smoothed(shares), shares / 2)
            mesh = replace(mesh, importance=np.maximum(importance, MIN_IMPORTANCE))
        return Proxy(mesh, is_shown, mesh.only(is_shown), is_source)

    def _mesh(self, faces: int | None) -> Mesh:
        original, (triangles, vertex_ids) = self.original, self.original.welded
        ids = original.ids(np.arange(len(triangles), dtype=np.int32))
        if faces is not None:
            labels = self.objects[ids] if self._options.separate else None
            borders = original.borders if self.lock_borders else None
            triangles, vertex_ids, rows = reduced(
                original.points,
                original.welded,
                faces,
                labels,
                borders,
                original.motion,
                self._progress,
            )
            ids = ids[rows]
        # Of faces on the same vertices one is enough, unless they are the two sides of a culled sheet.
        copies = copy_numbers(triangles)
        triangles, old = separated(triangles, copies, len(vertex_ids))
        vertex_ids, is_wanted = vertex_ids[old], copies <= original.is_culled[ids]

        locked = original.borders[vertex_ids] if self.lock_borders else np.zeros(len(vertex_ids), bool)
        points = original.points[vertex_ids].astype(np.float64)
        mesh = Mesh(points, triangles, vertex_ids, ids, locked, np.ones(len(triangles)))
        if not mesh.areas.any():
            raise RelievoError("The faces have no area. Give the mesh a surface, or choose another.")
        is_stray = (mesh.areas == 0) & (mesh.twins.reshape(-1, 3) == NONE).all(axis=1)
        return mesh.only(is_wanted & ~is_stray)

    def _exposure(self, mesh: Mesh) -> F64:
        """What moves may come out, and hides nothing. Objects that stay apart hide only themselves."""
        shares, groups = np.ones(len(mesh)), self.objects[mesh.triangle_ids]
        if (motion := self.original.motion) is not None:
            groups[motion.any(axis=1)[mesh.vertex_ids[mesh.triangles]].any(axis=1)] = NONE
        for number in np.unique(groups[groups != NONE]):
            own = mesh.only(groups == number)
            shares[groups == number] = exposure(own, self.original.blocking[own.triangle_ids])
        return shares
