"""How much detail a program's images hold."""

import numpy as np

from ..arrays import F64, I32, I64
from . import program as vm
from .program import Program


def pixels_shown(program: Program, triangles: I32, picked: I64) -> F64:
    """On each of the picked triangles: those of the image that has the most there."""
    slots = program.slots[picked] if len(program.slots) else np.zeros(len(picked), np.int32)
    densities = np.zeros((len(program.fields), len(program.materials)))  # pixels to a unit of UV area
    for slot, (first, end) in enumerate(program.materials[["first", "end"]].tolist()):
        code = program.code[first:end]
        for lookup in program.lookups[code[code[:, 0] == vm.SAMPLE, 4]]:
            if (field := lookup["uvs"]) >= 0:
                tiles, (a, b, c, d) = (
                    program.images[lookup["image"] :][: lookup["tiles"] or 1],
                    lookup["jacobian"],
                )
                pixels = (tiles["width"].astype(float) * tiles["height"]).max() * abs(a * d - b * c)
                densities[field, slot] = max(densities[field, slot], pixels)
    read = np.flatnonzero(densities.any(axis=1))
    counts = [_uv_areas(program, field, triangles, picked) * densities[field, slots] for field in read]
    return np.max(counts, axis=0) if counts else np.zeros(len(picked))


def pixels_held(program: Program) -> float:
    """Those of each material's largest image, however often they are shown."""
    pixels, largest = program.images["width"].astype(float) * program.images["height"], {}
    for first, end in program.materials[["first", "end"]].tolist():
        code = program.code[first:end]
        lookups = program.lookups[code[code[:, 0] == vm.SAMPLE, 4]]
        own = [
            (pixels[image:][: tiles or 1].sum(), image)
            for image, tiles in lookups[["image", "tiles"]].tolist()
        ]
        count, image = max(own, default=(0.0, -1))
        largest[image] = count
    return float(sum(largest.values()))


def _uv_areas(program: Program, field: int, triangles: I32, picked: I64) -> F64:
    start, width, domain = program.fields[field].tolist()
    rows = (triangles if domain == vm.POINT else program.corners)[picked].T.astype(np.int64)
    (u0, u1, u2), (v0, v1, v2) = (
        program.values[start + width * rows + k].astype(float) for k in (0, 1)
    )
    return np.abs((u1 - u0) * (v2 - v0) - (u2 - u0) * (v1 - v0)) / 2
