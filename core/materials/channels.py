"""The channels of a material, declared once, and how a bake keeps them.

A bake has arrays of its own for the base colour and the shading normal. The channels below share one
array of bytes, in which only those that vary have columns. Its `Palette` has the rest.
"""

import itertools
import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from ..arrays import F32, U8
from ..imaging.color import to_linear

DEFAULT_COLOR = (0.8, 0.8, 0.8)
CUTOFF = 0.5  # A preview cuts out what has less alpha.


class Channel(NamedTuple):
    default: tuple[float, ...]  # three numbers make it a colour, whose texels are sRGB
    socket: str = ""  # of the Principled BSDF
    is_share: bool = True  # from 0 to 1; any other channel's texels are multiplied by a scale

    @property
    def width(self) -> int:
        return len(self.default)


CHANNELS = {
    "alpha": Channel((1.0,), "Alpha"),
    "roughness": Channel((0.5,), "Roughness"),
    "metallic": Channel((0.0,), "Metallic"),
    "occlusion": Channel((1.0,)),
    "emission": Channel((0.0, 0.0, 0.0), "Emission Color", is_share=False),
    "unlit": Channel((0.0,)),  # 1 where the base colour is shown as it is
    "specular": Channel((0.5,), "Specular IOR Level", is_share=False),
    "ior": Channel((1.5,), "IOR", is_share=False),
    "culling": Channel((0.0,)),  # 1 where the viewport and EEVEE hide the back; Cycles never does
}


def _columns(names: tuple[str, ...]) -> dict[str, slice]:
    ends = itertools.accumulate(CHANNELS[name].width for name in names)
    return {name: slice(end - CHANNELS[name].width, end) for name, end in zip(names, ends, strict=True)}


COLUMNS = _columns(tuple(CHANNELS))  # Of all channels side by side, as shaders and kernels have them.
WIDTH = sum(channel.width for channel in CHANNELS.values())


@dataclass(frozen=True)
class Palette:
    """A channel that is in neither table has its default."""

    constants: Mapping[str, tuple[float, ...]] = field(default_factory=dict)
    scales: Mapping[str, float] = field(default_factory=dict)  # of those that vary: the value of 255
    inputs: Mapping[str, Any] = field(default_factory=dict)  # further ones of the Principled BSDF

    @property
    def columns(self) -> dict[str, slice]:
        """Of the channels that vary, in a bake's texels."""
        return _columns(tuple(name for name in CHANNELS if name in self.scales))

    @property
    def width(self) -> int:
        return sum(CHANNELS[name].width for name in self.scales)

    @property
    def has_cutout(self) -> bool:
        """Whether some of the surface may be too clear to draw."""
        return "alpha" in self.scales or self.constant("alpha")[0] < CUTOFF

    def constant(self, name: str) -> tuple[float, ...]:
        return self.constants.get(name, CHANNELS[name].default)

    def without(self, name: str) -> "Palette":
        """For the same texels, but with zeros in this channel."""
        scales = {own: scale * (own != name) for own, scale in self.scales.items()}
        return replace(
            self, constants={**self.constants, name: (0.0,) * CHANNELS[name].width}, scales=scales
        )

    def alpha(self, texels: U8 | None) -> U8 | None:
        """(...), a view of texels of (..., width); None unless the alpha varies."""
        columns = self.columns.get("alpha")
        return None if texels is None or columns is None else texels[..., columns.start]

    def decoded(self, name: str, texels: U8) -> F32:
        """(..., 1 or 3): the values of a channel that varies, from texels of (..., width)."""
        shares = texels[..., self.columns[name]] / np.float32(255)
        linear = to_linear(shares) if CHANNELS[name].width == 3 else shares
        return linear * np.float32(self.scales[name])

    def compacted(self, texels: U8) -> tuple["Palette", U8 | None]:
        """Without the columns of the channels that have come out the same everywhere."""
        rows = texels.reshape(math.prod(texels.shape[:-1]), self.width)
        even = {
            name: tuple(self.decoded(name, rows[0]).tolist())
            for name, columns in self.columns.items()
            if is_even(rows[:, columns])
        }
        scales = {name: scale for name, scale in self.scales.items() if name not in even}
        kept = [k for name, own in self.columns.items() if name in scales for k in range(own.stop)[own]]
        palette = replace(self, constants={**self.constants, **even}, scales=scales)
        return palette, None if not kept else texels.take(kept, -1) if even else texels

    def to_json(self) -> dict[str, Any]:
        constants = {name: list(values) for name, values in self.constants.items()}
        return {"constants": constants, "scales": dict(self.scales), "inputs": dict(self.inputs)}

    @classmethod
    def from_json(cls, stored: Any) -> "Palette":
        """It raises ValueError, TypeError, LookupError or AttributeError if that is damaged."""
        constants = {name: _numbers(own) for name, own in stored.get("constants", {}).items()}
        scales = {name: _numbers([own])[0] for name, own in stored.get("scales", {}).items()}
        inputs = {name: list(_numbers(own)) for name, own in stored.get("inputs", {}).items()}
        fit = all(len(values) == CHANNELS[name].width for name, values in constants.items())
        if not (fit and scales.keys() <= CHANNELS.keys()):
            raise ValueError(stored)
        return cls(constants, scales, inputs)


PLAIN = Palette()


def is_even(rows: U8) -> bool:
    """Whether all rows are alike. A few of them mostly tell."""
    return bool((rows[:: len(rows) // 1024 + 1] == rows[0]).all() and (rows == rows[0]).all())


def _numbers(values: Any) -> tuple[float, ...]:
    if not all(type(value) in (int, float) and abs(value) < 1e38 for value in values):
        raise ValueError(values)
    return tuple(map(float, values))
