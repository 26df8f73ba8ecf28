"""An imported cloud as plain arrays, and as the file that a worker hands to Blender."""

import json
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..arrays import F32, I32, Array
from ..storage.files import replacing
from ..storage.tuples import flattened, nested
from .sites import Placement, Site

COLOR_ATTRIBUTE, NORMAL_ATTRIBUTE = "Col", "normal"  # As Blender's PLY importer calls them.


class Faces(NamedTuple):
    sizes: I32  # (F,)
    corners: I32  # (C,), the vertices of one face after another
    slots: I32  # (F,), of `textures`
    uvs: F32 | None  # (C, 2)
    colors: F32 | None  # (C, 4), scene-linear
    textures: Array  # paths


class Cloud(NamedTuple):
    positions: F32  # (N, 3), in the object's own coordinates
    attributes: dict[str, Array]  # (N,), (N, 3) or (N, 4)
    faces: Faces | None
    placement: Placement
    in_file: int  # the valid points, before thinning
    warnings: list[str]


def write(path: Path, cloud: Cloud) -> None:
    facts = list(cloud.attributes), cloud.placement, cloud.in_file, cloud.warnings
    faces = dict(flattened(cloud.faces, "faces.")) if cloud.faces else {}
    with replacing(path) as file:
        np.savez(file, json.dumps(facts), cloud.positions, *cloud.attributes.values(), **faces)


def read(path: Path) -> Cloud:
    with np.load(path) as arrays:
        names, (site, location), in_file, warnings = json.loads(str(arrays["arr_0"]))
        attributes = {name: arrays[f"arr_{number}"] for number, name in enumerate(names, 2)}
        faces = nested(arrays, Faces, "faces.") if "faces.sizes" in arrays else None
        placement = Placement(Site(*site), location)
        return Cloud(arrays["arr_1"], attributes, faces, placement, in_file, warnings)
