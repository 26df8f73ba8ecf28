"""Weighted means over runs of rows of bytes: a surfel's samples, or a node's children.

Run i is the rows from `starts[i]` to `starts[i + 1]`.
"""

import numpy as np

from ..arrays import F32, I32, U8, Bool
from ..geometry.primitives import add, dot, scaled, unit
from ..imaging.color import LINEAR_OF_BYTE
from ..imaging.texels import plain_byte, put_normal, srgb_byte
from ..materials.channels import CHANNELS, Palette
from ..runtime.jit import kernel
from .frames import normal_of

_DECODED = np.array([np.arange(256) / 255, LINEAR_OF_BYTE])  # Plain, and sRGB.
_TINY = 1e-100  # Rows without any weight count alike.


def mean_colors(colors: U8, weights: F32, starts: I32) -> U8:
    return _mean_texels(colors, weights, starts, np.ones(3, bool))


def mean_channels(palette: Palette, channels: U8, weights: F32, starts: I32) -> U8:
    widths = np.array([CHANNELS[name].width for name in palette.columns], int)
    return _mean_texels(channels, weights, starts, np.repeat(widths, widths) == 3)


def mean_shares(shares: U8, weights: F32, starts: I32) -> U8:
    return _mean_texels(shares, weights, starts, np.zeros(shares.shape[1], bool))


def mean_normals(normals: U8, weights: F32, starts: I32, sides: U8) -> U8:
    """Each is first turned to the side of its run's row of `sides`, so that none cancel."""
    means = np.empty((len(starts) - 1, 3), np.uint8)
    _average_normals(np.ascontiguousarray(normals), weights, starts, np.ascontiguousarray(sides), means)
    return means


def _mean_texels(texels: U8, weights: F32, starts: I32, is_srgb: Bool) -> U8:
    means = np.empty((len(starts) - 1, len(is_srgb)), np.uint8)
    _average_texels(np.ascontiguousarray(texels), weights, starts, is_srgb, means)
    return means


@kernel
def _average_texels(texels: U8, weights: F32, starts: I32, is_srgb: Bool, means: U8) -> None:
    for run in range(len(means)):
        for k in range(len(is_srgb)):
            value = total = 0.0
            for index in range(starts[run], starts[run + 1]):
                value += (weights[index] + _TINY) * _DECODED[1 if is_srgb[k] else 0, texels[index, k]]
                total += weights[index] + _TINY
            means[run, k] = srgb_byte(value / total) if is_srgb[k] else plain_byte(value / total)


@kernel
def _average_normals(normals: U8, weights: F32, starts: I32, sides: U8, means: U8) -> None:
    for run in range(len(means)):
        side, total = normal_of(sides, run), (0.0, 0.0, 0.0)
        for index in range(starts[run], starts[run + 1]):
            normal, weight = normal_of(normals, index), weights[index] + _TINY
            total = add(total, scaled(normal, weight if dot(normal, side) >= 0.0 else -weight))
        put_normal(means, run, unit(total))
