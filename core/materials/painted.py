"""What the bakes share that hold a material: complexes, relief textures and surfels."""

from dataclasses import dataclass, field
from typing import Any, ClassVar

import numpy as np

from ..arrays import U8, Array
from ..storage.stored import Bake, damaged, require, require_array
from .channels import Palette, is_even


@dataclass(frozen=True, eq=False, kw_only=True)
class PaintedBake(Bake):
    """A base colour that is the same everywhere is stored once, and broadcast to the texels' shape."""

    COLOR: ClassVar[str] = "color"  # the field with the base colours
    NORMAL: ClassVar[str] = "normal"  # and the one with the normals, which has a row for each texel

    channels: U8 | None = field(repr=False, default=None)  # (..., palette.width), if any varies
    material: dict[str, Any] = field(repr=False, default_factory=dict)  # the palette, as JSON

    def __post_init__(self) -> None:
        color = getattr(self, self.COLOR)
        if isinstance(color, np.ndarray) and color.shape == (3,):
            object.__setattr__(self, self.COLOR, np.broadcast_to(color, self.color_shape()))

    def color_shape(self) -> tuple[int, ...]:
        return np.shape(getattr(self, self.NORMAL))

    @property
    def palette(self) -> Palette:
        return Palette.from_json(self.material)

    @property
    def plain_color(self) -> U8 | None:
        """(3,), if the base colour is stored once."""
        color = getattr(self, self.COLOR)
        return None if any(color.strides[:-1]) or not color.size else color[(0,) * (color.ndim - 1)]

    def arrays(self) -> dict[str, Array]:
        plain = self.plain_color
        return super().arrays() | ({} if plain is None else {self.COLOR: plain})

    def check(self) -> None:
        super().check()
        try:
            width = self.palette.width
        except (ValueError, TypeError, LookupError, AttributeError):
            raise damaged("its material cannot be read") from None
        require((self.channels is None) == (width == 0), "its channels and its material do not match")
        if width:
            require_array(
                self, "channels", np.uint8, (*np.shape(getattr(self, self.COLOR))[:-1], width)
            )


def material_fields(palette: Palette, texels: U8) -> dict[str, Any]:
    """A `PaintedBake`'s own keywords, from what a `Painter` has filled in."""
    palette, channels = palette.compacted(texels)
    return {"channels": channels, "material": palette.to_json()}


def compacted_color(texels: U8) -> U8:
    """(3,) if they are all alike."""
    rows = texels.reshape(-1, 3)
    return rows[0].copy() if is_even(rows) else texels
