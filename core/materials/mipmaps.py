"""A program's images: their pixels as numbers, and their mip levels (Williams 1983)."""

import itertools
import math

import numpy as np

from ..arrays import U8
from ..imaging.color import LINEAR_OF_BYTE, to_linear
from ..imaging.texels import plain_byte, srgb_byte
from ..runtime.jit import f64, helper, i64, kernel, prange, u64
from .program import HALF, SRGB, Program, level_sizes

Rgba = tuple[float, float, float, float]
NOTHING = (0.0, 0.0, 0.0, 0.0)

_SRGB_STEPS = 4 * 255  # A byte falls on a step.
_LINEAR_OF_SRGB = to_linear(np.arange(_SRGB_STEPS + 2) / _SRGB_STEPS)
_FLOAT_OF_HALF = np.nan_to_num(np.arange(2**16, dtype=np.uint16).view(np.float16)).astype(np.float32)


def fill_levels(program: Program) -> None:
    """Each level is a box filter of the one before, in linear values."""
    for start, width, height, levels, encoding in program.images.tolist():
        sizes = level_sizes(width, height, levels)
        for finer, coarser in itertools.pairwise(sizes):
            target = start + math.prod(finer) * pixel_bytes(encoding)
            _halve(program.pixels, encoding, start, *finer, target, *coarser)
            start = target


def precompile() -> None:
    _halve(np.zeros(8, np.uint8), SRGB, 0, 1, 1, 4, 1, 1)


@kernel
def _halve(
    pixels: U8, encoding: int, source: int, wide: int, tall: int, target: int, width: int, height: int
) -> None:
    size = pixel_bytes(encoding)
    for y in prange(height):
        if encoding != HALF and wide == 2 * width and tall == 2 * height:
            _halve_bytes(
                pixels, encoding, source + 8 * i64(y) * wide, target + 4 * i64(y) * width, width
            )
            continue
        for x in range(width):
            total = NOTHING
            for j in range(min(2 + tall % 2, tall)):
                for i in range(min(2 + wide % 2, wide)):
                    at = source + ((2 * i64(y) + j) * wide + 2 * x + i) * size
                    weight = _coverage(i64(y), j, tall) * _coverage(x, i, wide)
                    stored = plus(NOTHING, pixel_at(pixels, encoding, at), pixel_unit(encoding))
                    total = plus(total, linear_pixel(stored, encoding), weight)
            _put_pixel(pixels, encoding, target + (i64(y) * width + x) * size, total)


@helper
def _halve_bytes(pixels: U8, encoding: int, source: int, target: int, width: int) -> None:
    """One row of the usual image, whose sides are even."""
    table = LINEAR_OF_BYTE
    for x in range(width):
        for k in range(4):
            lower, upper = u64(source + 8 * x + k), u64(source + 8 * (x + width) + k)
            a, b, c, d = pixels[lower], pixels[lower + u64(4)], pixels[upper], pixels[upper + u64(4)]
            if encoding == SRGB and k < 3:
                byte = srgb_byte(0.25 * (table[a] + table[b] + table[c] + table[d]))
            else:
                byte = (i64(a) + i64(b) + i64(c) + i64(d) + 2) // 4
            pixels[u64(target + 4 * x + k)] = byte


@helper
def _coverage(coarse: int, tap: int, size: int) -> float:
    """The weight of a finer pixel. Along an odd side, a coarser one spans parts of three."""
    if size % 2 == 0 or size == 1:
        return 1.0 if size == 1 else 0.5
    return (size // 2 - coarse if tap == 0 else size // 2 if tap == 1 else coarse + 1) / size


@helper
def pixel_bytes(encoding: int) -> int:
    return 8 if encoding == HALF else 4


@helper
def pixel_unit(encoding: int) -> float:
    return 1.0 if encoding == HALF else 1 / 255


@helper
def plus(total: Rgba, value: Rgba, weight: float) -> Rgba:
    return (
        total[0] + weight * value[0],
        total[1] + weight * value[1],
        total[2] + weight * value[2],
        total[3] + weight * value[3],
    )


@helper
def pixel_at(pixels: U8, encoding: int, at: int) -> Rgba:
    """As it is stored. `pixel_unit` makes a byte of 255 one."""
    if encoding == HALF:
        return _half(pixels, at), _half(pixels, at + 2), _half(pixels, at + 4), _half(pixels, at + 6)
    return _byte(pixels, at), _byte(pixels, at + 1), _byte(pixels, at + 2), _byte(pixels, at + 3)


@helper
def linear_pixel(stored: Rgba, encoding: int) -> Rgba:
    if encoding != SRGB:
        return stored
    return linear_of(stored[0]), linear_of(stored[1]), linear_of(stored[2]), stored[3]


@helper
def linear_of(encoded: float) -> float:
    """Of an sRGB value that is not negative."""
    steps, table = min(encoded, 1.0) * _SRGB_STEPS, _LINEAR_OF_SRGB
    step = i64(steps)
    return f64(table[u64(step)]) + f64(table[u64(step + 1)] - table[u64(step)]) * (steps - step)


@helper
def _byte(pixels: U8, at: int) -> float:
    return f64(pixels[u64(at)])


@helper
def _half(pixels: U8, at: int) -> float:
    return f64(_FLOAT_OF_HALF[u64(i64(pixels[u64(at)]) | i64(pixels[u64(at + 1)]) << 8)])


@helper
def _put_pixel(pixels: U8, encoding: int, at: int, value: Rgba) -> None:
    for k in range(4):
        if encoding == HALF:
            bits = _half_bits(value[k])
            pixels[at + 2 * k], pixels[at + 2 * k + 1] = bits & 255, bits >> 8
        else:
            pixels[at + k] = srgb_byte(value[k]) if encoding == SRGB and k < 3 else plain_byte(value[k])


@helper
def _half_bits(value: float) -> int:
    sign, size = (1 << 15) * (value < 0.0), abs(value)
    if size < 2.0**-14:
        return sign + i64(size * 2.0**24 + 0.5)
    fraction, exponent = math.frexp(size)
    return sign + min(((exponent + 13) << 10) + i64(fraction * 2048.0 + 0.5), 0x7BFF)
