"""Point clouds as surfaces: baking surfels, and making a mesh of them."""

from collections.abc import Iterable
from typing import cast

from bpy.types import Object

from ..core.errors import RelievoError
from ..core.runtime.compiled import run_compiled
from ..core.runtime.limits import MAX_POINTS, MAX_REBUILT_TRIANGLES, flag, whole_number
from ..core.runtime.progress import Progress
from ..core.surfels.cloud import SurfelBake
from ..core.surfels.discs import disc
from ..core.surfels.options import MESH_BUDGET, SurfelOptions
from ..scene.read import evaluating, wholes
from ..scene.read.wholes import Subject
from ..scene.state import storage
from ..scene.state.preview_options import PreviewOptions
from ..scene.write import building, vertex_materials
from .declaration import Baker, Compared, plain_mesh
from .steps import run_bake

KIND = SurfelBake.KIND


def bake_surfels(
    obj: Subject,
    *,
    radius: str = "DENSITY",
    neighbours: int = 16,
    variation: float = 1e-6,
    place_on: str = "AUTO",
    remove_outliers: bool = False,
    outlier_distance: float = 3.0,
    children: bool = False,
    progress: Progress | None = None,
) -> SurfelBake:
    """Bake a mesh or a point cloud into surfels, store them on `obj`, and return them.

    radius: "DENSITY" gives each surfel its own; "BSP" gives all the same.
    neighbours: how many points around each one give its normal and its curvature.
    variation: for "BSP", the surface variation below which a cluster is not split.
    place_on: "VERTICES", or "FACES", to which the three above do not apply. "AUTO" takes the faces
        of a model that has large ones among small ones, unless `radius` is "BSP".
    remove_outliers: leave out the points that are on no surface, and more than `outlier_distance` times
        as far from their neighbours as is usual around them.
    children: bake its descendants with it, as one. `obj` may also be a list or a collection.
    progress: called with the fraction done. If it raises, the bake is abandoned.
    """
    options = SurfelOptions(radius, neighbours, variation, place_on, remove_outliers, outlier_distance)
    return cast(SurfelBake, run_bake(obj, KIND, options, progress, children))


def make_surfel_mesh(
    obj: Subject,
    budget: int = MESH_BUDGET,
    *,
    curved: bool = True,
    sides: int = 6,
    curvature: float = 1.0,
    radius_scale: float = 1.0,
    color_by: str = "MATERIAL",
    hidden_classes: Iterable[int] = (),
) -> Object:
    """A new object in the scene, with a polygon for each surfel that is drawn, and their material.

    budget: the most surfels. Beyond that, neighbours are merged.
    The other arguments are as for mode SURFELS.
    """
    obj, curved = wholes.host_of(obj), flag("curved", curved)
    options = PreviewOptions(
        sides=sides,
        curvature=curvature if curved else 0.0,
        radius_scale=radius_scale,
        color_by=color_by,
        hidden_classes=cast(tuple[int, ...], hidden_classes),
    )
    budget, rings = whole_number("budget", budget, 1, MAX_POINTS), 2 if curved else 1
    bake = storage.fetch_as(obj, SurfelBake)
    most = MAX_REBUILT_TRIANGLES // len(disc(options.sides, rings)[1])
    if min(budget, bake.count) > most:
        raise RelievoError(
            f"The mesh would have more than {MAX_REBUILT_TRIANGLES:,} triangles. "
            f"Give a budget of at most {most:,}, or fewer sides."
        )
    shape = options.sides, rings, options.curvature, options.radius_scale
    selector = run_compiled(
        ".surfels.selection", "Selector", bake, options.color_by, options.hidden_classes
    )
    discs = run_compiled(".surfels.meshing", "discs_of", bake, selector, budget, *shape)
    if not len(discs.positions):
        raise RelievoError(
            f"All surfels of '{obj.name}' are clear or hidden, so the mesh would be empty. "
            "Show a class; or raise its material's alpha, and bake again."
        )
    mesh = building.new_mesh(f"{obj.name} Surfels", discs.positions, discs.triangles, discs.colors)
    vertex_materials.add_material(mesh, bake.palette, discs.channels, discs.normals)
    return building.add_like(obj, mesh)


def _compared(obj: Object, _original: Object | None) -> Compared:
    _, triangles = evaluating.counts(obj)
    return "SURFELS", plain_mesh(obj) if triangles else None


BAKER = Baker(KIND, bake_surfels, _compared)
