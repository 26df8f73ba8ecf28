"""What scanners and splat trainers add to points: intensity, classification, and Gaussians.

Splats come in two forms. Blender 5.3 and Relievo's importer decode them into three attributes.
Blender's earlier PLY importers leave each of the file's columns as an attribute of its own.
"""

from typing import Any, NamedTuple

import numpy as np

from ...core.arrays import F32
from ...core.storage.fingerprints import checksum
from ...core.surfels.options import Splats
from ..read.attributes import values_of

RADIANCE, SCALE, ROTATION = "radiance:base", "scale", "rotation"
_PLY_RADIANCE = "f_dc_0", "f_dc_1", "f_dc_2", "opacity"
_PLY_SCALE = "scale_0", "scale_1", "scale_2"  # Flat splats have no third.
_PLY_ROTATION = "rot_0", "rot_1", "rot_2", "rot_3"
_PREFIX = "scalar_"  # CloudCompare puts it before a name.

# By an attribute's width and type: the property that has its values, and theirs.
_LAYOUTS: dict[int, dict[str, tuple[str, type]]] = {
    1: {"FLOAT": ("value", np.float32), "INT": ("value", np.int32), "INT8": ("value", np.int32)},
    3: {"FLOAT_VECTOR": ("vector", np.float32)},
    4: {
        "FLOAT4": ("vector", np.float32),
        "FLOAT_COLOR": ("color", np.float32),
        "QUATERNION": ("value", np.float32),
    },
}


class ScanAttributes(NamedTuple):
    """As in a `Source`."""

    splats: Splats | None
    intensity: F32 | None
    classification: F32 | None

    def checksum(self) -> str:
        return checksum("", [*(self.splats or [None]), self.intensity, self.classification])


def read(data: Any) -> ScanAttributes:
    """Of a mesh or a point cloud."""
    splats = None if not has_splats(data) else _decoded(data) if _is_decoded(data) else _from_ply(data)
    return ScanAttributes(splats, _scalar(data, "intensity"), _scalar(data, "classification"))


def has_splats(data: Any) -> bool:
    if not hasattr(data, "attributes") or len(getattr(data, "polygons", ())):
        return False
    columns = *_PLY_RADIANCE, *_PLY_SCALE[:2], *_PLY_ROTATION
    return _is_decoded(data) or all(_has(data, name, 1) for name in columns)


def _is_decoded(data: Any) -> bool:
    return _has(data, RADIANCE, 4) and _has(data, SCALE, 3)


def _decoded(data: Any) -> Splats:
    radiance = _values(data, RADIANCE, 4)
    rotations = _values(data, ROTATION, 4) if _has(data, ROTATION, 4) else np.zeros_like(radiance)
    return Splats(radiance, _values(data, SCALE, 3), rotations)


def _from_ply(data: Any) -> Splats:
    """The file has the opacity's logit, and the scales' logarithms."""
    radiance, logarithms, rotations = (
        np.column_stack([_values(data, name, 1) for name in names if _has(data, name, 1)])
        for names in (_PLY_RADIANCE, _PLY_SCALE, _PLY_ROTATION)
    )
    scales = np.zeros((len(radiance), 3), np.float32)
    with np.errstate(over="ignore"):
        radiance[:, 3] = 1 / (1 + np.exp(-radiance[:, 3]))
        scales[:, : logarithms.shape[1]] = np.exp(logarithms)
    return Splats(radiance, scales, rotations)


def _scalar(data: Any, wanted: str) -> F32 | None:
    names = (
        wanted,
        *(own.name for own in data.attributes if own.name.lower().removeprefix(_PREFIX) == wanted),
    )
    return next((_values(data, name, 1) for name in names if _has(data, name, 1)), None)


def _has(data: Any, name: str, width: int) -> bool:
    found = data.attributes.get(name)
    return found is not None and found.domain == "POINT" and found.data_type in _LAYOUTS[width]


def _values(data: Any, name: str, width: int) -> F32:
    found = data.attributes[name]
    return values_of(found.data, *_LAYOUTS[width][found.data_type], width).astype(
        np.float32, copy=False
    )
