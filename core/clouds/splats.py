"""Gaussian splats (Kerbl et al. 2023), in the attributes and units of Blender 5.3's own import.

| Attribute        | Holds                                                            |
| ---------------- | ---------------------------------------------------------------- |
| `radiance:base`  | The constant spherical harmonic of each colour, and the opacity  |
| `radiance:sh_N`  | The further harmonics                                            |
| `scale`          | The standard deviations along the splat's axes                   |
| `rotation`       | A unit quaternion, w first                                       |
"""

import itertools
from collections.abc import Iterable

import numpy as np

from ..arrays import Array
from .columns import COLOR
from .streams import Table

SH_0 = 0.28209479177387814  # The constant harmonic: 1 / (2 sqrt(pi)).
BASE = "f_dc_0", "f_dc_1", "f_dc_2", "opacity"
SCALE = "scale_0", "scale_1", "scale_2"
ROTATION = "rot_0", "rot_1", "rot_2", "rot_3"
FLATNESS = 1e-3  # Of a 2D splat, which has no third scale: its thickness over its width.


def are_in(names: Iterable[str]) -> bool:
    return {*BASE, *SCALE[:2], *ROTATION} <= set(names)


def decoded(table: Table) -> Table:
    """From what a trainer optimises: the logit of the opacity, and the logarithms of the scales."""
    scales = [np.exp(table[name].clip(-80, 80)) for name in SCALE if name in table]
    scales += [np.minimum(*scales[:2]) * FLATNESS] * (len(scales) == 2)
    opacity = 0.5 + 0.5 * np.tanh(table["opacity"] / 2)
    base, rotation = [table[name] for name in BASE[:3]], [table[name] for name in ROTATION]
    return table | columns_of(base, opacity, scales, rotation)


def columns_of(
    base: Iterable[Array], opacity: Array, scales: Iterable[Array], rotation: Iterable[Array]
) -> Table:
    """Splats in Blender's units. They get plain colours as well."""
    quaternion = np.nan_to_num(np.array(list(rotation), np.float64))
    quaternion[0, ~quaternion.any(axis=0)] = 1
    values = *base, opacity, *scales, *(quaternion / np.linalg.norm(quaternion, axis=0))
    names = *BASE, *SCALE, *ROTATION
    table = {name: own.astype(np.float32) for name, own in zip(names, values, strict=True)}
    colors = ((0.5 + SH_0 * table[name]).clip(0, 1) for name in BASE[:3])
    return table | dict(zip(COLOR, colors, strict=True))


def attributes(names: Iterable[str]) -> dict[str, tuple[str, ...]]:
    """The columns of each attribute. A file has all harmonics of red first, then green, then blue."""
    present = set(names)
    rest = list(itertools.takewhile(present.__contains__, map("f_rest_{}".format, itertools.count())))
    count = len(rest) // 3
    harmonics = {f"radiance:sh_{index}": tuple(rest[index::count][:3]) for index in range(count)}
    return {"radiance:base": BASE, "scale": SCALE, "rotation": ROTATION, **harmonics}
