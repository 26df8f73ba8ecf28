"""What a complex costs and how well it draws: Apaza-Agüero et al. 2014, table 4.2 and section 4.2."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from ..imaging.fidelity import Errors, compare
from ..imaging.frame import Frame, on_top_of_each_other, side_by_side
from ..storage import archive
from .complex import CCCBake

FACE_BYTES, VERTEX_BYTES = 12, 12 + 8  # Three indices; a position and a pair of UVs.
APPEARANCE = ("color", "normal", "unmapped_normal", "channels")  # Of a bake's arrays.


@dataclass(frozen=True, eq=False)
class CCCReport:
    grid: tuple[int, int, int]
    grey_cells: int
    tiles: int
    tile: int
    mesh_bytes: int  # the plain mesh in memory: FACE_BYTES a triangle and VERTEX_BYTES a vertex
    memory_bytes: int  # the whole bake in memory
    geometry_bytes: int  # deflated, in a .relievo file: depths, edges and cells
    appearance_bytes: int  # likewise: colours, normals and channels
    projection: Errors
    texture: Errors
    # A column for each view. From the top: projection's distance and colour, and texture's.
    picture: Frame = field(repr=False)
    texel_bytes: int = 6  # in memory, of a sample's colour, normals and channels
    appearance_memory_bytes: int = 0  # of all those samples

    def lines(self) -> list[tuple[str, str]]:
        """The figures, each with its label. The plain mesh has no colours, so it compares with the
        geometry in memory."""
        appearance = self.appearance_memory_bytes
        sizes = {
            "Plain mesh in memory": self.mesh_bytes,
            "Geometry in memory": self.memory_bytes - appearance,
            "Appearance in memory": appearance,
            "Geometry in a file": self.geometry_bytes,
            "Appearance in a file": self.appearance_bytes,
        }
        lines = [(label, f"{size / 2**20:,.1f} MB") for label, size in sizes.items()]
        for mode, errors in (("Projection", self.projection), ("Texture", self.texture)):
            lines += [(f"{mode} {name}", f"{error:.3%}") for name, error in errors._asdict().items()]
        return lines

    def __str__(self) -> str:
        grid = " x ".join(map(str, self.grid))
        counts = [("Grid", grid), ("Grey cells", f"{self.grey_cells:,}"), ("Tiles", f"{self.tiles:,}")]
        return "\n".join(f"{label:<22}{text}" for label, text in counts + self.lines())


def make_report(bake: CCCBake, counts: tuple[int, int], views: Sequence[Sequence[Frame]]) -> CCCReport:
    """`counts` are the mesh's vertices and triangles. `views` are those of the mesh, of projection
    mapping and of texture mapping, with depth in longest sides."""
    truth, *modes = map(side_by_side, views)
    projection, texture = (compare(frame, truth) for frame in modes)
    sizes = archive.packed_sizes(bake)
    appearance = sum(size for name, size in sizes.items() if name in APPEARANCE)
    in_memory = [own for name, own in bake.arrays().items() if name in APPEARANCE]
    return CCCReport(
        grid=bake.grid,
        grey_cells=bake.grey_cells,
        tiles=bake.tiles,
        tile=bake.tile,
        mesh_bytes=VERTEX_BYTES * counts[0] + FACE_BYTES * counts[1],
        memory_bytes=bake.nbytes,
        geometry_bytes=sum(sizes.values()) - appearance,
        appearance_bytes=appearance,
        projection=projection.errors,
        texture=texture.errors,
        picture=on_top_of_each_other([projection.picture, texture.picture]),
        texel_bytes=sum(own.shape[1] for own in in_memory if own.ndim > 1),
        appearance_memory_bytes=sum(own.nbytes for own in in_memory),
    )
