"""From what Blender has to distinct points in a frame of their own, with their normals."""

import math
from typing import NamedTuple

import numpy as np

from ..arrays import F32, F64, I32, U8, Bool
from ..errors import RelievoError
from ..geometry.primitives import Vec, area_normal, corners, dot, length, row, set_row, unit
from ..geometry.welding import hash_int
from ..imaging.texels import put_normal
from ..runtime.jit import helper, i64, kernel
from .options import Source, check_point_count
from .rounding import BLOCK, FAR, Rounding

SAMPLE = 4096  # So many points tell where the bulk of a cloud lies.
AGREEMENT = 0.5  # The least length of the mean of the normals around a vertex.
UNKNOWN = 128  # In all three bytes, it marks a normal that is not given.


class Points(NamedTuple):
    rows: F32  # (N, 4): a point, and the bits of its number in the source
    first: I32  # for each point of the source, the first that lies there; -1 if it is not finite
    origin: F64
    extent: F64

    @property
    def ids(self) -> I32:
        """Each row's number in the source."""
        return self.rows.view(np.int32)[:, 3].copy()


def without(source: Source, is_left_out: Bool) -> Source:
    """The points keep their numbers, by which their attributes are found."""
    return source._replace(
        positions=np.where(is_left_out[:, None], np.float32(np.nan), source.positions)
    )


def in_faces(source: Source, points: Points) -> Bool:
    """For each row, whether a face has a corner there."""
    is_used = np.zeros(len(points.first), bool)
    if source.surface:
        is_used[points.first[source.surface.triangles]] = True
    return is_used[points.ids]


def distinct_points(source: Source) -> Points:
    """The frame is centred on the median, so that an outlier costs the others no precision."""
    positions = np.ascontiguousarray(source.positions, np.float32)
    check_point_count(len(positions))
    origin, rounding = _centre_and_rounding(positions, source.scale)
    count, first, box = _distinct(positions, origin, source.scale / rounding.step)
    if rounding.is_far:
        in_blocks = _distinct(positions, origin, source.scale / (BLOCK * rounding.step))[1]
        rounding.require_distinct(first, in_blocks)
    check_point_count(count)
    extent = ((box[1] - box[0]) * source.scale).max() / source.scale
    rows = np.empty((count, 4), np.float32)
    _fill_rows(positions, origin, 1 / extent, first, rows, rows.view(np.int32))
    return Points(rows, first, origin, extent)


def _centre_and_rounding(positions: F32, scale: F64) -> tuple[F64, Rounding]:
    """The middle of the points, and how finely single precision tells them apart. Refuses those that
    are no surface."""
    sample = positions[np.random.default_rng(0).integers(len(positions), size=SAMPLE)]
    sample = sample[np.isfinite(sample).all(axis=1)]
    if len(sample) < SAMPLE // 4 or not np.ptp(sample, axis=0).any():
        sample = positions[np.isfinite(positions).all(axis=1)]
    distinct = np.unique(sample, axis=0).astype(np.float64)
    if len(distinct) < SAMPLE // 4:
        distinct = np.unique(positions[np.isfinite(positions).all(axis=1)], axis=0).astype(np.float64)
    check_point_count(len(distinct))
    middle = np.median(distinct, axis=0).astype(np.float32)
    offsets = (distinct - middle) * scale
    offsets = offsets[np.argsort(np.abs(offsets).max(axis=1))[: math.ceil(0.99 * len(offsets))]]
    size = np.ptp(offsets, axis=0).max()
    step = max(float((np.spacing(np.abs(middle)) * scale).max()), size * 2.0**-24)
    rounding = Rounding(np.abs(middle).max(), step, size, (np.abs(middle) * scale).max() > FAR * size)
    rounding.require_steps()
    if np.linalg.eigvalsh(np.cov(offsets.T))[1] < max(step, 1e-6 * size) ** 2:
        raise RelievoError("The points lie on one line, which is no surface. Choose another object.")
    return middle.astype(np.float64), rounding


