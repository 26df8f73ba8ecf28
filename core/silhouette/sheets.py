"""The one kind of thing that smoothing adds: triangles between a curve and the mesh.

A *sheet* belongs to one triangle. Its curve is cut into segments, each of which is joined to an
*anchor*. With one anchor that is a fan (Porto, figures 3.9 and 3.10b); with two, a strip that has one
more triangle between them (3.10a). glsl/silhouette.vert.glsl evaluates the same on the GPU.
"""

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ..arrays import F32, F64, I32, I64, Array, Bool
from ..topology import following
from ..vectors import dots, lengths, units

if TYPE_CHECKING:
    from .curves import Curves

START, END, FIRST_ANCHOR, SECOND_ANCHOR = range(4)
MAX_SEGMENTS = 64
STRAIGHT = 1e-4  # Of an edge's length: a curve that is no further from it is none.
DENT_FULL, DENT_NONE = 0.3, 0.75  # Cosines between a normal and the way to the eye.


class Sheets(NamedTuple):
    curve: F32  # (N, 4, 3), Bezier's control points
    triangle: I32
    weights: F32  # (N, 4, 3): where START, END and the anchors lie in the triangle

    def where(self, wanted: Bool) -> "Sheets":
        return Sheets(self.curve[wanted], self.triangle[wanted], self.weights[wanted])

    def at(self, values: Array) -> F32:
        """(N, 4, channels), from a value for each corner of the mesh."""
        return self.weights @ values.reshape(-1, 3, values.shape[1]).take(self.triangle, 0)


def feature_sheets(curves: "Curves", is_feature: Bool) -> tuple[Sheets, Bool]:
    """What replaces the triangles that have a curved feature edge; and which those are, (T,).

    One such edge is joined to the corner across it. With more, all three are joined to the middle.
    """
    ends = curves.points[following(np.arange(len(is_feature)))]
    chord = ends - curves.points
    off = sum(lengths(np.cross(at - curves.points, chord)) for at in (curves.leaving, curves.arriving))
    is_curved = is_feature & (off > STRAIGHT * dots(chord, chord))
    count = is_curved.reshape(-1, 3).sum(axis=1)
    edge = np.flatnonzero(is_curved | (count > 1).repeat(3))

    unit = np.eye(3, dtype=np.float32)
    anchor = np.where(count[edge // 3, None] > 1, np.float32(1 / 3), unit[(edge + 2) % 3])
    weights = np.stack([unit[edge % 3], unit[(edge + 1) % 3], anchor, anchor], axis=1)
    first, last, bent = curves.points[edge], ends[edge], is_curved[edge, None]
    inner = np.where(bent, curves.leaving[edge], first), np.where(bent, curves.arriving[edge], last)
    return Sheets(
        np.stack([first, *inner, last], axis=1), (edge // 3).astype(np.int32), weights
    ), count > 0


def segments(sheets: Sheets, pixel: F64, tolerance: float) -> I64:
    """So many keep each polyline within the tolerance of its curve. A curve gets the same from both
    of its sides. `pixel` is as in `Criteria`."""
    a, b, c, d = sheets.curve.transpose(1, 0, 2).astype(np.float64)
    way = units(d - a)
    bend = np.maximum(lengths(np.cross((a + c) - 2 * b, way)), lengths(np.cross((d + b) - 2 * c, way)))
    size = np.maximum(np.minimum(dots(a, pixel[:3]), dots(d, pixel[:3])) + pixel[3], 1e-12)
    wanted = np.sqrt(0.75 * bend / (size * max(tolerance, 1e-6)))
    wanted[bend <= STRAIGHT * lengths(d - a)] = 1
    return np.clip(np.ceil(wanted), 1, MAX_SEGMENTS).astype(np.int64)


def pieces(sheets: Sheets, counts: I64) -> I64:
    """(M, 3), a row for each triangle: its sheet, its segment and the sheet's number of segments.
    The segment past the last is the middle of a strip."""
    is_strip = (sheets.weights[:, FIRST_ANCHOR] != sheets.weights[:, SECOND_ANCHOR]).any(axis=1)
    sizes = counts + is_strip
    sheet = np.repeat(np.arange(len(sizes)), sizes)
    return np.stack(
        [sheet, np.arange(len(sheet)) - (np.cumsum(sizes) - sizes)[sheet], counts[sheet]], axis=1
    )


def dented(points: Array, dents: Array, eye: F64) -> F64:
    facing = np.abs(dots(units(dents), units(eye[:3] - points * eye[3])))
    fade = np.clip((facing - DENT_FULL) / (DENT_NONE - DENT_FULL), 0, 1)
    return points - dents * (1 - fade**2 * (3 - 2 * fade))[..., None]


def evaluated(sheets: Sheets, counts: I64, anchors: Array) -> tuple[F64, I32, F64]:
    """The corners of all triangles, (M, 3, 3); whose they are; and their weights there, (M, 3, 3).
    `anchors` is where the mesh's corners are."""
    sheet, segment, count = pieces(sheets, counts).T
    middle, places, weights = (count + 1) // 2, sheets.at(anchors)[sheet], sheets.weights[sheet]
    is_middle, row = segment == count, np.arange(len(sheet))

    def anchor(which: I64) -> F64:
        return np.stack([places[row, which], weights[row, which]])

    def on_curve(step: I64) -> F64:
        along = (step / count)[:, None]
        own = (1 - along) * weights[:, START] + along * weights[:, END]
        return np.stack([_at_step(sheets.curve[sheet], step, count), own])

    corners = (
        anchor(np.where(is_middle | (segment < middle), FIRST_ANCHOR, SECOND_ANCHOR)),
        on_curve(np.where(is_middle, middle, segment)),
        np.where(is_middle[:, None], anchor(np.full_like(row, SECOND_ANCHOR)), on_curve(segment + 1)),
    )
    positions, own_weights = np.stack(corners, axis=2)
    return positions, sheets.triangle[sheet], own_weights


def polylines(sheets: Sheets, counts: I64) -> F64:
    """(M, 2, 3): the segments of all curves."""
    rows = pieces(sheets, counts)
    sheet, segment, count = rows[rows[:, 1] < rows[:, 2]].T
    return np.stack([_at_step(sheets.curve[sheet], segment + end, count) for end in (0, 1)], axis=1)


def _at_step(curves: F32, step: I64, count: I64) -> F64:
    """The sums are the same from either end."""
    s, t = ((count - step) / count)[:, None], (step / count)[:, None]
    a, b, c, d = curves.transpose(1, 0, 2)
    return (s**3 * a + t**3 * d) + 3 * (s * t) * (s * b + t * c)
