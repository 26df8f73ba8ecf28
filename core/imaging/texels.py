"""Normals and colours as rows of three bytes, for kernels."""

import numpy as np

from ..arrays import U8
from ..geometry.primitives import Vec, clamp
from ..runtime.jit import helper, i64, u64
from .color import LINEAR_OF_BYTE, to_bytes, to_srgb

_LINEAR_STEPS = 2**14 - 1  # The darkest sRGB step is five of these wide.
_BYTE_OF_LINEAR = to_bytes(to_srgb(np.arange(_LINEAR_STEPS + 1) / _LINEAR_STEPS))


@helper
def saturated(value: float) -> float:
    """Clamped to 0..1; NaN gives 0."""
    return clamp(value, 0.0, 1.0) if value == value else 0.0


@helper
def srgb_byte(linear: float) -> int:
    return _BYTE_OF_LINEAR[u64(i64(saturated(linear) * _LINEAR_STEPS + 0.5))]


@helper
def plain_byte(share: float) -> int:
    return i64(saturated(share) * 255.0 + 0.5)


@helper
def put_normal(normals: U8, index: int, direction: Vec) -> None:
    for k in range(3):
        normals[index, k] = int(direction[k] * 127.5 + 128.0)


@helper
def put_color(colors: U8, index: int, linear: Vec) -> None:
    for k in range(3):
        colors[index, k] = srgb_byte(linear[k])


@helper
def linear_color(colors: U8, index: int) -> Vec:
    table = LINEAR_OF_BYTE
    return table[colors[index, 0]], table[colors[index, 1]], table[colors[index, 2]]
