"""The cut through the sphere hierarchy that a view needs, with frustum and back-face culling.

Rusinkiewicz and Levoy 2000. Curving only the discs near the silhouette is the hybrid of Luz 2004.
"""

import math
from collections.abc import Collection

import numpy as np

from ..arrays import I32, I64
from ..geometry.bounding_spheres import facing, in_frustum, pixel_at, sphere_at, toward
from ..geometry.frustums import ViewFrustum
from ..geometry.grouping import gathered, grouped
from ..geometry.primitives import length
from ..runtime.jit import helper, i64, kernel, prange
from .cloud import CURVATURE_STEP, DOT, SurfelBake
from .criteria import CURVED_DISC, FAN, FLAT_DISC, KINDS, SPRITE, Criteria, Selection, Surfels
from .hierarchy import (
    CULLED,
    FILL,
    SAG,
    WIDTH,
    Hierarchy,
    hierarchy_of,
    mark_culled,
    normal_cone,
    shading_of,
)
from .scalars import colored_by, unseen

TASK = 4**6  # The surfels under one task of the traversal.
SPRITE_RADIUS = 2.5  # In pixels. Up to here the shape of a surfel cannot be seen,
VISIBLE_SAG = 0.2  # nor up to here its curvature,
FAN_SAG = 1.0  # nor up to here whether it curves as a cone or as a dome.
DOT_SPRITE_RADIUS = 30.0  # A sprite keeps a dot round, and every GPU draws one of this size.
CURVATURE_IN_BAND = (
    0.08  # With more, a flat disc breaks the outline from over 20° away: its band widens.
)
POLYGON = 2.0  # The corners of a triangle lie so many radii from its centre.
FULL_ENOUGH = 0.7  # Of a budget.
_SPLIT, _HIDDEN = -1, -2


