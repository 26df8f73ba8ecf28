"""From a source to its asset.

The two candidates, and the way to them:

    source -> proxy -+-> contract, fit -> unwrap, bake -+-> the better picture -> coarser levels
                     +-> a level with its own UVs ------+
"""

from dataclasses import replace
from functools import cache

import numpy as np

from ..errors import RelievoError
from ..geometry.vectors import units
from ..runtime.limits import MIN_ASSET_TRIANGLES
from ..runtime.progress import Progress, silent, stage
from .budget import Budget
from .contraction import contracted
from .fitting import fitted
from .hierarchies import Chain, Dressed
from .keeping import OwnUvs, is_promising
from .mapping import Mapped, mapped
from .mesh import Mesh
from .model import Level, Model, Source
from .options import AssetOptions
from .original import Original
from .proxy import Proxies, Proxy
from .saliency import quadrics_of
from .thinning import thinned

MUCH_HIDDEN = 0.3  # Of the source's triangles. It may be a room, of which only the walls are left.


def make(source: Source, options: AssetOptions, progress: Progress) -> Model:
    progress = _rising(progress)
    progress(0.0)
    proxies = Proxies(
        Original(source.surface, source.motion), source, options, stage(progress, 0.05, 0.3)
    )
    budget, new, own = Budget(proxies, options), None, None
    if options.uvs == "KEEP":
        own = OwnUvs(proxies, source, options.faces)
        finest = own.within(budget)
    else:
        new = _with_atlas(proxies, source, options, budget, stage(progress, 0.3, 0.85))
        finest, faces = new.level, len(new.level.mesh) if options.max_error else options.faces
        if options.uvs == "AUTO" and is_promising(source, options, faces):
            own = OwnUvs(proxies, source, faces)
            if better := own.better_than(new.subject, budget, options.texture_size):
                finest, new = better, None
    progress(0.9)

    levels = [finest]
    if options.levels > 1:
        chain = own.chain if own and not new else Chain(finest, source.motion, silent)
        levels += chain.below(len(finest.mesh), options.ratio, options.levels - 1)
    made = tuple(_level(level, proxies.original, budget) for level in levels)
    warnings = _warnings(made, proxies.for_asset(len(finest.mesh)), source, options)
    progress(1.0)
    if new is None:
        return Model(made, None, 0, 0.0, warnings)
    return Model(made, new.maps, int(new.atlas.chart.max()) + 1, new.atlas.fill, warnings)


def _rising(progress: Progress) -> Progress:
    """Steps repeat in the search for a largest error, and the proxy is made when it is first needed."""
    highest = 0.0

    def report(fraction: float) -> None:
        nonlocal highest
        progress(highest := max(highest, min(fraction, 1.0)))

    return report


def _with_atlas(
    proxies: Proxies, source: Source, options: AssetOptions, budget: Budget, progress: Progress
) -> Mapped:
    may_thin = options.max_error is None and not options.lock_borders
    if may_thin and (thin := thinned(proxies.original, options.faces)):
        proxies = Proxies(thin, source, options, silent)
    shape = cache(lambda faces: _simplified(proxies, faces, stage(progress, 0, 0.2)))
    faces = budget.faces(shape, MIN_ASSET_TRIANGLES)
    if len(mesh := shape(faces)) > faces:
        raise RelievoError(
            f"The locked borders need {len(mesh):,} triangles, and {faces:,} were asked for. "
            "Ask for more, or turn off Lock Borders."
        )
    proxy = proxies.for_asset(faces).shown
    return mapped(mesh, proxy, proxies.original, proxies.objects, options, stage(progress, 0.25, 1))


def _simplified(proxies: Proxies, faces: int, progress: Progress) -> Mesh:
    if len(proxy := proxies.for_asset(faces).shown) <= faces:
        return proxy
    quadrics = quadrics_of(proxy, proxies.objects[proxy.triangle_ids], proxies.original.motion)
    mesh = contracted(proxy, quadrics, faces, progress)
    mesh = replace(mesh, importance=mesh.smoothed(mesh.importance))
    return fitted(mesh, proxy, proxies.objects[mesh.triangle_ids])


def _level(level: Dressed, original: Original, budget: Budget) -> Level:
    mesh, normals = level.mesh, units(level.normals * original.surface.scale).astype(np.float32)
    positions, error = original.to_object(mesh.points), budget.error(mesh)
    return Level(
        positions, mesh.triangles, normals, level.layers, level.objects, mesh.vertex_ids, error
    )


def _warnings(
    levels: tuple[Level, ...], proxy: Proxy, source: Source, options: AssetOptions
) -> tuple[str, ...]:
    warnings, coarsest = [], levels[-1]
    if (hidden := 1 - proxy.is_shown.mean()) > MUCH_HIDDEN:
        warnings.append(
            f"{hidden:.0%} of the triangles cannot be seen from outside, and were left out. If the "
            "asset is to be entered or opened, turn off Remove Hidden Parts (remove_hidden)."
        )
    if len(levels) < options.levels:
        warnings.append(
            f"Only {len(levels)} of {options.levels} levels were made, as they share one set of UVs. "
            f"For fewer than {len(coarsest.triangles):,} triangles, make another asset."
        )
    if options.separate and (lost := np.setdiff1d(source.objects, coarsest.objects)).size:
        warnings.append(
            f"At {len(coarsest.triangles):,} triangles, none are left for {len(lost)} of the objects. "
            "Ask for more."
        )
    return tuple(warnings)
