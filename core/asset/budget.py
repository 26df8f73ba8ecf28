"""How many triangles a level gets: as many as were asked for, or the fewest within a largest error."""

from collections.abc import Callable

import numpy as np

from ..arrays import F32, Array
from ..errors import RelievoError
from ..geometry.bvh import Bvh
from ..runtime.limits import MAX_ASSET_TRIANGLES
from .mesh import Mesh, spread, stratified
from .options import AssetOptions
from .original import Original
from .proxy import Proxies, Proxy
from .queries import closest_points

SAMPLES = 8  # For each triangle of the level, on it and on the source.
BATCH = 2**20  # Vertices.
FIRST_GUESS = 2000  # Triangles.
CLOSE_ENOUGH = 1.1  # The ratio of a count that is enough to one that is not, at which the search ends.
ROUNDING = 1e-6  # Of the source's size: the error of a level that is the source.


class Budget:
    def __init__(self, proxies: Proxies, options: AssetOptions) -> None:
        self._proxies, self._faces, self._limit = proxies, options.faces, options.max_error

    def faces(self, shape: Callable[[int], Mesh], least: int) -> int:
        """The count to ask `shape` for, which takes `least` or more."""
        if (limit := self._limit) is None:
            return self._faces
        most = max(min(len(self._proxies.original.triangles), MAX_ASSET_TRIANGLES), least)
        faces = _fewest_faces(lambda count: self.error(shape(count), limit) / limit, least, most)
        if faces is None:
            raise RelievoError(
                f"An error of {limit:g} takes more than {most:,} triangles. Allow a larger one."
            )
        return faces

    def allows(self, mesh: Mesh) -> bool:
        return self._limit is None or self.error(mesh, self._limit) <= self._limit

    def error(self, mesh: Mesh, enough: float = np.inf) -> float:
        """The Hausdorff distance in the scene's units, or the first that is more than `enough`.

        Unless it is a promise, it is taken only at the vertices of the mesh and of its proxy.
        """
        original, proxy = self._proxies.original, self._proxies.for_asset(len(mesh))
        there, back = _distances(mesh.bvh, proxy.shown.points), _distances(original.bvh, mesh.points)
        largest = float(max(there.max(), back.max()))
        if self._limit is not None:
            largest = _raised(largest, mesh, original, proxy, enough / original.size)
        return original.size * largest * (largest > ROUNDING)


def _raised(largest: float, mesh: Mesh, original: Original, proxy: Proxy, enough: float) -> float:
    """By samples of both surfaces, and by every vertex of the source that is not hidden."""
    for bvh, other in ((mesh.bvh, proxy.shown), (original.bvh, mesh)):
        largest = max(largest, _distances(bvh, _samples(other, SAMPLES * len(mesh))).max())
    vertex_ids = original.welded.vertex_ids
    for first in range(0, 0 if proxy.is_source else len(vertex_ids), BATCH):
        if largest > enough:
            break
        points = original.points[vertex_ids[first : first + BATCH]]
        distances = _distances(mesh.bvh, points)
        further = np.flatnonzero(distances > largest)
        on_proxy = closest_points(proxy.whole.bvh, points[further], points[further]).triangle
        largest = distances[further][proxy.is_shown[on_proxy]].max(initial=largest)
    return float(largest)


def _samples(mesh: Mesh, count: int) -> Array:
    return mesh.at(stratified(mesh.areas, count), spread(count))


def _distances(bvh: Bvh, points: Array) -> F32:
    return closest_points(bvh, points, points).distance


def _fewest_faces(error_at: Callable[[int], float], least: int, most: int) -> int | None:
    """For an error of one; None if `most` are not enough.

    On a smooth surface the error falls as the count rises, which
    gives the guesses until the count is enclosed."""
    too_few, enough, faces = least - 1, None, min(max(FIRST_GUESS, least), most)
    while too_few < faces < (enough or most + 1):
        ratio = error_at(faces)
        too_few, enough = (too_few, faces) if ratio <= 1 else (faces, enough)
        if enough is None:
            faces = min(int(faces * min(max(ratio, 1.5), 8)) + 1, most)
        elif too_few < least:
            faces = max(int(faces * min(max(ratio, 1 / 8), 1 / 1.5)), least)
        elif enough > CLOSE_ENOUGH * too_few:
            faces = round((too_few * enough) ** 0.5)
    return enough
