"""Projection mapping, which ray casts the complex: Apaza-Agüero et al. 2014, section 3.4.

In mode CCC_PROJECTION no vertex of the mesh reaches the GPU.

A shader that writes depth gets no early depth test, and would run for every hidden face too. So
a hull's front faces are drawn first, only to find where each ray enters, and then every
pixel casts one ray.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from bpy.types import Object

from ...core.arrays import F64
from ...core.ccc import hulls
from ...core.ccc.complex import CCCBake
from ...core.ccc.configurations import EXTERNAL, INTERNAL
from ...core.ccc.prisms import prism_hull
from ...core.errors import RelievoError
from ...core.geometry.surface import transformed
from ...core.geometry.transforms import box_corners, inverted
from ...core.materials.channels import PLAIN
from ...core.runtime.limits import MAX_SHELL_TRIANGLES
from ...scene.read import meshes, nearest
from ...scene.state import transfers
from ..common import rays
from ..common.channels import CHANNEL_ATLAS
from ..common.shading import SHADING, handedness, shading_values
from ..gpu import targets, uploads
from ..gpu.interface import Interface, defines, flag
from ..gpu.shaders import Program
from ..view import Style, View
from .complex import ADAPTIVE_KIND, CELLS, complex_of

_HULL = Program(
    "ccc/hull",
    Interface(
        inputs={"position": "VEC3"},
        varyings={"entry_depth": "FLOAT"},
        blocks={"hull": {"to_clip": "mat4", "to_depth": "vec4"}},
    ),
)
_ENTRY = Interface(
    samplers={"entry_depths": "FLOAT_2D"}, blocks={"hull": {"low": "vec4", "high": "vec4"}}
)
_SHOW_CELLS = flag(
    "show_cells",
    defines(SHOW_CELLS=1, EXTERNAL=EXTERNAL, INTERNAL=INTERNAL, ADAPTIVE_KIND=ADAPTIVE_KIND),
    off=CHANNEL_ATLAS,
)
_PROJECTION = Program(
    "ccc/projection",
    CELLS | rays.RAYS | _ENTRY | SHADING | _SHOW_CELLS,
    writes_depth=True,
    vertex="common/rays",
)


def from_cells(obj: Object) -> "ProjectionRenderer":
    return ProjectionRenderer(obj, lambda *_: None)


def from_mesh(obj: Object) -> "ProjectionRenderer":
    surface = meshes.read_shape(obj)
    if len(surface.triangles) > MAX_SHELL_TRIANGLES:
        raise RelievoError(
            f"'{obj.name}' has {len(surface.triangles):,} triangles, and rays can start from at most "
            f"{MAX_SHELL_TRIANGLES:,}. Simplify it, or use CCC Projection."
        )

    def shell(bake: CCCBake, to_grid: F64) -> hulls.Hull | None:
        low = transformed(surface, to_grid)
        return hulls.shell_hull(bake, hulls.Hull(low.positions, low.triangles), nearest.search)

    return ProjectionRenderer(obj, shell)


class ProjectionRenderer:
    def __init__(self, obj: Object, make_hull: Callable[[CCCBake, F64], hulls.Hull | None]) -> None:
        """Where `make_hull` gives none, the tiles' own prisms serve."""
        self._complex = complex_of(obj)
        bake = self._complex.bake
        self._to_object = transfers.placement(obj, CCCBake.KIND) @ bake.to_object
        made = make_hull(bake, inverted(self._to_object))
        points, triangles = made or prism_hull(bake, self._complex.slabs)
        box = np.minimum(points.min(axis=0), 0), np.maximum(points.max(axis=0), bake.grid)
        self.corners = box_corners(*box) @ self._to_object.T
        self._points = np.asfortranarray(points)
        self._box = {"low": box[0], "high": box[1]}
        self._hull = uploads.triangle_batch(uploads.vertex_buffer({"position": points}), triangles)
        self._screen = rays.polygon()

    def draw(self, view: View, object_to_world: F64, style: Style) -> int:
        to_world = object_to_world @ self._to_object
        points = None if style.options.show_cells else self._points  # Cells stick out of the hull.
        if (found := rays.through(view, self.corners @ object_to_world.T, to_world, points)) is None:
            return 0
        _PROJECTION.draw(
            self._screen,
            show_cells=style.options.show_cells,
            hull=self._box,
            entry_depths=self._entry_depths(found.close, to_world, found.unit),
            **self._complex.cells,
            **found.values,
            **shading_values(
                view, to_world, style, PLAIN if style.options.show_cells else self._complex.palette
            ),
        )
        return 0

    def _entry_depths(self, view: View, to_world: F64, unit: float) -> Any:
        """A texture of how far past the near plane each ray enters the complex; else negative."""
        to_view = view.world_to_view @ to_world
        hull = {
            "to_clip": view.projection @ to_view,
            "to_depth": (-to_view[2] - (0, 0, 0, view.near)) / unit,
        }
        with (
            targets.drawing_into("R32F", view.size, clear=-1.0) as depths,
            uploads.culling(handedness(view, to_world)),
        ):
            _HULL.draw(self._hull, hull=hull)
        return depths
