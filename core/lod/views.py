"""A progressive mesh prepared for view-dependent refinement: what all of its viewports share."""

import numpy as np

from ..arrays import F32, I32, Bool
from ..geometry.frustums import ViewFrustum
from .hierarchy import LODBake
from .history import CREATOR, VERTICES, WEDGES
from .parts import solid_level
from .patches import Patches
from .selection import Selection
from .tree import SPHERE, TEXTURE_DEVIATION, build_hierarchy

MAX_UNPATCHED_DRIFT = 0.75  # In pixels, by an estimate that errs on the high side.
MAX_PATCHES = 2**16


class ViewDependentMesh:
    def __init__(self, bake: LODBake) -> None:
        self.bake = bake
        self._history, self._tree = build_hierarchy(bake)
        self._solid = solid_level(bake.points, bake.triangles)
        low, high = np.array([(axis.min(), axis.max()) for axis in bake.points.T], np.float64).T
        self.box = low, high
        self.stretch = (bake.extent / bake.extent.max()).astype(np.float32)  # An uneven scale, undone.
        self._is_smooth = np.einsum("nk,nk->n", bake.normals, bake.normals) > 0
        self._has_smooth, self._has_flat = self._is_smooth.any(), not self._is_smooth.all()

    def new_selection(self) -> Selection:
        return Selection(self._history, self._tree, self.bake, self._solid)

    def new_patches(self, uvs: F32) -> Patches:
        return Patches(self.bake, self._history, uvs)

    def corners(self, versions: I32) -> tuple[dict[str, F32], I32]:
        """The position of each corner, with its normal unless all faces are flat; and (N, 3) wedges."""
        rows = self._history.versions.take(versions, 0)
        wedges = np.ascontiguousarray(rows[:, WEDGES : WEDGES + 3])
        positions = self.bake.points.take(rows[:, VERTICES : VERTICES + 3], 0)
        attributes = {"position": positions.reshape(-1, 3)}
        if self._has_smooth:
            normals = self.bake.normals.take(wedges, 0)
            normals *= self.stretch  # From the object's coordinates to those of the points.
            if self._has_flat:
                flat = ~self._is_smooth.take(wedges[:, 0])
                a, b, c = positions[flat].transpose(1, 0, 2)
                own = np.cross(b - a, c - a)
                normals[flat] = (own / (np.linalg.norm(own, axis=1, keepdims=True) + 1e-30))[:, None]
            attributes["normal"] = normals.reshape(-1, 3)
        return attributes, wedges

    def mesh(self, versions: I32) -> tuple[F32, I32, I32]:
        """Some triangles' positions, in the object's coordinates; their corners; and their wedges."""
        rows = self._history.versions.take(versions, 0)
        used, triangles = np.unique(rows[:, VERTICES : VERTICES + 3], return_inverse=True)
        wedges = rows[:, WEDGES : WEDGES + 3]
        return self.bake.positions[used], triangles.reshape(-1, 3).astype(np.int32), wedges

    def drifting(self, versions: I32, frustum: ViewFrustum) -> Bool:
        """Which triangles have a visible texture deviation: at most MAX_PATCHES, the worst."""
        creator = self._history.versions[versions, CREATOR]
        bounds = self._tree.bounds.take(creator, 0, mode="clip")
        growth = frustum.pixel[:3]
        pixel = np.einsum("nk,k->n", bounds[:, SPHERE : SPHERE + 3], growth) + frustum.pixel[3]
        pixel -= bounds[:, SPHERE + 3] * np.sqrt(growth @ growth)
        drift = (
            bounds[:, TEXTURE_DEVIATION] * (creator < len(self._tree.bounds)) / np.maximum(pixel, 1e-12)
        )
        least = np.partition(drift, -MAX_PATCHES)[-MAX_PATCHES] if len(drift) > MAX_PATCHES else 0
        return drift > max(least, MAX_UNPATCHED_DRIFT)
