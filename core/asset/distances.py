"""How far a level is from the source, and the fewest triangles that stay within a distance."""

from collections.abc import Callable

import numpy as np

from ..arrays import F32, Array
from ..relief.bvh import Bvh
from .mesh import Mesh, spread, stratified
from .original import Original
from .proxy import Proxy
from .queries import closest_points

SAMPLES = 8  # For each triangle of the level, on it and on the source.
BATCH = 2**20
FIRST_GUESS = 2000  # Triangles.
CLOSE_ENOUGH = 1.1  # The ratio of a count that is enough to one that is not, at which the search ends.


def largest_distance(mesh: Mesh, original: Original, proxy: Proxy, enough: float) -> float:
    """The Hausdorff distance, from every vertex of the source that is not hidden and from samples of
    both surfaces. It stops at the first distance that is more than `enough`."""
    count = SAMPLES * len(mesh)
    largest = max(
        _distances(mesh.bvh, _samples(proxy.shown, count)).max(),
        _distances(original.bvh, np.concatenate([mesh.points, _samples(mesh, count)])).max(),
    )
    vertex_ids = original.welded.vertex_ids
    for first in range(0, len(vertex_ids), BATCH):
        if largest > enough:
            break
        points = original.points[vertex_ids[first : first + BATCH]]
        distances = _distances(mesh.bvh, points)
        further = np.flatnonzero(distances > largest)
        on_proxy = closest_points(proxy.whole.bvh, points[further], points[further]).triangle
        largest = distances[further][proxy.is_shown[on_proxy]].max(initial=largest)
    return float(largest)


def estimated_distance(mesh: Mesh, proxy: Mesh) -> float:
    """The same, between the vertices of the proxy and the level."""
    return float(
        max(_distances(mesh.bvh, proxy.points).max(), _distances(proxy.bvh, mesh.points).max())
    )


def _samples(mesh: Mesh, count: int) -> Array:
    return mesh.at(stratified(mesh.areas, count), spread(count))


def _distances(bvh: Bvh, points: Array) -> F32:
    return closest_points(bvh, points, points).distance


def fewest_faces(error_at: Callable[[int], float], limit: float, least: int, most: int) -> int | None:
    """None if `most` are not enough. On a smooth surface the error falls as the count rises, which
    gives the guesses until the count is enclosed."""
    too_few, enough, faces = least - 1, None, min(max(FIRST_GUESS, least), most)
    while too_few < faces < (enough or most + 1):
        ratio = error_at(faces) / limit
        too_few, enough = (too_few, faces) if ratio <= 1 else (faces, enough)
        if enough is None:
            faces = min(int(faces * min(max(ratio, 1.5), 8)) + 1, most)
        elif too_few < least:
            faces = max(int(faces * min(max(ratio, 1 / 8), 1 / 1.5)), least)
        elif enough > CLOSE_ENOUGH * too_few:
            faces = round((too_few * enough) ** 0.5)
    return enough
