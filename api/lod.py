"""Progressive meshes: baking one, and taking ordinary meshes out of it."""

import warnings
from collections.abc import Iterable
from typing import cast

import bpy
from bpy.types import Object

from ..core.errors import RelievoError, RelievoWarning
from ..core.lod.hierarchy import LODBake
from ..core.lod.options import LODOptions
from ..core.runtime.compiled import run_compiled
from ..core.runtime.limits import MAX_FRAME_SIDE, MAX_LOD_LEVELS, at_least, flag, whole_number
from ..core.runtime.progress import Progress
from ..scene.lod import building, cache, resting, textures
from ..scene.read import wholes
from ..scene.read.wholes import Subject
from ..scene.write import rigging
from .declaration import Baker, plain_mesh
from .steps import run_bake

KIND = LODBake.KIND
MAX_FACES = 2**63 - 1  # Any count above the source's gives the source.
MAX_LOSS = 0.125  # Of the area: so much may go with small parts, without a word.


def bake_lod(
    obj: Subject,
    *,
    merge_distance: float = 0.0,
    lock_borders: bool = False,
    children: bool = False,
    progress: Progress | None = None,
) -> LODBake:
    """Bake the evaluated mesh into a progressive mesh, store it on `obj`, and return it.

    merge_distance: in the scene's units. Open vertices this close are welded, as are always those
        within a millionth of the object's size.
    lock_borders: every level keeps all vertices of open borders where they are, so that tiles meet.
    children: bake its descendants with it, as one. `obj` may also be a list or a collection.
    progress: called with the fraction done. If it raises, the bake is abandoned.
    """
    options = LODOptions(merge_distance, lock_borders)
    return cast(LODBake, run_bake(obj, KIND, options, progress, children))


def extract_lod(
    obj: Subject,
    faces: int = 5000,
    *,
    refit: bool = True,
    adapt: bool = False,
    texture_size: int | None = None,
    keep_cover: bool = True,
) -> Object:
    """A new object in the scene, with at most `faces` triangles.

    refit: move the vertices to where the mesh is closest to the source. Otherwise they are the
        source's own.
    adapt: give it copies of its materials, with images that are warped to stay put on the surface.
    texture_size: the longer side of those images. None keeps their resolution.
    keep_cover: with `refit`, the leaves or other small parts that are left grow as the rest vanish.
    """
    faces = whole_number("faces", faces, 1, MAX_FACES)
    return _add_levels(obj, {"_LOD": faces}, refit, adapt, texture_size, keep_cover)[0]


def make_lod_chain(
    obj: Subject,
    levels: int = 4,
    ratio: float = 0.25,
    *,
    faces: Iterable[int] | None = None,
    refit: bool = True,
    adapt: bool = False,
    texture_size: int | None = None,
    keep_cover: bool = True,
) -> list[Object]:
    """New objects called Name_LOD0, Name_LOD1 and so on. The other arguments are `extract_lod`'s.

    levels, ratio: the first has all triangles, and each further one this share of the one before.
        The chain ends early at the coarsest mesh that there is.
    faces: the triangles of each level, in place of those two.
    """
    bake = cache.bake_of(wholes.host_of(obj))
    if faces is None:
        if not 0 < at_least("ratio", ratio, 0.0) < 1:
            raise RelievoError(f"ratio is {ratio!r}. Give a number between 0 and 1, as 0.25.")
        counts = bake.chain(whole_number("levels", levels, 1, MAX_LOD_LEVELS), ratio)
    else:
        given = list(faces) if isinstance(faces, Iterable) else []
        if not 0 < len(given) <= MAX_LOD_LEVELS:
            raise RelievoError(f"faces is {faces!r}. Give a list of 1 to {MAX_LOD_LEVELS} counts.")
        counts = [whole_number("A count in faces", count, 1, MAX_FACES) for count in given]
    wanted = {f"_LOD{number}": count for number, count in enumerate(counts)}
    return _add_levels(obj, wanted, refit, adapt, texture_size, keep_cover)


def _add_levels(
    obj: Subject,
    faces: dict[str, int],
    refit: bool,
    adapt: bool,
    texture_size: int | None,
    keep_cover: bool,
) -> list[Object]:
    """An object for each suffix in `faces`: all of them, or none."""
    obj = wholes.host_of(obj)
    bake, refit, adapt = cache.bake_of(obj), flag("refit", refit), flag("adapt", adapt)
    grow = flag("keep_cover", keep_cover) and refit
    if texture_size is not None:
        texture_size = whole_number("texture_size", texture_size, 16, MAX_FRAME_SIDE)
    rested, notes = resting.rested(obj, bake)
    shape, notes = rested or bake, notes + rigging.frozen_motion(obj)
    levels = [run_compiled(".lod.extraction", "extract", shape, n, refit) for n in faces.values()]
    covered = run_compiled(".lod.cover", "keep_cover", shape, levels, grow)
    notes += [_loss(obj, len(level.triangles), lost) for level, lost in covered if lost > MAX_LOSS]
    adapter = textures.Adapter(obj, bake, texture_size) if adapt else None
    made: list[Object] = []
    try:
        for suffix, (level, _) in zip(faces, covered, strict=True):
            made.append(building.add_level(obj, shape, level, suffix))
            if adapter:
                adapter.adapt(made[-1], level)
            if rested:
                notes += rigging.carry_deformation(obj, made[-1], bake.vertex_ids[level.vertices])
            else:
                building.add_groups(made[-1], bake, level)
    except RelievoError:
        bpy.data.batch_remove([block for new in made for block in (new, new.data)])
        raise
    for note in dict.fromkeys(notes):
        warnings.warn(note, RelievoWarning, stacklevel=3)
    return made


def _loss(obj: Object, faces: int, share: float) -> str:
    return (
        f"At {faces:,} triangles, whole parts of '{obj.name}' are left out, with {share:.0%} of its "
        "surface. Ask for more to keep them."
    )


BAKER = Baker(KIND, bake_lod, lambda obj, _original: ("LOD", plain_mesh(obj)))
