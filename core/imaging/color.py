"""Colours as images keep them: the sRGB transfer curve, and bytes."""

import numpy as np

from ..arrays import F32, U8, Array

FLAT_NORMAL = (128, 128, 255)  # In a normal map of bytes.
LARGEST_HALF = float(np.finfo(np.float16).max)


def to_linear(encoded: Array) -> F32:
    """Scene-linear values of sRGB values from 0 to 1."""
    curve = ((np.maximum(encoded, 0.04045) + 0.055) / 1.055) ** 2.4
    return np.where(encoded <= 0.04045, encoded / 12.92, curve).astype(np.float32)


LINEAR_OF_BYTE = to_linear(np.arange(256) / 255).astype(np.float64)


def to_srgb(linear: Array) -> F32:
    """sRGB values of scene-linear ones, which are first clamped to 0..1."""
    linear = np.clip(linear, 0.0, 1.0)
    curve = 1.055 * linear ** (1 / 2.4) - 0.055
    return np.where(linear <= 0.0031308, linear * 12.92, curve).astype(np.float32)


def to_bytes(values: Array) -> U8:
    """The nearest bytes to values from 0 to 1."""
    return (np.clip(values, 0.0, 1.0) * 255 + 0.5).astype(np.uint8)
