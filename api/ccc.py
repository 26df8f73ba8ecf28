"""Cubic cell complexes: baking one, and what can be made of it."""

from typing import cast

from bpy.types import Object

from ..core.ccc.complex import CCCBake
from ..core.ccc.options import CCCOptions
from ..core.errors import RelievoError
from ..core.limits import one_of
from ..core.progress import Progress
from ..core.transforms import box_corners
from ..scene import freshness, reading, storage, wearing
from .steps import run_bake

KIND = CCCBake.KIND


def bake_ccc(
    obj: Object,
    cells: int | None = None,
    tile: int = CCCOptions.tile,
    *,
    faces: str = CCCOptions.faces,
    threshold: float = CCCOptions.threshold,
    budget_mb: float = CCCOptions.budget_mb,
    progress: Progress | None = None,
) -> CCCBake:
    """Bake the evaluated mesh into a cubic cell complex, store it on `obj`, and return it.

    cells: along the longest side. None refines the grid until at most `threshold` surface points
        share a sample, on average, or the bake would pass `budget_mb` megabytes.
    tile: texels along a tile's side: 4, 8, 16, 32 or 64.
    faces: "FITTED" to the normals, or as in the "THESIS".
    progress: called with the fraction done. If it raises, the bake is abandoned.
    """
    options = CCCOptions(cells, tile, faces, threshold, budget_mb)
    return cast(CCCBake, run_bake(obj, CCCBake.KIND, options, progress))


def transfer_ccc(source: Object, target: Object, *, align: str = "AUTO") -> None:
    """Let `target`, a simpler mesh of the same model, wear the bake that `source` has.

    It costs no memory, replaces a bake that `target` has, and follows when `source` is baked again.
    align: "WORLD" if the two lie on top of each other in the scene, "LOCAL" if their meshes have
        the same coordinates. "AUTO" takes the one that fits better.
    """
    source, target = reading.require_object(source), reading.require_object(target)
    one_of("align", align, wearing.ALIGNMENTS)
    reading.require_mesh(target)
    storage.require_editable(target)
    if source == target:
        raise RelievoError(f"'{source.name}' has its own bake already. Choose another mesh to wear it.")
    bake = storage.fetch_as(source, CCCBake)
    box = box_corners((0, 0, 0), bake.grid) @ bake.to_object.T
    storage.share(source, target, KIND, wearing.align(source, target, KIND, box, align))
    freshness.forget(target)
