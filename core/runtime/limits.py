"""The sizes that Relievo accepts, and the checks of arguments. docs/limits.md lists them."""

import math
from collections.abc import Collection
from numbers import Integral, Real

import numpy as np

from ..errors import RelievoError

MAX_TRIANGLES = 100_000_000
MAX_CELLS = 1024  # Along a uniform grid.
MAX_LEVEL = 16  # Of an octree. With more, 32-bit floats would blur its smallest cells.
TILE_SIZES = (4, 8, 16, 32, 64)
MAX_TILE_SIDE = 257  # Of an adaptive complex's colours and normals.
MAX_TILES = 2**23  # Tables hold a tile plus a count of blocks in a float, exact up to 2^24.
MAX_TEXELS = 2**28
MAX_REFERENCES = 2**29  # Pairs of a cell and a triangle near it.
MAX_STORED_BYTES = 2**32
MAX_FRAME_SIDE = 8192
MAX_SHELL_TRIANGLES = 1_000_000  # Of a mesh that rays start from.
MAX_MARGIN = 256  # In pixels, around the islands of a baked image.
MAX_DETAIL = 8  # Of a rebuilt mesh.
MAX_REBUILT_TRIANGLES = 40_000_000
MAX_SLOTS = 32768  # Blender's own limit on an object's materials.
MAX_SMOOTHED_TRIANGLES = 2_000_000
MAX_LOD_LEVELS = 16
MAX_RELIEF_SIDE = 8192
MAX_RELIEF_TEXELS = 2**27  # Of all six faces.
MAX_RELIEF_QUADS = 64
MAX_SEARCH_STEPS = 512
MAX_POINTS = 60_000_000
MIN_ASSET_TRIANGLES, MAX_ASSET_TRIANGLES = 4, 1_000_000
MIN_ASSET_SIDE = 64  # Of its images.

_FLAGS = {
    **dict.fromkeys(("true", "on", "yes", "1", "1.0"), True),
    **dict.fromkeys(("false", "off", "no", "0", "0.0", "none"), False),
}


def whole_number(name: str, value: object, low: int, high: int) -> int:
    """`value` as an int, if it is a whole number from `low` to `high`, as 1e4 is."""
    whole = int(value) if isinstance(value, Integral | float) and value % 1 == 0 else None
    if whole is None or isinstance(value, bool) or not low <= whole <= high:
        raise RelievoError(f"{name} is {value!r}. Give a whole number from {low} to {high:,}.")
    return whole


def flag(name: str, value: object) -> bool:
    """`value` as a bool, if it plainly means on or off. To `bool`, "off" would be on."""
    word = str(value).strip().lower()
    if not isinstance(value, str | Real | np.bool_ | None) or word not in _FLAGS:
        raise RelievoError(f"{name} is {value!r}. Give True or False, or on or off.")
    return _FLAGS[word]


def at_least(name: str, value: object, low: float) -> float:
    """`value` as a float, if it is finite and no less than `low`."""
    if isinstance(value, bool) or not isinstance(value, Real) or not low <= float(value) < math.inf:
        raise RelievoError(f"{name} is {value!r}. Give a finite number of at least {low:g}.")
    return float(value)


def more_than_zero(name: str, value: object) -> float:
    """`value` as a float, if it is finite and positive."""
    if isinstance(value, bool) or not isinstance(value, Real) or not 0 < float(value) < math.inf:
        raise RelievoError(f"{name} is {value!r}. Give a finite number above 0.")
    return float(value)


def one_of(name: str, value: object, choices: Collection[object]) -> None:
    """Refuse a `value` that is not among `choices`."""
    if not isinstance(value, str | Integral) or value not in choices:
        raise RelievoError(f"{name} is {value!r}. Choose one of {', '.join(map(str, choices))}.")
