"""OBJ meshes in survey coordinates, which Blender's importer would round."""

from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..arrays import F64
from ..storage.model_files import TextFile
from . import sites
from .sites import Placement, Site

_FROM_Y_UP = np.array([(1, 0, 0), (0, 0, -1), (0, 1, 0)])


class Shift(NamedTuple):
    placement: Placement  # in Blender's axes
    is_z_up: bool
    warnings: list[str]

    def editor(self) -> Callable[[str], str] | None:
        """What takes the origin off a line of the file. None if that is zero."""
        if not (origin := self.placement.origin).any():
            return None
        parts = (origin if self.is_z_up else origin @ _FROM_Y_UP).tolist()

        def edited(line: str) -> str:
            if (vertex := _vertex(line)) is None:
                return line
            moved = (f"{value - part:.9g}" for value, part in zip(vertex, parts, strict=True))
            return " ".join(["v", *moved, *line.split()[4:]])

        return edited


def shift_of(path: Path, offset: Sequence[float] | None, others: Sequence[Placement]) -> Shift:
    """Only a file that seems to need one is read to its end."""
    text = TextFile(path)
    shift = _shift(_box(text.first_lines()), offset, others)
    return _shift(_box(text.lines()), offset, others) if shift.placement.origin.any() else shift


def _shift(box: F64, offset: Sequence[float] | None, others: Sequence[Placement]) -> Shift:
    # An OBJ usually has y up. In survey coordinates it mostly has z up, and the northing in y.
    _, y, z = np.abs(box.mean(axis=0))
    is_z_up = bool(y > max(z, sites.PRECISE, np.ptp(box, axis=0).max()))
    box = box if is_z_up else np.sort(box @ _FROM_Y_UP.T, axis=0)
    placement, warnings = sites.place(box, Site(offset or ()), others, sites.PRECISE)
    return Shift(placement, is_z_up, warnings)


def _box(lines: Iterable[str]) -> F64:
    vertices = np.fromiter(filter(None, map(_vertex, lines)), np.dtype((np.float64, 3)))
    vertices = vertices[np.isfinite(vertices).all(axis=1)]
    return (
        np.percentile(vertices, (1, 99), axis=0, method="nearest")
        if len(vertices)
        else np.zeros((2, 3))
    )


def _vertex(line: str) -> tuple[float, float, float] | None:
    words = line.split(None, 4) if line.lstrip().startswith(("v ", "v\t")) else []
    try:
        return (float(words[1]), float(words[2]), float(words[3])) if len(words) > 3 else None
    except ValueError:
        return None
