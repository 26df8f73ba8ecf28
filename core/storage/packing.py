"""The lossless codec of square pictures, in a .blend and a .relievo file alike.

Each texel is predicted from the three before it (the Lorenzo predictor, Ibarria et al. 2003), and zlib
codes the residuals. Where a bake has rounded a picture to a step, that step is found and divided out,
so the rounding is the only loss, and storing a bake again loses nothing more.
docs/file-format.md specifies the bytes.
"""

import os
import zlib
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from ..arrays import U8, U16, Array
from ..imaging.squares import Squares, texel_count

BYTE_STEPS = (3, 5)  # They divide 255, so that rounding to them keeps black and white.
MAX_STEP = 256
CHUNK_TEXELS = 2**17  # Filtered at a time, which keeps them in the processor's cache.
MAX_THREADS = 8
ZLIB_START, LAST_BLOCK = b"\x78\x01", b"\x03\x00"


class Packing(NamedTuple):
    """How a bake declares an array of square pictures."""

    sides: str  # the array that holds their sides
    is_color: bool = False  # red and blue are predicted from green


def pack(squares: Squares, is_color: bool) -> bytes:
    """A zlib stream, whose parts are made side by side. The threads end before it returns."""
    blocks = [block for _, block in _with_width(squares).blocks(CHUNK_TEXELS)]
    parts, checksum = [ZLIB_START], 1
    with ThreadPoolExecutor(min(os.cpu_count() or 1, MAX_THREADS)) as threads:
        for plain, deflated in threads.map(partial(_packed_block, is_color=is_color), blocks):
            parts.append(deflated)
            checksum = zlib.adler32(plain.data, checksum)
    return b"".join([*parts, LAST_BLOCK, checksum.to_bytes(4, "big")])


def _packed_block(block: Array, is_color: bool) -> tuple[U8, bytes]:
    planes = np.moveaxis(block, -1, 0).copy()
    steps = _common_steps(planes)
    if steps.max() > 1:
        planes //= steps[0] if (steps == steps[0]).all() else steps[:, None, None]
    if is_color:
        planes[::2] -= planes[1]
    plain = np.append((steps - 1).astype(np.uint8), _residuals(planes))
    # Residuals are noise or runs of zeros, in which a search for longer matches finds nothing.
    deflater = zlib.compressobj(1, wbits=-zlib.MAX_WBITS, memLevel=9, strategy=zlib.Z_RLE)
    return plain, deflater.compress(plain.data) + deflater.flush(zlib.Z_SYNC_FLUSH)


def unpack(data: bytes, dtype: Any, shape: tuple[int, ...], sides: U16, is_color: bool) -> Array:
    """It raises ValueError or zlib.error if the data is not that of such an array."""
    fits = sides.dtype == np.uint16 and sides.ndim == 1 and sides.all() and np.dtype(dtype).kind == "u"
    if not (fits and len(shape) <= 2 and shape[0] == texel_count(sides) > 0 and all(shape)):
        raise ValueError(shape)
    if is_color and shape[1:] != (3,):
        raise ValueError(shape)
    texels, inflater = np.empty(shape, dtype), zlib.decompressobj()
    size = len(sides) + texels.nbytes
    stream = np.frombuffer(inflater.decompress(data, size + 1), np.uint8)
    if len(stream) != size or not inflater.eof:
        raise ValueError(size)
    for numbers, block in _with_width(Squares(texels, sides)).blocks(CHUNK_TEXELS):
        steps, residuals, stream = np.split(stream, [len(numbers), len(numbers) + block.nbytes])
        planes = _summed(residuals, block.dtype, (block.shape[-1], *block.shape[:-1]))
        if is_color:
            planes[::2] += planes[1]
        if steps.any():
            planes *= (steps.astype(dtype) + 1)[:, None, None]
        for column, plane in enumerate(planes):
            block[..., column] = plane
    return texels


def _with_width(squares: Squares) -> Squares:
    return squares._replace(texels=squares.texels.reshape(len(squares.texels), -1))


def _common_steps(planes: Array) -> Array:
    """(n,), a divisor of all values of each picture, from (width, n, side, side)."""
    rows = planes.reshape(*planes.shape[:2], -1)
    if planes.itemsize > 1:
        bits = np.bitwise_or.reduce(rows, axis=(0, 2)) | MAX_STEP
        return bits & -bits
    steps = np.ones(rows.shape[1], np.uint8)
    for step in BYTE_STEPS:
        if not (rows[:, 0] % step).any():  # A bake rounds all pictures of one side alike.
            steps[(rows // step * step == rows).all(axis=(0, 2))] = step
    return steps


def _regions(planes: Array) -> tuple[Array, ...]:
    """The first texels, the rest of the first rows and columns, and all others: each has its odds."""
    return planes[..., :1, :1], planes[..., :1, 1:], planes[..., 1:, :1], planes[..., 1:, 1:]


def _residuals(planes: Array) -> U8:
    down = planes.copy()
    down[:, :, 1:] -= planes[:, :, :-1]
    across = np.diff(down.ravel(), prepend=planes.dtype.type(0)).reshape(planes.shape)
    across[..., 0] = down[..., 0]
    residuals = np.concatenate([own.ravel() for own in _regions(across)])
    if planes.itemsize == 1:
        return residuals
    signed = residuals.view(np.int16)
    return (signed << 1 ^ signed >> 15).view(np.uint8).reshape(-1, 2).T.copy()


def _summed(stream: U8, dtype: np.dtype[Any], shape: tuple[int, ...]) -> Array:
    planes, residuals = np.empty(shape, dtype), stream.astype(dtype, copy=False)
    if dtype.itemsize > 1:
        low, high = residuals.reshape(2, -1)
        residuals = (low >> 1 | high << 7) ^ -(low & 1)
    for own in _regions(planes):
        own[:], residuals = residuals[: own.size].reshape(own.shape), residuals[own.size :]
    # One running sum through all rows is several times as fast as one for each.
    rows = np.cumsum(planes, dtype=dtype).reshape(-1, shape[-1])
    rows[1:] -= np.repeat(rows[:-1, -1], shape[-1]).reshape(-1, shape[-1])
    planes = rows.reshape(shape)
    for row in range(1, shape[2]):
        planes[:, :, row] += planes[:, :, row - 1]
    return planes
