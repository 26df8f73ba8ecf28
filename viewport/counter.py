"""The live count of triangles or surfels, in a viewport's corner."""

import blf
import bpy

TEXT_SIZE = 11
MARGIN, LINE = 20, 17  # In pixels, at a scale of one.

_lines: list[str] = []  # Of the viewport that is being drawn.


def note(line: str) -> None:
    _lines.append(line)


def draw() -> None:
    """After the previews of the same viewport."""
    lines, _lines[:] = _lines[:], []
    context = bpy.context
    if not (lines and context.space_data.overlay.show_overlays):
        return
    scale = context.preferences.system.ui_scale
    toolbar = max(region.width for region in context.area.regions if region.type == "TOOLS")
    blf.size(0, TEXT_SIZE * scale)
    blf.color(0, 1, 1, 1, 1)
    blf.enable(0, blf.SHADOW)
    blf.shadow(0, 3, 0, 0, 0, 1)
    for number, line in enumerate(lines):
        # The lowest line is left to the panel of the last operator.
        blf.position(0, toolbar + MARGIN * scale, (2.5 * MARGIN + number * LINE) * scale, 0)
        blf.draw(0, line)
    blf.disable(0, blf.SHADOW)
