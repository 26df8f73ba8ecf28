"""The normal, base colour and channels of a surface, at given points of its triangles."""

import numpy as np

from ..arrays import F32, I32, U8, Array
from ..geometry.surface import Surface, make_surface
from . import machine, mipmaps
from . import program as vm
from .assembling import assemble
from .channels import CHANNELS, COLUMNS
from .expressions import Material
from .machine import Results
from .ranges import palette_of
from .waves import Points, Shape


class Painter:
    """A point is a `triangle`, (N,), and its `barycentrics`, (N, 2): b1 and b2. Images are filtered for
    samples that lie `spacing` apart at the surface's scale: one number, or one for each point."""

    def __init__(self, surface: Surface) -> None:
        program = surface.program or assemble([Material()], {})
        self.palette, self.color_scale = palette_of(program)
        self._shape = Shape(*(getattr(surface, name) for name in Shape._fields))
        self._program = program._replace(
            inputs=np.zeros(0)
        )  # Numba would compile for each length of text.
        mipmaps.fill_levels(program)

        columns = [(vm.COLOR + k, self.color_scale, True) for k in range(3)]
        for name in self.palette.columns:
            own, scale = range(COLUMNS[name].stop)[COLUMNS[name]], self.palette.scales[name]
            columns += [(vm.CHANNELS_START + k, scale, CHANNELS[name].width == 3) for k in own]
        output, scales, is_srgb = zip(*columns, strict=True)
        self._encoding = machine.Encoding(
            np.array(output, np.int64), 1 / np.array(scales), np.array(is_srgb, np.uint8)
        )

    def paint(
        self,
        triangle: I32,
        barycentrics: F32,
        spacing: float | Array,
        normal: U8 | F32,
        color: U8,
        channels: U8,
        turned: U8 | None = None,
    ) -> None:
        """Fill three contiguous arrays of N rows.

        normal: (N, 3), in the scaled frame, and reversed where `turned`. In bytes, 0..255 is -1..1.
        color: (N, 3), sRGB of the base colour over `color_scale`.
        channels: (N, palette.width).
        """
        name = "normal" if normal.dtype == np.uint8 else "direction"
        self._run(
            triangle, barycentrics, spacing, turned, color=color, channels=channels, **{name: normal}
        )

    def outputs(self, triangle: I32, barycentrics: F32, spacing: float | Array) -> F32:
        """(N, OUTPUTS), as program.py orders them, neither clamped nor rounded."""
        outputs = np.empty((len(triangle), vm.OUTPUTS), np.float32)
        self._run(triangle, barycentrics, spacing, None, outputs=outputs)
        return outputs

    def _run(
        self,
        triangle: I32,
        barycentrics: F32,
        spacing: float | Array,
        turned: U8 | None,
        **wanted: Array,
    ) -> None:
        points = Points(
            np.ascontiguousarray(triangle, np.int32),
            np.ascontiguousarray(barycentrics, np.float32),
            np.zeros(0, np.uint8) if turned is None else np.ascontiguousarray(turned, np.uint8),
            np.ascontiguousarray(spacing, np.float32),
        )
        no_bytes, no_floats = np.zeros((0, 0), np.uint8), np.zeros((0, 0), np.float32)
        results = Results(no_bytes, no_bytes, no_bytes, no_floats, no_floats)._replace(**wanted)
        machine.run(self._shape, self._program, points, self._encoding, results)


def precompile() -> None:
    painter = Painter(make_surface(np.eye(3), np.array([(0, 1, 2)])))
    painter.outputs(np.zeros(0, np.int32), np.zeros((0, 2), np.float32), 0.0)
    mipmaps.precompile()
