"""What there is to say about an asset, beside its source."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, NamedTuple

from bpy.types import Mesh

from ..materials.rewiring import nodes_of

# In bytes. A vertex has a position and a normal, and its layers.
VERTEX, UV, COLOR, TRIANGLE, TEXEL = 24, 8, 4, 12, 4


class Size(NamedTuple):
    triangles: int
    nbytes: int


def size_of(meshes: Iterable[Mesh], materials: Iterable[Any]) -> Size:
    """As a graphics card holds them: indexed triangles, and images without compression."""
    triangles = nbytes = 0
    for mesh in meshes:
        triangles += len(mesh.loops) - 2 * len(mesh.polygons)
        layers = UV * len(mesh.uv_layers) + COLOR * len(mesh.color_attributes)
        nbytes += len(mesh.vertices) * (VERTEX + layers)
    return Size(triangles, nbytes + TRIANGLE * triangles + TEXEL * _texels(materials))


def _texels(materials: Iterable[Any]) -> int:
    nodes = (node for node in nodes_of(materials) if node.type == "TEX_IMAGE" and node.image)
    images = {node.image for node in nodes if any(output.is_linked for output in node.outputs)}
    return sum(image.size[0] * image.size[1] * len(image.tiles) for image in images)


@dataclass(frozen=True)
class Facts:
    triangles: tuple[int, ...]  # of each level
    source_triangles: int
    nbytes: int  # in memory: all levels, and the material's images
    source_nbytes: int
    errors: tuple[float, ...]  # of each level: the largest distance found, in the scene's units
    kept_uvs: bool
    charts: int  # of the new atlas
    fill: float  # the share of it that triangles cover
    height_range: tuple[float, float] | None  # what black and white of the height image stand for
    warnings: tuple[str, ...]
    likeness: float | None = None  # in decibels, once it has been measured

    def lines(self) -> list[tuple[str, str]]:
        uvs = "Kept" if self.kept_uvs else f"{self.charts:,} charts, {self.fill:.0%} full"
        coarser = " / ".join(f"{count:,}" for count in self.triangles[1:])
        lines = {
            "Triangles": f"{self.triangles[0]:,} of {self.source_triangles:,}",
            "Levels": coarser,
            "Memory": f"{_megabytes(self.nbytes)} of {_megabytes(self.source_nbytes)} MB",
            "Error": f"{self.errors[0]:.3g}",
            "UVs": uvs,
            "Likeness": "" if self.likeness is None else f"{self.likeness:.1f} dB",
        }
        return [line for line in lines.items() if line[1]]

    def __str__(self) -> str:
        return "\n".join(f"{label}: {text}" for label, text in self.lines())


def _megabytes(nbytes: int) -> str:
    return f"{nbytes / 2**20:,.{1 if nbytes >= 2**20 else 2}f}"
