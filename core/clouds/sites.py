"""Survey coordinates, and the offset that brings them within reach of single precision.

    in the file = in the object + the object's location + the site's offset

The files of one site share its offset. The location is zero, except for a file that lies so far from
that offset that its own coordinates would be rounded.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..arrays import F64
from .crs import name_of

PRECISE = 1e4  # Up to here, single precision has steps of less than a thousandth.
REMEDY = (
    "Subtract that offset from the file's coordinates: File > Import > Point Cloud or Scan "
    "(`import_cloud`) does so, and so do the commands. Moving the object cannot bring the detail back."
)
NEARBY = 1e3  # A cloud that is further off is moved, so that it is in sight.
FAR_FOR_ITS_SIZE = 1e3  # At so many times its size, a thing has about 10,000 steps left.
NEIGHBOURING = 3e4  # Survey files that are further apart are of different sites.


class Site(NamedTuple):
    offset: Sequence[float]
    crs: str = ""
    unit: str = ""


class Placement(NamedTuple):
    site: Site
    location: Sequence[float]

    @property
    def origin(self) -> F64:
        """The object's, in the file's coordinates."""
        return np.add(self.site.offset, self.location)


def place(box: F64, own: Site, others: Sequence[Placement], near: float) -> tuple[Placement, list[str]]:
    """Where a file goes, and what speaks against it.

    box: (2, 3), its least and greatest coordinates.
    own: what it states, with the offset that the user asks for, or an empty one.
    others: of the files that the scene has.
    near: up to this distance it needs no offset, unless it is tiny.
    """
    shared = None if len(own.offset) else _site_around(box, others)
    offset = shared.offset if shared else own.offset if len(own.offset) else _centre_if_far(box, near)
    location = _centre_if_far(box - offset, PRECISE).astype(np.float32)
    placement = Placement(own._replace(offset=list(map(float, offset))), location.tolist())
    return placement, _disagreements(own, shared) if shared else []


def _site_around(box: F64, others: Sequence[Placement]) -> Site | None:
    """That of the nearest file. One in local coordinates draws no survey to itself, nor the reverse."""

    def distance(other: Placement) -> float:
        return float(np.abs(other.origin.clip(*box) - other.origin).max())

    reach = np.clip(np.abs(np.zeros(3).clip(*box)).max(), PRECISE, NEIGHBOURING)
    nearest = min(others, key=distance, default=None)
    return nearest.site if nearest and distance(nearest) < reach else None


def _centre_if_far(box: F64, near: float) -> F64:
    """In round numbers. Else zero."""
    centre, size = box.mean(axis=0), float(np.ptp(box, axis=0).max()) or 1.0
    if np.abs(centre).max() <= min(max(near, size), FAR_FOR_ITS_SIZE * size):
        return np.zeros(3)
    return centre.round(max(-math.floor(math.log10(size)), 0)) + 0.0


def _disagreements(own: Site, shared: Site) -> list[str]:
    """An EPSG code cannot be compared with a name."""
    ours, theirs = name_of(own.crs), name_of(shared.crs)
    are_alike = ours.startswith("EPSG:") == theirs.startswith("EPSG:")
    pairs = [(own.unit, shared.unit)] + [(ours, theirs)] * are_alike
    return [
        f"It is in {first}, and a cloud nearby is in {second}. They may not line up: reproject one."
        for first, second in pairs
        if first and second and first != second
    ]
