"""The Python half of glsl/shading.glsl."""

from typing import Any

import numpy as np

from ..core.arrays import F64
from ..scene.previews import SHADINGS
from ..scene.view_transform import TABLE_SIDE, TABLE_STOPS, TABLE_TOE
from .shaders import Interface
from .view import Style, View

_SHADING = Interface(
    blocks={"look": {"normal_to_world": "mat4", "world_to_view": "mat4", "shading": "vec4"}},
    defines={f"SHADING_{name}": number for number, name in enumerate(SHADINGS)},
)
_VIEW_TRANSFORM = Interface(
    samplers={"view_table": "FLOAT_3D"},
    defines={
        "VIEW_TRANSFORM": 1,
        "TABLE_SIDE": float(TABLE_SIDE),
        "TABLE_STOPS": TABLE_STOPS,
        "TABLE_TOE": TABLE_TOE,
    },
)


def shading_interface(style: Style) -> Interface:
    return _SHADING if style.view_table is None else _SHADING | _VIEW_TRANSFORM


def shading_values(view: View, to_world: F64, style: Style) -> dict[str, Any]:
    """`to_world` starts from the coordinates in which the drawer has its normals."""
    normal_to_world = np.linalg.inv(to_world[:3, :3]).T
    look = {
        "normal_to_world": normal_to_world / np.abs(normal_to_world).max(),
        "world_to_view": view.world_to_view[:3, :3],
        "shading": list(SHADINGS).index(style.shading),
    }
    return {"look": look, "view_table": style.view_table}


def handedness(view: View, to_world: F64) -> float:
    """-1 if the transform mirrors, which turns front faces into back faces; else 1."""
    return float(np.linalg.slogdet((view.world_to_view @ to_world)[:3, :3])[0])