class Selector:
    def __init__(self, bake: SurfelBake, color_by: str, hidden_classes: Collection[int]) -> None:
        bake, is_unseen = colored_by(bake, color_by), unseen(bake, hidden_classes)
        self._hierarchy = hierarchy_of(bake, is_unseen)
        self._shading = shading_of(bake, self._hierarchy)
        mark_culled(self._hierarchy, bake.palette, self._shading)
        self._count, self.color_scale = bake.count, bake.color_scale
        self.closed = bake.closed and not is_unseen.any()

    def select(self, frustum: ViewFrustum, criteria: Criteria, budget: int | None) -> Selection:
        """Within a budget, it is the selection for the least tolerance that fits."""
        frustum = frustum._replace(is_outside=frustum.is_outside and self.closed)
        if budget is None or budget >= self._count:
            return self._gathered(self._chosen(frustum, criteria, self._count), is_complete=True)
        if len(chosen := self._chosen(frustum, criteria, budget)) <= budget:
            return self._gathered(chosen, is_complete=True)

        too_fine, enough, fitting = criteria.tolerance, math.inf, chosen
        tolerance = max(2 * too_fine, 2.0)
        while not FULL_ENOUGH * budget <= len(fitting) <= budget and enough > 1.05 * too_fine + 1e-3:
            chosen = self._chosen(frustum, criteria._replace(tolerance=tolerance), budget)
            if len(chosen) <= budget:
                enough, fitting = tolerance, chosen
            else:
                too_fine = tolerance
            tolerance = 2 * tolerance if enough == math.inf else (too_fine + enough) / 2
        return self._gathered(fitting, is_complete=False)

    def _chosen(self, frustum: ViewFrustum, criteria: Criteria, most: int) -> I32:
        """Four times each node, plus its kind. It stops soon after it has more than `most`."""
        # Each task has its own stretch of this, and touches few pages of it.
        chosen = np.empty(self._count, np.int32)
        counts = np.zeros(-(-self._count // TASK), np.int64)
        for tasks in np.array_split(np.arange(len(counts)), max(self._count // (8 * most + 2**18), 1)):
            _traverse(self._hierarchy, frustum, criteria, tasks[0], tasks[-1] + 1, chosen, counts)
            if counts.sum() > most:
                break
        return chosen[: _compact(chosen, counts)]

    def _gathered(self, chosen: I32, is_complete: bool) -> Selection:
        start, order = grouped(chosen & 3, len(KINDS))
        nodes = chosen.take(order) >> 2
        spheres = gathered(self._hierarchy.spheres, nodes)
        words = gathered(self._hierarchy.attributes.view(np.int32), nodes)
        spheres[:, 3] *= words.view(np.uint8)[:, FILL] / np.float32(255)
        attributes = np.bitwise_and(words, 0xFFFFFF, out=words).astype(np.float32)
        shading = self._shading.take(nodes, 0) if self._shading.size else self._shading[: len(nodes)]
        spans = (slice(start[kind], start[kind + 1]) for kind in KINDS)
        kinds = (Surfels(spheres[span], attributes[span], shading[span]) for span in spans)
        return Selection(tuple(kinds), is_complete)


@kernel
def _traverse(
    hierarchy: Hierarchy,
    frustum: ViewFrustum,
    criteria: Criteria,
    first: int,
    end: int,
    chosen: I32,
    counts: I64,
) -> None:
    """Run tasks `first` to `end`, each over TASK consecutive surfels.

    The traversal is depth first with no stack: a node is its level, and the first surfel under it.
    A task writes `4 * node + kind` into its own stretch of `chosen`, (N,), and how many into `counts`.
    """
    starts = hierarchy.starts
    for offset in prange(end - first):
        task = first + i64(offset)
        at, level, count = task * TASK, len(starts) - 2, 0
        while at < min((task + 1) * TASK, starts[1]):
            index = at >> 2 * level
            verdict = _classify(hierarchy, frustum, criteria, starts[level] + index, level == 0)
            if verdict == _SPLIT:
                level -= 1
                continue
            if verdict != _HIDDEN and index << 2 * level == at:  # Else an earlier task has it.
                chosen[task * TASK + count] = 4 * (starts[level] + index) + verdict
                count += 1
            at = (index + 1) << 2 * level
            while at & (4 << 2 * level) - 1 == 0:
                level += 1
        counts[task] = count


@helper
def _classify(
    hierarchy: Hierarchy, frustum: ViewFrustum, criteria: Criteria, node: int, is_surfel: bool
) -> int:
    """_HIDDEN, _SPLIT, or the one of KINDS that the node is drawn as."""
    centre, node_radius = sphere_at(hierarchy.spheres, node, 0)
    radius = node_radius * criteria.radius_scale
    if node_radius < 0.0 or not in_frustum(frustum, (centre, POLYGON * max(radius, node_radius))):
        return _HIDDEN
    front, slack = facing(frustum, (centre, node_radius), normal_cone(hierarchy.attributes, node))
    if frustum.is_outside and front + slack < 0.0:
        return _HIDDEN
    pixel = pixel_at(frustum, (centre, node_radius))
    if not is_surfel and node_radius > criteria.tolerance * pixel:
        return _SPLIT
    if criteria.culls and hierarchy.attributes[node, CULLED] and front < 0.0:
        return _HIDDEN
    if (
        radius
        <= (DOT_SPRITE_RADIUS if hierarchy.attributes[node, WIDTH] == DOT else SPRITE_RADIUS) * pixel
    ):
        return SPRITE
    curvature = hierarchy.attributes[node, SAG] * CURVATURE_STEP * criteria.radius_scale
    band = criteria.band * max(curvature / CURVATURE_IN_BAND, 1.0)
    is_in_band = abs(front) < band * length(toward(frustum.eye, centre))
    sag = curvature * criteria.curvature_scale * radius
    if not is_in_band or sag <= VISIBLE_SAG * pixel:
        return FLAT_DISC
    return FAN if sag <= FAN_SAG * pixel else CURVED_DISC


@kernel
def _compact(chosen: I32, counts: I64) -> int:
    total = 0
    for task in range(len(counts)):
        for k in range(counts[task]):
            chosen[total + k] = chosen[task * TASK + k]
        total += counts[task]
    return total
