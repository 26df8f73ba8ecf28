"""A scan's intensity and classification: as a bake's bytes, as colours, and as points to hide."""

import colorsys
from collections.abc import Collection
from dataclasses import replace
from typing import Any

import numpy as np

from ..arrays import F32, I32, U8, Bool
from ..errors import RelievoError
from ..imaging.color import to_bytes
from .cloud import SurfelBake, classes_in
from .options import Source

COLORINGS = {
    "MATERIAL": ("Material", "The points' own colours, or their material's"),
    "INTENSITY": ("Intensity", "The strength of the scanner's echo, from dark to white"),
    "CLASSIFICATION": ("Classification", "A colour for each class, such as ground or vegetation"),
}
LAST_CLASS = 255
CLASSES = {  # Those of the LAS format, each with an sRGB colour.
    0: ("Never classified", (160, 160, 160)),
    1: ("Unclassified", (200, 200, 200)),
    2: ("Ground", (166, 116, 66)),
    3: ("Low vegetation", (176, 220, 110)),
    4: ("Medium vegetation", (96, 184, 72)),
    5: ("High vegetation", (36, 128, 56)),
    6: ("Building", (224, 84, 60)),
    7: ("Low noise", (232, 64, 220)),
    8: ("Key point", (255, 150, 150)),
    9: ("Water", (60, 124, 232)),
    10: ("Rail", (124, 76, 124)),
    11: ("Road", (84, 84, 92)),
    12: ("Overlap", (228, 216, 156)),
    13: ("Wire guard", (255, 176, 40)),
    14: ("Wire conductor", (255, 236, 48)),
    15: ("Transmission tower", (200, 120, 0)),
    16: ("Wire connector", (72, 220, 220)),
    17: ("Bridge deck", (132, 132, 216)),
    18: ("High noise", (156, 40, 232)),
}
STRETCHED = 0.01, 0.99  # The quantiles of the intensity that become darkest and white.
DARKEST = 0.15  # In sRGB. Black would show no shading.
SAMPLE = 100_000
_GOLDEN = (5**0.5 - 1) / 2  # Steps of it keep the hues of a user's own classes apart.


def class_name(number: int) -> str:
    return f"{number} {CLASSES[number][0]}" if number in CLASSES else f"Class {number}"


def scalars_of(source: Source, ids: I32) -> tuple[dict[str, Any], list[str]]:
    """A `SurfelBake`'s keywords for the source's points `ids`, and warnings."""
    fields: dict[str, Any] = {}
    if source.intensity is not None:
        fields["intensities"] = _stretched(source.intensity.take(ids))
    if source.classification is not None:
        numbers = source.classification.take(ids)
        if not (numbers == np.rint(numbers).clip(0, LAST_CLASS)).all():
            return fields, [
                f"Its classification is left out: a class is a whole number from 0 to {LAST_CLASS}. "
                "Renumber the classes, and bake again."
            ]
        classification = numbers.astype(np.uint8)
        fields |= {"classification": classification, "classes": classes_in(classification)}
    return fields, []


def _stretched(intensity: F32) -> U8:
    """Scanners use a small part of their range, and a few reflectors lie far above it."""
    sample = intensity[:: len(intensity) // SAMPLE + 1]
    sample = sample[np.isfinite(sample)]
    for quantiles in (STRETCHED, (0, 1)) if len(sample) else ():
        low, high = np.quantile(sample, quantiles)
        if low < high:
            return to_bytes(np.nan_to_num((intensity - low) / (high - low)))
    return np.full(len(intensity), 255, np.uint8)


def colored_by(bake: SurfelBake, coloring: str) -> SurfelBake:
    """With the base colours of one of COLORINGS."""
    if coloring == "MATERIAL":
        return bake
    if coloring == "INTENSITY":
        values = _required(bake.intensities, "intensity", "Colour by the material")
        table = to_bytes(np.linspace(DARKEST, 1.0, 256))[:, None].repeat(3, axis=1)
    else:
        values = _required(bake.classification, "classification", "Colour by the material")
        table = to_bytes(np.array([colorsys.hsv_to_rgb(k * _GOLDEN % 1, 0.6, 0.9) for k in range(256)]))
        table[list(CLASSES)] = [color for _, color in CLASSES.values()]
    return replace(bake, colors=table.take(values, axis=0), color_scale=1.0)


def unseen(bake: SurfelBake, hidden_classes: Collection[int]) -> Bool:
    """(N,): the surfels that are clear, or in one of these classes."""
    if not hidden_classes:
        return bake.clear()
    classification = _required(bake.classification, "classification", "Hide no classes")
    return bake.clear() | np.isin(np.arange(256), list(hidden_classes)).take(classification)


def _required(values: U8 | None, name: str, remedy: str) -> U8:
    if values is None:
        raise RelievoError(
            f"The surfels have no {name}. {remedy}; or give the points an attribute '{name}', and bake "
            "again on the vertices."
        )
    return values
