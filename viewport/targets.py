"""Textures to draw into, kept from frame to frame."""

import contextlib
import functools
from collections.abc import Iterator
from typing import Any, NamedTuple

import gpu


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


def release() -> None:
    _target.cache_clear()
