"""Textures to draw into, kept from frame to frame."""

import contextlib
import functools
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import gpu

from ..core.arrays import U8
from . import uploads


class Target(NamedTuple):
    color: Any
    depth: Any


@functools.lru_cache(maxsize=6)  # Quad view has four sizes.
def _target(form: str, size: tuple[int, int]) -> Target:
    texture = gpu.types.GPUTexture
    return Target(texture(size, format=form), texture(size, format="DEPTH_COMPONENT32F"))


@contextlib.contextmanager
def drawing_into(form: str, size: tuple[int, int], clear: float) -> Iterator[Target]:
    """Draw into a cleared target, which is good until the next one of its format and size."""
    target = _target(form, size)
    # Unlike a texture, a frame buffer belongs to one GPU context, so it is not kept.
    frame_buffer = gpu.types.GPUFrameBuffer(depth_slot=target.depth, color_slots=target.color)
    with frame_buffer.bind():
        frame_buffer.clear(color=(clear,) * 4, depth=1.0)
        yield target


def capture(size: tuple[int, int], outputs: int, draw: Callable[[], None]) -> list[U8]:
    """What `draw` writes to each of a shader's outputs, as (height, width, 4) bytes."""
    textures = [gpu.types.GPUTexture(size, format="RGBA8") for _ in range(outputs)]
    frame_buffer = gpu.types.GPUFrameBuffer(color_slots=textures)
    with frame_buffer.bind(), uploads.opaque_drawing():
        frame_buffer.clear(color=(0.0,) * 4)
        draw()
        buffers = [frame_buffer.read_color(0, 0, *size, 4, slot, "UBYTE") for slot in range(outputs)]
    return [uploads.download(buffer, (size[1], size[0], 4)) for buffer in buffers]


def release() -> None:
    _target.cache_clear()
