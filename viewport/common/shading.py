"""The Python half of glsl/common/shading.glsl."""

from typing import Any

from ...core.arrays import F64
from ...core.geometry.transforms import determinant, for_normals
from ...core.materials.channels import PLAIN, Palette
from ...scene.read.view_transform import TABLE_SIDE, TABLE_STOPS, TABLE_TOE
from ...scene.state.preview_options import SHADINGS
from ..gpu.interface import Interface, defines, switch
from ..view import Style, View
from .channels import PALETTE, palette_block

_LIGHTING = Interface(
    blocks={"lighting": {"normal_matrix": "mat4", "shading": "vec4"}},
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
# The raw columns have a variant of their own, since indexing them slows every pixel.
_OUTPUTS = {"LINEAR": Interface(), "DISPLAY": _VIEW_TRANSFORM, "COLUMNS": defines(RAW_COLUMNS=1)}
SHADING = _LIGHTING | PALETTE | switch("output", _OUTPUTS)


def shading_values(view: View, to_world: F64, style: Style, palette: Palette = PLAIN) -> dict[str, Any]:
    """`to_world` starts from the coordinates in which the renderer has its normals."""
    normal_matrix = for_normals(to_world)
    if style.options.shading == "LIT":
        normal_matrix = view.world_to_view[:3, :3] @ normal_matrix
    colors = "LINEAR" if style.view_table is None else "DISPLAY"
    lighting = {
        "normal_matrix": normal_matrix,
        "shading": (list(SHADINGS).index(style.options.shading), style.columns),
    }
    return {
        "lighting": lighting,
        "palette": palette_block(
            palette if style.options.backface_culling else palette.without("culling")
        ),
        "output": "COLUMNS" if style.columns >= 0 else colors,
        "view_table": style.view_table,
    }


def handedness(view: View, to_world: F64, is_mirrored: bool = False) -> float:
    """-1 if the transform mirrors, which turns front faces into back faces; else 1."""
    return 1.0 if (determinant(view.world_to_view @ to_world) > 0) != is_mirrored else -1.0