def _distinct(positions: F32, origin: F64, per_step: F64) -> tuple[int, I32, F64]:
    """How many cells of a grid hold points; `Points.first` for those cells; and the points' box."""
    first = np.empty(len(positions), np.int32)
    table = np.full(2 << len(positions).bit_length(), -1, np.int32)
    box = np.array([[np.inf] * 3, [-np.inf] * 3])
    return _find_duplicates(positions, origin, per_step, table, first, box), first, box


@kernel
def _find_duplicates(
    positions: F32, origin: F64, per_step: F64, table: I32, first: I32, box: F64
) -> int:
    """Returns the number of distinct points, and widens `box` around them."""
    count = 0
    for index in range(len(positions)):
        point = row(positions, index)
        first[index] = -1
        if math.isfinite(point[0] + point[1] + point[2]):
            cell = _cell(point, origin, per_step)
            slot = hash_int(cell[0] + hash_int(cell[1] + hash_int(cell[2]))) & (len(table) - 1)
            while table[slot] >= 0 and _cell(row(positions, table[slot]), origin, per_step) != cell:
                slot = (slot + 1) & (len(table) - 1)
            if table[slot] < 0:
                table[slot] = index
                count += 1
            first[index] = table[slot]
            for axis in range(3):
                box[0, axis] = min(box[0, axis], point[axis])
                box[1, axis] = max(box[1, axis], point[axis])
    return count


@helper
def _cell(point: Vec, origin: F64, per_step: F64) -> tuple[int, int, int]:
    return (
        _rounded((point[0] - origin[0]) * per_step[0]),
        _rounded((point[1] - origin[1]) * per_step[1]),
        _rounded((point[2] - origin[2]) * per_step[2]),
    )


@helper
def _rounded(x: float) -> int:
    return i64(math.floor(min(max(x + 0.5, -1e18), 1e18)))


@kernel
def _fill_rows(positions: F32, origin: F64, factor: F64, first: I32, rows: F32, bits: I32) -> None:
    count = 0
    for index in range(len(positions)):
        if first[index] == index:
            for axis in range(3):
                rows[count, axis] = (positions[index, axis] - origin[axis]) * factor[axis]
            bits[count, 3] = index
            count += 1


def given_normals(source: Source, first: I32, ids: I32) -> tuple[U8, str]:
    """Of the source's points `ids`: UNKNOWN where it has none. And where they are from."""
    normals = np.full((len(ids), 3), UNKNOWN, np.uint8)
    if np.nan_to_num(source.normals[:: len(source.normals) // SAMPLE + 1]).any():
        _encode_normals(np.ascontiguousarray(source.normals, np.float32), ids, source.scale, normals)
        return normals, "ATTRIBUTE"
    if source.surface is None:
        return normals, "ESTIMATE"
    sums, areas = np.zeros_like(source.positions), np.zeros(len(first))
    _mean_face_normals(source.surface.positions, source.surface.triangles, first, sums, areas)
    _encode_normals(sums, ids, source.scale, normals)
    return normals, "FACES"


@kernel
def _mean_face_normals(positions: F32, triangles: I32, first: I32, means: F32, areas: F64) -> None:
    """Zero where the faces around a vertex disagree."""
    for t in range(len(triangles)):
        area = length(area_normal(corners(positions, triangles, t, (0.0, 0.0, 0.0))))
        for k in range(3):
            areas[first[triangles[t, k]]] += area
    for t in range(len(triangles)):
        normal = area_normal(corners(positions, triangles, t, (0.0, 0.0, 0.0)))
        for k in range(3):
            vertex = first[triangles[t, k]]
            for axis in range(3):
                means[vertex, axis] += normal[axis] / max(areas[vertex], 1e-300)
    for vertex in range(len(means)):
        if length(row(means, vertex)) < AGREEMENT:
            set_row(means, vertex, (0.0, 0.0, 0.0))


@kernel
def _encode_normals(given: F32, ids: I32, scale: F64, normals: U8) -> None:
    for index in range(len(ids)):
        x, y, z = row(given, ids[index])
        normal = x / scale[0], y / scale[1], z / scale[2]
        if 0.0 < dot(normal, normal) < math.inf:
            put_normal(normals, index, unit(normal))
