"""The source, made ready for rays and for simplifying. Each part is made when it is first needed."""

from functools import cached_property

import numpy as np

from ..arrays import F32, F64, I32, U8, Array, Bool
from ..geometry.bvh import Bvh
from ..geometry.surface import Surface, bounds
from ..geometry.welding import LEAST_DISTANCE, Welded, weld
from ..lod.aggregates import CRACK, Aggregates, find_aggregates
from ..lod.bake import apart
from ..lod.doubles import border_vertices
from ..lod.hierarchy import in_frame
from ..materials.painting import Painter
from ..materials.ranges import lowest_values
from .queries import BACK, FRONT, bvh_of

OPAQUE = 0.9  # An alpha that hides what lies behind.


class Original:
    """`points` are its vertices in the *unit frame*: shaped as the user sees it, centred, and of size
    one. A unit there is `size` of the scene's.
    """

    def __init__(
        self,
        surface: Surface,
        motion: F32 | None = None,
        kept: I32 | None = None,
        box: F64 | None = None,
    ) -> None:
        """`kept` has the ascending numbers of the triangles that count, and `box` gives the frame."""
        self.surface, self.motion, self._kept = surface, motion, kept
        self.triangles = surface.triangles if kept is None else surface.triangles[kept]
        self.box = np.array(bounds(surface.positions, surface.triangles)) if box is None else box
        low, high = self.box
        self.size = float(((high - low) * surface.scale).max()) or 1.0
        self._origin = ((low + high) / 2).astype(np.float32).astype(np.float64)
        self.sides = (high - low) * surface.scale / self.size
        self.points = in_frame(surface.positions, self._origin, self.size / surface.scale)

    def ids(self, rows: I32) -> I32:
        """The surface's numbers for rows of `triangles`."""
        return rows if self._kept is None else self._kept[rows]

    def corners(self, ids: Array) -> F32:
        """(N, 3, 3), of the surface's triangles with these numbers."""
        return self.points.take(self.surface.triangles.take(ids, 0), 0)

    def to_object(self, points: Array) -> F32:
        return (points * (self.size / self.surface.scale) + self._origin).astype(np.float32)

    @cached_property
    def bvh(self) -> Bvh:
        """It reports the surface's numbers."""
        bvh = bvh_of(self.points, self.triangles)
        return bvh._replace(order=self.ids(bvh.order))

    @cached_property
    def painter(self) -> Painter:
        return Painter(self.surface)

    @property
    def welded(self) -> Welded:
        return self._surveyed[0]

    @property
    def aggregates(self) -> Aggregates:
        """Of the welded mesh."""
        return self._surveyed[1]

    @cached_property
    def _surveyed(self) -> tuple[Welded, Aggregates]:
        """A surface whose triangles only nearly meet is welded across its cracks."""
        points, distance = apart(self.points, self.motion), 0.0
        while True:
            welded = weld(points, self.triangles, distance)
            found = find_aggregates(self.points.take(welded.vertex_ids, 0), welded.triangles)
            if distance or not found.is_cracked:
                return welded, found
            distance = 2 * CRACK * float(np.median(found.parts.radius)) or LEAST_DISTANCE

    @cached_property
    def borders(self) -> Bool:
        """For each of the surface's vertices: whether it lies on an open border after welding."""
        triangles, vertex_ids = self.welded
        borders = np.zeros(len(self.points), bool)
        borders[self.triangles[border_vertices(triangles, len(vertex_ids))[triangles]]] = True
        return borders

    @cached_property
    def is_culled(self) -> Bool:
        """For each of the surface's triangles: whether it is not drawn from behind."""
        return self._by_material(self._lowest[1] > 0)

    @cached_property
    def blocking(self) -> U8:
        """Likewise: the sides on which it stops a ray that is on its way out to the viewer."""
        alpha, culling = self._lowest
        return self._by_material(
            (np.where(culling > 0, BACK, FRONT | BACK) * (alpha >= OPAQUE)).astype(np.uint8)
        )

    @cached_property
    def _lowest(self) -> Array:
        program = self.surface.program
        return (
            np.array([[1.0], [0.0]]) if program is None else lowest_values(program, "alpha", "culling")
        )

    def _by_material(self, values: Array) -> Array:
        program = self.surface.program
        if program is None or not len(program.slots):
            return np.full(len(self.surface.triangles), values[0])
        return values[program.slots]
