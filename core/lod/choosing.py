"""The cheapest half-edge collapse of a vertex among those that rules.py allows.

The cost is the quadric error of Garland and Heckbert 1997, plus this project's own terms for seams and
borders, texture deviation and colour. Each term is an area times a squared distance.
"""

import math

from ..arrays import F32
from ..geometry.primitives import Vec, cross, distance_to_segment, dot, length, row, sub
from ..runtime.jit import f64, helper
from .fans import (
    MISMATCHED,
    NONE,
    UV_TORN,
    Fan,
    Mesh,
    classify_edges,
    first_corner,
    move_wedges,
    next_corner,
    other_corners,
    survives,
)
from .quadrics import error_at, mean_importance, normal_agreement
from .rules import (
    BORDER,
    BOUNDARY_WEIGHTS,
    CAN_COLLAPSE,
    MANIFOLD,
    MAX_VALENCE,
    MIN_ASPECT,
    MIN_NORMAL_AGREEMENT,
    MIN_TEXEL_DENSITY,
    SEAM,
    STRICT_COSINE,
)

DRIFT_WEIGHT = 0.01  # Of texture deviation (drift along the surface), against geometric error.
SQUEEZE_WEIGHT = 1e-4  # A triangle that loses texels is blurred, and no adaptation mends that.
COLOR_WEIGHT = 0.005  # With this, a wholly wrong colour is like a bump a tenth as high as wide.


@helper
def choose(mesh: Mesh, centre: int, fan: Fan, count: int, min_cosine: float) -> tuple[int, float]:
    """The spoke to collapse along and its cost; or NONE and infinity.

    `fan` and `count` are from `gather_fan(mesh, centre, fan)`, and `min_cosine` limits how far a normal
    may turn. No other term is negative, so the quadric error is a lower bound on the cost. Spokes are
    tried in its order, and the costly tests stop once it reaches the best full cost so far.

    Overwrites the fan's `kind`, `cost` and `moved_wedge`, the last for whichever spoke was tried last.
    """
    if mesh.locked[centre]:
        return NONE, math.inf
    importance = mean_importance(mesh.quadrics, mesh.areas, centre)
    kind = MANIFOLD if mesh.manifold[centre] else classify_edges(mesh, fan, count)
    if count:  # A fan that is too large comes empty, and says nothing of its edges.
        mesh.manifold[centre] = kind == MANIFOLD
    stride = 2 if kind == MANIFOLD else 1  # On a closed fan, every second spoke gives each edge once.
    for spoke in range(0, 2 * count, stride):
        fan.cost[spoke] = math.inf
        if CAN_COLLAPSE[kind, fan.kind[spoke]]:
            fan.cost[spoke] = error_at(mesh.quadrics, centre, row(fan.offset, spoke))

    best, lowest = NONE, math.inf
    while True:
        spoke, cost = NONE, lowest
        for other in range(0, 2 * count, stride):
            if fan.cost[other] < cost:
                spoke, cost = other, fan.cost[other]
        if spoke == NONE:
            return best, lowest
        fan.cost[spoke] = math.inf
        outcome = move_wedges(mesh, fan, count, fan.end[spoke])
        if kind != MANIFOLD:
            cost += importance * _boundary_cost(fan, count, spoke, outcome)
        if cost < lowest and outcome != UV_TORN:
            cost += importance * _surface_cost(mesh, centre, fan, count, spoke, min_cosine)
            if cost < lowest and _link_condition(mesh, centre, fan, count, fan.end[spoke]):
                best, lowest = spoke, cost


@helper
def _boundary_cost(fan: Fan, count: int, spoke: int, outcome: int) -> float:
    """The cost of dragging the other borders and seams that meet at the centre."""
    target = row(fan.offset, spoke)
    cost = BOUNDARY_WEIGHTS[SEAM] * dot(target, target) ** 2 if outcome == MISMATCHED else 0.0
    for other in range(2 * count):
        if fan.kind[other] != MANIFOLD and fan.end[other] != fan.end[spoke]:
            end = row(fan.offset, other)
            away = distance_to_segment((0.0, 0.0, 0.0), target, end)
            cost += BOUNDARY_WEIGHTS[fan.kind[other]] * away**2 * (dot(target, target) + dot(end, end))
    return cost


@helper
def _surface_cost(
    mesh: Mesh, centre: int, fan: Fan, count: int, spoke: int, min_cosine: float
) -> float:
    """Texture deviation, loss of texels, and colour error at the centre's old position.

    Infinite if a triangle would flip, in space or in UV space, or become a sliver. `move_wedges` must
    have run for this spoke.
    """
    target = row(fan.offset, spoke)
    area = squeeze = uv_area = uv_error = color_error = 0.0
    for triangle in range(count):
        if not survives(fan, triangle, fan.end[spoke]):
            continue
        a, b = row(fan.offset, 2 * triangle), row(fan.offset, 2 * triangle + 1)
        before, after = cross(a, b), cross(sub(a, target), sub(b, target))
        if not _keeps_shape(mesh.quadrics, centre, a, b, target, min_cosine):
            return math.inf
        if len(mesh.uvs) == 0 and len(mesh.colors) == 0:
            continue

        # The old centre's barycentrics in the new triangle. The further outside, the less it counts.
        inverse = 1.0 / max(dot(after, after), 1e-300)
        b0, b1 = dot(before, after) * inverse, dot(cross(b, target), after) * inverse
        barycentrics = b0, b1, 1.0 - b0 - b1
        size = length(before)
        share = size / (abs(b0) + abs(b1) + abs(barycentrics[2])) ** 2
        area += size
        if len(mesh.colors):
            color_error += share * _squared_error(mesh.colors, fan, triangle, barycentrics)
        if len(mesh.uvs):
            uv_error += share * _squared_error(mesh.uvs, fan, triangle, barycentrics)
            old = _uv_area(mesh.uvs, fan, triangle, fan.wedge[triangle])
            new = _uv_area(mesh.uvs, fan, triangle, fan.moved_wedge[triangle])
            if old != 0.0:
                texel_density = new / old * (size + 1e-30) / (length(after) + 1e-30)
                if texel_density < MIN_TEXEL_DENSITY:
                    return math.inf
                squeeze += size * max(1.0 / texel_density - 1.0, 0.0) ** 2
            uv_area += abs(old)
    # The fan's own ratio of areas takes the drift from UVs to the world, up to the fan's size.
    drift = uv_error * area / max(uv_area + uv_error / max(area, 1e-300), 1e-300)
    return DRIFT_WEIGHT * drift + (SQUEEZE_WEIGHT * squeeze + COLOR_WEIGHT * color_error) * area


