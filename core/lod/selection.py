"""View-dependent refinement (Hoppe 1997; Porto 2009, sections 2.2.1 and 3.2).

A vertex is *active* if it belongs to the base mesh, if the view's criteria ask for it, or if it is in
the ring of an active vertex (history.py). Each frame starts from the last one's active vertices, but
the same view always gives the same triangles, whatever came before.
"""

import copy

import numpy as np

from ..arrays import F32, F64, I32, I64, Bool
from ..geometry.bounding_spheres import facing, in_frustum, pixel_at, sphere_at, toward
from ..geometry.primitives import area_normal, corners, dot
from ..runtime.jit import helper, kernel
from .criteria import Criteria
from .hierarchy import LODBake
from .history import CREATOR, VERTICES, History
from .tree import (
    GEOMETRIC_ERROR,
    NORMAL_CONE,
    SHADING_ERROR,
    SPHERE,
    TEXTURE_DEVIATION,
    VertexHierarchy,
)

SILHOUETTE_SHARE = 0.5  # Of the tolerance, for the outline.
MIN_SHADED_RADIUS = 7.0  # In tolerances: a change of shade is seen if its region's radius is larger.
BUDGET_STEP = 2 ** (1 / 16)  # By which a budget raises the tolerance.
FIRST_STEPS, MAX_STEPS = 64, 512
MIN_TOLERANCE = 1e-3  # In pixels: where a budget's search starts.


