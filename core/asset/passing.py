"""A `Model` as a file, from the worker process to Blender."""

import json
from pathlib import Path
from typing import Any

import numpy as np

from ..materials.channels import Palette
from ..storage.files import replacing
from ..storage.tuples import flattened, nested
from .model import Level, Maps, Model


def write_model(path: Path, model: Model) -> None:
    arrays: dict[str, Any] = {"levels": len(model.levels), "charts": model.charts, "fill": model.fill}
    arrays["warnings"] = json.dumps(model.warnings)
    for number, level in enumerate(model.levels):
        arrays |= flattened(level, f"{number}.")
    if model.maps:
        arrays |= flattened(model.maps, "maps.")
        arrays["maps.palette"] = json.dumps(model.maps.palette.to_json())
    with replacing(path) as file:
        np.savez(file, **arrays)


def read_model(path: Path) -> Model:
    with np.load(path) as arrays:
        levels = [nested(arrays, Level, f"{number}.") for number in range(arrays["levels"])]
        return Model(
            tuple(level._replace(error=float(level.error)) for level in levels),
            _plain(nested(arrays, Maps, "maps.")) if "maps.palette" in arrays else None,
            int(arrays["charts"]),
            float(arrays["fill"]),
            tuple(json.loads(str(arrays["warnings"]))),
        )


def _plain(maps: Maps) -> Maps:
    """With what is no array as it was."""
    low, high = map(float, maps.height_range)
    palette = Palette.from_json(json.loads(str(maps.palette)))
    return maps._replace(color_scale=float(maps.color_scale), palette=palette, height_range=(low, high))