@helper
def _keeps_shape(quadrics: F32, centre: int, a: Vec, b: Vec, target: Vec, min_cosine: float) -> bool:
    """The sliver and flip tests for the triangle (0, a, b), whose first corner moves to `target`."""
    to_a, to_b, far = sub(a, target), sub(b, target), dot(sub(a, b), sub(a, b))
    before, after = cross(a, b), cross(to_a, to_b)
    # Both aspects are squared.
    old_aspect = dot(before, before) / max(dot(a, a), dot(b, b), far, 1e-100) ** 2
    if old_aspect < 1e-12:
        return True  # It has no area, and so no side to turn over. Its neighbours guard the place.
    new_aspect = dot(after, after) / max(dot(to_a, to_a), dot(to_b, to_b), far) ** 2
    if new_aspect < min(MIN_ASPECT**2, old_aspect / 16):
        return False
    along = dot(before, after)
    if along * abs(along) < min_cosine**2 * dot(before, before) * dot(after, after):
        return False
    agrees = normal_agreement(quadrics, centre, after)
    if agrees >= MIN_NORMAL_AGREEMENT or min_cosine < STRICT_COSINE:
        return True
    return agrees >= 0.8 * normal_agreement(quadrics, centre, before)


@helper
def _squared_error(values: F32, fan: Fan, triangle: int, barycentrics: Vec) -> float:
    total = 0.0
    for k in range(values.shape[1]):
        own = f64(values[fan.wedge[triangle], k])
        error = barycentrics[0] * (values[fan.moved_wedge[triangle], k] - own)
        error += barycentrics[1] * (values[fan.end_wedge[2 * triangle], k] - own)
        error += barycentrics[2] * (values[fan.end_wedge[2 * triangle + 1], k] - own)
        total += error**2
    return total


@helper
def _uv_area(uvs: F32, fan: Fan, triangle: int, wedge: int) -> float:
    a, b = fan.end_wedge[2 * triangle], fan.end_wedge[2 * triangle + 1]
    u, v = f64(uvs[wedge, 0]), f64(uvs[wedge, 1])
    return (uvs[a, 0] - u) * (uvs[b, 1] - v) - (uvs[a, 1] - v) * (uvs[b, 0] - u)


@helper
def _link_condition(mesh: Mesh, centre: int, fan: Fan, count: int, target: int) -> bool:
    r"""Whether the collapse keeps the topology (Dey et al. 1999), and the valence within its limit.

    Every common neighbour of the centre c and the target t must be opposite their edge, in a triangle
    with both. Any other, such as x, would have its two edges merged into a non-manifold one.

            x
           /|\       a and b are opposite the edge c-t.
          / a \      x is a neighbour of both ends, but (c, t, x) is no triangle: refused.
         / / \ \
         c-----t
          \   /
            b
    """
    valence, corner = count, first_corner(mesh, target)
    while corner != NONE:
        corner_a, corner_b = other_corners(corner)
        a, b = mesh.vertex[corner_a], mesh.vertex[corner_b]
        corner = next_corner(mesh, corner)
        if a == centre or b == centre:
            valence -= 1
            continue
        valence += 1
        shared_a = shared_b = opposite_a = opposite_b = False
        for spoke in range(2 * count):
            end, beside = fan.end[spoke], fan.end[spoke ^ 1]
            if end == a:
                if beside == b:
                    return False
                shared_a, opposite_a = True, opposite_a or beside == target
            elif end == b:
                shared_b, opposite_b = True, opposite_b or beside == target
        if shared_a != opposite_a or shared_b != opposite_b:
            return False
    for spoke in range(2 * count):
        beside_border = fan.end[spoke ^ 1] == target and fan.kind[spoke] == BORDER
        if beside_border and _is_ear(mesh, centre, target, fan.end[spoke]):
            return False
    return valence <= MAX_VALENCE or count <= 4


@helper
def _is_ear(mesh: Mesh, centre: int, target: int, tip: int) -> bool:
    """Whether the triangle of these three is the only one on both of its edges at `tip`."""
    corner = first_corner(mesh, target)
    while corner != NONE:
        corner_a, corner_b = other_corners(corner)
        a, b = mesh.vertex[corner_a], mesh.vertex[corner_b]
        if (a == tip and b != centre) or (b == tip and a != centre):
            return False
        corner = next_corner(mesh, corner)
    return True