class Selection:
    """The active vertices of one viewport."""

    def __init__(self, history: History, tree: VertexHierarchy, bake: LODBake, solid: int) -> None:
        """The parts of level `solid` vanish only for a budget: many specks add up to a surface."""
        self._mesh, self._bake, self._solid, points = (history, tree), bake, solid, bake.points
        self._is_active = np.zeros(len(points) + 1, bool)
        self._ref_count = np.zeros(len(points), np.int32)
        self._stack = np.empty(len(points), np.int32)
        self._active = np.zeros(0, np.int64)
        self._steps = FIRST_STEPS

    def update(self, criteria: Criteria, budget: int | None) -> I32:
        """The versions to draw. To keep to a budget, the tolerance is raised as little as will do."""
        if budget is None:
            return self._choose(criteria, self._solid)
        least, too_fine, fits = max(criteria.tolerance, MIN_TOLERANCE), -1, MAX_STEPS
        steps, stride = self._steps, 1
        while True:  # Gallop from the last frame's answer, then bisect.
            tolerance = least * BUDGET_STEP**steps if steps else criteria.tolerance
            versions = self._choose(criteria._replace(tolerance=tolerance), self._solid)
            if len(versions) > budget and steps == MAX_STEPS:
                self._steps, level = steps, self._bake.level(max(budget, self._bake.min_faces))
                return self._choose(criteria._replace(tolerance=tolerance), min(level, self._solid))
            if len(versions) <= budget:
                fits = self._steps = steps
                if fits == too_fine + 1:
                    return versions
                steps = max(fits - stride, (too_fine + fits) // 2, 0)
            else:
                too_fine, steps = steps, min(steps + stride, (steps + fits + 1) // 2)
            stride = min(2 * stride, 32)

    def copy(self) -> "Selection":
        other = copy.copy(self)
        other._is_active, other._ref_count = self._is_active.copy(), self._ref_count.copy()
        return other

    def unculled(self) -> I32:
        """The versions of the last update, with those that back-face culling left out."""
        return self._versions(np.zeros(4), cull=False)

    def _choose(self, criteria: Criteria, coarsest: int) -> I32:
        state = self._is_active, self._ref_count, self._active, self._stack
        history, tree = self._mesh
        _refine(history, tree, criteria, coarsest, *state)
        self._active = np.flatnonzero(self._is_active)
        return self._versions(criteria.frustum.eye, criteria.frustum.is_outside)

    def _versions(self, eye: F64, cull: bool) -> I32:
        history, tree = self._mesh
        room = (history.start[self._active + 1] - history.start[self._active]).sum()
        found = np.empty(room, np.int32)
        count = _collect(
            history, tree, self._bake.points, self._is_active, self._active, eye, cull, found
        )
        return found[:count]


@kernel
def _refine(
    history: History,
    tree: VertexHierarchy,
    criteria: Criteria,
    coarsest: int,
    is_active: Bool,
    ref_count: I32,
    active: I64,
    stack: I32,
) -> None:
    """Bring the active set up to date: coarsen by edge collapses, then refine by vertex splits.

    coarsest    the roots below this number are always active
    is_active   (V + 1,), updated. The last entry stays false: it is the source triangles' creator.
    ref_count   (V,), updated: a vertex's corners in the fans of the other active vertices
    active      (N,), ascending: the vertices that are active on entry
    stack       (V,), scratch: vertices just activated, whose rings are not yet counted

    On entry and on return, every vertex with a `ref_count` above zero is active, which is what rules
    out cracks. A ring is lower than its vertex, so one descending pass releases whole chains. A node's
    bounds contain its children's, so the descent can stop at the first node that needs no refining.
    """
    # Coarsen: drop what neither the view nor another vertex needs.
    for vertex in active[::-1]:
        stays = vertex < coarsest and history.parent[vertex] == vertex
        if ref_count[vertex] == 0 and not stays and not _should_refine(tree, criteria, vertex):
            is_active[vertex] = False
            for version in range(history.start[vertex], history.start[vertex + 1]):
                for other in history.versions[version, VERTICES : VERTICES + 3]:
                    ref_count[other] -= other != vertex

    # Refine: activate what the view asks for, and the rings that this forces.
    top = 0
    for root in tree.roots:
        if not is_active[root] and (root < coarsest or _should_refine(tree, criteria, root)):
            top = _activate(root, is_active, stack, top)
    unvisited = len(active)
    while top or unvisited:
        if top:
            top -= 1
            vertex = stack[top]
            for version in range(history.start[vertex], history.start[vertex + 1]):
                for other in history.versions[version, VERTICES : VERTICES + 3]:
                    ref_count[other] += other != vertex
                    if not is_active[other]:
                        top = _activate(other, is_active, stack, top)
        else:
            unvisited -= 1
            vertex = active[unvisited]
        for child in tree.children[vertex]:
            if (
                child >= 0
                and is_active[vertex]
                and not is_active[child]
                and _should_refine(tree, criteria, child)
            ):
                top = _activate(child, is_active, stack, top)


@helper
def _activate(vertex: int, is_active: Bool, stack: I32, top: int) -> int:
    is_active[vertex], stack[top] = True, vertex
    return top + 1


@helper
def _should_refine(tree: VertexHierarchy, criteria: Criteria, vertex: int) -> bool:
    """The five criteria: view frustum, back faces, silhouette, screen-space error and flat regions."""
    frustum, sphere = criteria.frustum, sphere_at(tree.bounds, vertex, SPHERE)
    if not in_frustum(frustum, sphere):
        return False
    cosine, spread = facing(frustum, sphere, sphere_at(tree.bounds, vertex, NORMAL_CONE))
    if frustum.is_outside and cosine * tree.outward[vertex] < -spread:
        return False

    tolerance, bounds = criteria.tolerance * pixel_at(frustum, sphere), tree.bounds[vertex]
    if bounds[GEOMETRIC_ERROR] >= tolerance * (SILHOUETTE_SHARE if abs(cosine) <= spread else 1.0):
        return True
    if bounds[TEXTURE_DEVIATION] * criteria.texture_weight > tolerance:
        return True
    return bounds[SHADING_ERROR] > criteria.flat_angle and sphere[1] > MIN_SHADED_RADIUS * tolerance


@kernel
def _collect(
    history: History,
    tree: VertexHierarchy,
    points: F32,
    is_active: Bool,
    active: I64,
    eye: F64,
    cull: bool,
    found: I32,
) -> int:
    """Write the active mesh's versions to `found`, in ascending order, and return how many there are.

    `cull` drops the back faces of closed parts. They are coarse, and could show through a thin shell.
    """
    count = 0
    for vertex in active:
        for version in range(history.start[vertex], history.start[vertex + 1]):
            if is_active[history.versions[version, CREATOR]]:
                continue
            own = corners(points, history.versions, version, (0.0, 0.0, 0.0))
            if not (cull and dot(area_normal(own), toward(eye, own[0])) * tree.outward[vertex] < 0):
                found[count], count = version, count + 1
    return count
