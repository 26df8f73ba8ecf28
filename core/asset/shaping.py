"""The shape of an asset's finest level, free of the source's seams."""

from dataclasses import replace

from ..arrays import F32, I32
from ..runtime.progress import Progress
from .contraction import contracted
from .fitting import fitted
from .mesh import Mesh
from .saliency import quadrics_of, saliency_of


def simplified(proxy: Mesh, faces: int, objects: I32, motion: F32 | None, progress: Progress) -> Mesh:
    """`objects` and `motion` are the source's."""
    if len(proxy) <= faces:
        return proxy
    saliency = saliency_of(proxy)
    quadrics = quadrics_of(proxy, saliency, objects[proxy.triangle_ids], motion)
    mesh = contracted(proxy, quadrics, faces, progress)
    return fitted(replace(mesh, importance=mesh.smoothed(mesh.importance)), proxy, saliency)
