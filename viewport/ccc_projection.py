"""Mode CCC_PROJECTION: the complex, ray cast. No vertex of the mesh reaches the GPU.

A shader that writes depth gets no early depth test, and would run for every hidden face too. So
the complex's front faces are drawn first, only to find where each ray enters, and then every
pixel casts one ray.
"""

from typing import Any

import gpu
import numpy as np

from ..core.arrays import F64
from ..core.ccc import textures
from ..core.ccc.complex import CCCBake
from ..core.ccc.configurations import EXTERNAL, INTERNAL
from ..core.transforms import box_corners, inverted, scale_then_move
from . import targets, uploads
from .ccc_complex import complex_interface, upload_complex
from .shaders import Interface, Program
from .shading import handedness, shading_interface, shading_values
from .view import Style, View

_HULL = Program(
    "ccc_hull",
    Interface(
        inputs={"position": "VEC3"},
        varyings={"entry_depth": "FLOAT"},
        blocks={"hull": {"to_clip": "mat4", "to_depth": "vec4"}},
    ),
)
_RAYS = Interface(
    inputs={"corner": "VEC2"},
    varyings={"screen": "VEC2"},
    samplers={"entry_depths": "FLOAT_2D"},
    blocks={"rays": {"origin": "mat4", "direction": "mat4", "to_clip": "mat4", "rectangle": "vec4"}},
)
_SHOW_CELLS = Interface(defines={"SHOW_CELLS": 1, "EXTERNAL": EXTERNAL, "INTERNAL": INTERNAL})


class ProjectionDrawer:
    def __init__(self, bake: CCCBake) -> None:
        cells = textures.cell_texture(bake)
        self._to_object = scale_then_move(bake.cell_size, bake.origin)
        self.corners = box_corners((0, 0, 0), bake.grid) @ self._to_object.T
        self._interface = _RAYS | complex_interface(bake)
        self._complex = upload_complex(bake, cells)
        self._hull = uploads.quad_batch("position", np.minimum(textures.hull(cells.blocks), bake.grid))
        self._screen = uploads.quad_batch("corner", np.array([[(0, 0), (1, 0), (1, 1), (0, 1)]]))

    def draw(self, view: View, object_to_world: F64, style: Style) -> None:
        corners = self.corners @ object_to_world.T
        close, rectangle = view.around(corners), view.rectangle(corners)
        if close is None or (rectangle[:2] >= rectangle[2:]).any():
            return
        to_world = object_to_world @ self._to_object
        to_view = view.world_to_view @ to_world
        # Rays start at the grid, not at the eye, and their depth is counted in about cells. That
        # keeps 32-bit floats precise however far away, large or small the object is.
        from_view = inverted(to_view)
        unit = 1 / float(np.linalg.norm(from_view[:3, 2]))
        origin, direction = (from_view @ part for part in view.rays())
        rays = {
            "origin": origin + close.near * direction,
            "direction": direction * unit,
            "to_clip": view.projection @ to_view,
            "rectangle": rectangle,
        }
        interface = self._interface | shading_interface(style)
        if style.show_cells:
            interface |= _SHOW_CELLS
        Program("ccc_projection", interface, writes_depth=True).draw(
            self._screen,
            rays=rays,
            entry_depths=self._entry_depths(close, to_world, unit),
            **self._complex,
            **shading_values(view, to_world, style),
        )

    def _entry_depths(self, view: View, to_world: F64, unit: float) -> Any:
        """A texture of how far past the near plane each ray enters the complex; else negative."""
        to_view = view.world_to_view @ to_world
        hull = {
            "to_clip": view.projection @ to_view,
            "to_depth": (-to_view[2] - (0, 0, 0, view.near)) / unit,
        }
        with targets.drawing_into("R32F", view.size, clear=-1.0) as target:
            gpu.state.face_culling_set("BACK" if handedness(view, to_world) > 0 else "FRONT")
            _HULL.draw(self._hull, hull=hull)
            gpu.state.face_culling_set("NONE")
        return target.color
