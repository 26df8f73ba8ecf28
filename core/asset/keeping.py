"""Levels that keep the source's own UVs, and so its materials and images."""

import numpy as np

from ..arrays import F32, F64, I32
from ..geometry.surface import Field, Surface, make_surface
from ..geometry.topology import separate
from ..geometry.vectors import units
from ..materials import program as vm
from ..materials.density import pixels_shown
from .hierarchies import Dressed
from .mesh import Mesh
from .model import Layers
from .options import AssetOptions
from .original import Original
from .proxy import Proxy
from .queries import closest_points
from .saliency import saliency_of

MILD = 8  # A reduction by no more than this factor may lose little to the source's seams.
PROBES = 20_000  # Triangles, on which the source's texels are counted.
OUTLINE_SHARE = 1.0
MAX_OUTLINE = 100.0  # Times the cost of a triangle's area, that its edges may add.


def is_promising(surface: Surface, faces: int, size: int) -> bool:
    """Seams cost triangles, which only a mild reduction or more texels than an atlas has can offset."""
    count, program = len(surface.triangles), surface.program
    if count <= MILD * faces or program is None:
        return count <= MILD * faces
    images, step = program.images.copy(), count // PROBES + 1
    shrink = np.minimum(size / np.maximum(np.maximum(images["width"], images["height"]), 1), 1)
    images["width"], images["height"] = images["width"] * shrink, images["height"] * shrink
    picked = np.arange(0, count, step)
    return step * pixels_shown(program._replace(images=images), surface.triangles, picked) > size**2


def dressed_source(
    original: Original, layers: Layers, objects: I32, proxy: Proxy, options: AssetOptions
) -> Dressed:
    """Without what is hidden, and with the proxy's importance."""
    surface, count = original.surface, len(original.triangles)
    locked = original.borders if options.lock_borders else np.zeros(len(original.points), bool)
    vertex_ids, ids = (np.arange(own, dtype=np.int32) for own in (len(locked), count))
    mesh = Mesh(
        original.points.astype(np.float64), surface.triangles, vertex_ids, ids, locked, np.ones(count)
    )

    on_proxy = closest_points(proxy.whole.bvh, mesh.corners.mean(axis=1), mesh.normals, 1e-3).triangle
    if proxy.is_source:
        on_proxy[proxy.whole.triangle_ids] = np.arange(len(proxy.whole))
    mesh.importance[:] = _weights(proxy.whole)[on_proxy]
    a, b, c = surface.triangles.T
    kept = proxy.is_shown[on_proxy] & (a != b) & (b != c) & (c != a)

    corners = kept.repeat(3)
    normals = np.zeros((np.count_nonzero(corners), 3), np.float32)
    if len(surface.normals):
        normals = units(surface.normals[surface.normal_index[kept].ravel()] / surface.scale).astype(
            np.float32
        )
    own = Layers(layers.uvs[:, corners], layers.colors[:, corners], layers.slots[kept])
    return Dressed(mesh.only(kept), normals, own, objects[kept])


def _weights(proxy: Mesh) -> F64:
    """The progressive mesh weighs by area, so the saliency of the edges becomes a factor on that."""
    edges = (saliency_of(proxy).edges * proxy.dihedrals).reshape(-1, 3).sum(axis=1)
    return proxy.importance + np.minimum(
        OUTLINE_SHARE * proxy.smoothed(edges / (proxy.areas + 1e-30)), MAX_OUTLINE
    )


def surface_of(level: Dressed, corners: I32, original: Original) -> Surface:
    """The level with the source's materials. `corners` has one of the source's for each of its own."""
    surface, mesh = original.surface, level.mesh
    program = surface.program and _at_corners(surface.program, surface.triangles, corners)
    normals = Field(level.normals * surface.scale, separate(len(corners)))
    return make_surface(
        original.to_object(mesh.points),
        mesh.triangles,
        scale=surface.scale,
        normals=normals,
        program=program,
    )


def _at_corners(program: vm.Program, triangles: I32, corners: I32) -> vm.Program:
    fields, values = program.fields.copy(), list[F32]([np.zeros(0, np.float32)])
    for field in fields:
        start, width, domain = field.tolist()
        by_domain = {vm.POINT: triangles, vm.CORNER: program.corners}
        rows = by_domain[domain].ravel()[corners] if domain in by_domain else corners
        field["start"], field["domain"] = sum(map(len, values)), vm.TRIANGLE_CORNER
        values.append(
            program.values[start + width * rows[:, None].astype(np.int64) + np.arange(width)].ravel()
        )
    slots = program.slots[corners[::3] // 3] if len(program.slots) else program.slots
    return program._replace(fields=fields, values=np.concatenate(values), slots=slots)
