"""A cloud's colours: its own, or else from its intensity, or else from its heights."""

import functools
from collections.abc import Callable, Sequence

import numpy as np

from ..arrays import F32, Array
from ..imaging.color import to_linear
from .columns import ALPHA, COLOR, INTENSITY
from .streams import Table, bulk, length, pieces

LEVELS = 1024  # Of a ramp.
GREYS = (0.3, 0.3, 0.3), (1.0, 1.0, 1.0)  # In sRGB. Black would hide the shading.
HEIGHTS = (0.2, 0.25, 0.6), (0.15, 0.6, 0.65), (0.45, 0.75, 0.35), (0.95, 0.85, 0.35), (1, 0.97, 0.9)
PTS_INTENSITY = -2048, 2047
_BLOCK = 2**15  # So many rows stay in the processor's cache, from one channel to the next.


def colors(tables: Sequence[Table]) -> F32:
    """(N, 4), scene-linear. Many files have columns for colours, with only zeros in them."""
    if COLOR[0] in tables[0] and any(table[name].any() for table in tables for name in COLOR):
        return from_rgb(tables)
    if INTENSITY in tables[0] and np.ptp(bulk(tables, INTENSITY)):
        return _from_ramp(tables, INTENSITY, GREYS)
    return _from_ramp(tables, "z", HEIGHTS)


def from_rgb(tables: Sequence[Table]) -> F32:
    """The brightest value tells the depth, since a field of 16 bits often holds only 8."""
    white = _full_scale(tables, COLOR)
    opaque = _full_scale(tables, [ALPHA]) if ALPHA in tables[0] else None

    def paint(table: Table, out: F32) -> None:
        for channel, name in enumerate(COLOR):
            if table[name].dtype.kind == "f":
                out[:, channel] = to_linear((np.nan_to_num(table[name]) / white).clip(0, 1))
            else:
                out[:, channel] = _linear_of_level(white).take(table[name], mode="clip")
        out[:, 3] = (np.nan_to_num(table[ALPHA]) / opaque).clip(0, 1) if opaque else 1

    return _painted(tables, paint)


def intensity_range(tables: Sequence[Table]) -> tuple[float, float]:
    """What becomes 0 and 1. It is that of the sensor if that can be told, so that tiles agree."""
    low, high = _extremes(tables, [INTENSITY])
    if low >= 0:
        return 0, next((top for top in (1, 255, 4095, 65535) if high <= top), high)
    is_pts = PTS_INTENSITY[0] <= low < -255 and high <= PTS_INTENSITY[1] + 1
    return PTS_INTENSITY if is_pts else (low, high if high > low else 0)


def _full_scale(tables: Sequence[Table], names: Sequence[str]) -> int:
    brightest = _extremes(tables, names)[1]
    if brightest < 2 and any(table[names[0]].dtype.kind == "f" for table in tables):
        return 1
    return 255 if brightest < 256 else 65535


def _extremes(tables: Sequence[Table], names: Sequence[str]) -> tuple[float, float]:
    found = [table[name] for table in tables for name in names]
    finite = [own[np.isfinite(own)] if own.dtype.kind == "f" else own for own in found]
    ends = [float(end) for own in finite if len(own) for end in (own.min(), own.max())]
    return min(ends, default=0.0), max(ends, default=0.0)


@functools.cache
def _linear_of_level(white: int) -> F32:
    return to_linear(np.arange(white + 1) / white)


def _from_ramp(tables: Sequence[Table], name: str, stops: Sequence[Sequence[float]]) -> F32:
    places, ramp = np.linspace(0, len(stops) - 1, LEVELS), np.ones((LEVELS, 4), np.float32)
    for channel, values in enumerate(np.transpose(stops)):
        ramp[:, channel] = to_linear(np.interp(places, np.arange(len(stops)), values))
    low, high = bulk(tables, name)
    low, high = (low, high) if high > low else (low - 1, low + 1)

    def paint(table: Table, out: F32) -> None:
        levels: Array = (table[name] - low) * (LEVELS / (high - low))
        with np.errstate(invalid="ignore"):  # Whatever NaN becomes is clipped.
            ramp.take(levels.astype(np.intp), axis=0, out=out, mode="clip")

    return _painted(tables, paint)


def _painted(tables: Sequence[Table], paint: Callable[[Table, F32], None]) -> F32:
    rgba, at = np.empty((sum(map(length, tables)), 4), np.float32), 0
    for table in tables:
        for block in pieces(table, _BLOCK):
            paint(block, rgba[at : (at := at + length(block))])
    return rgba
