"""Levels that keep the source's own UVs, and so its materials and images."""

import numpy as np

from ..arrays import F32, I32
from ..errors import RelievoError
from ..geometry.surface import Field, Surface, make_surface
from ..geometry.topology import separate
from ..geometry.vectors import units
from ..materials import program as vm
from ..materials.density import pixels_shown
from ..materials.painting import Painter
from ..runtime.progress import silent
from .budget import Budget
from .hierarchies import Chain, Dressed
from .judging import Subject, painted, picture, pixel_rays
from .mesh import Mesh
from .model import Layers, Source
from .options import AssetOptions
from .original import Original
from .proxy import Proxies, Proxy
from .queries import closest_points

MILD = 8  # A reduction by no more than this factor may lose little to the source's seams.
TEXELS_PER_PIXEL = 2  # An atlas's side, over that of the pictures that it is judged by.
TIE = 1.05  # Of squared errors. Within that the old images win: they are sharper close up.
PROBES = 20_000  # Triangles, on which the source's texels are counted.


def is_promising(source: Source, options: AssetOptions, faces: int) -> bool:
    """Seams cost triangles, which only a mild reduction or more texels than an atlas has can offset."""
    triangles, program, size = source.surface.triangles, source.surface.program, options.texture_size
    if source.layers is None or program is None or options.needs_atlas:
        return False
    if len(triangles) <= MILD * faces:
        return True
    images, step = program.images.copy(), len(triangles) // PROBES + 1
    shrink = np.minimum(size / np.maximum(np.maximum(images["width"], images["height"]), 1), 1)
    images["width"], images["height"] = images["width"] * shrink, images["height"] * shrink
    picked = np.arange(0, len(triangles), step)
    return bool(step * pixels_shown(program._replace(images=images), triangles, picked).sum() > size**2)


class OwnUvs:
    def __init__(self, proxies: Proxies, source: Source, faces: int) -> None:
        if source.layers is None:
            raise RelievoError("The mesh has no UVs to keep. Let Relievo make new UVs (uvs='AUTO').")
        dressed = _dressed(proxies, source.layers, proxies.for_asset(faces))
        self._original, self._faces, self._ids = proxies.original, faces, dressed.mesh.triangle_ids
        self.chain = Chain(dressed, source.motion, silent)

    def within(self, budget: Budget) -> Dressed:
        least = self.chain.min_faces
        if (faces := budget.faces(lambda count: self.chain.level(count)[0].mesh, least)) < least:
            raise RelievoError(
                f"With its own UVs the mesh needs {least:,} triangles, and {faces:,} were asked for. "
                "Ask for more, or let Relievo make new UVs."
            )
        return self.chain.level(faces)[0]

    def better_than(self, rival: Subject, budget: Budget, size: int) -> Dressed | None:
        """The level, unless its picture is further from the source's than the rival's is."""
        if self._faces < self.chain.min_faces:
            return None
        (level, corners), original = self.chain.level(self._faces), self._original
        if not budget.allows(level.mesh):
            return None
        painter = Painter(_surface(level, 3 * self._ids[corners // 3] + corners % 3, original))
        pixel, is_culled = TEXELS_PER_PIXEL / size, original.is_culled
        rays, spacing = pixel_rays(original.sides, pixel), original.size * pixel / 2
        wanted = picture(painted(original.bvh, is_culled, original.painter, spacing), rays)
        own = painted(level.mesh.bvh, is_culled[level.mesh.triangle_ids], painter, spacing)
        ours, theirs = (np.mean((picture(subject, rays) - wanted) ** 2) for subject in (own, rival))
        return level if ours <= TIE * theirs else None


def _dressed(proxies: Proxies, layers: Layers, proxy: Proxy) -> Dressed:
    """Without what is hidden, and with the proxy's importance."""
    original = proxies.original
    surface, count = original.surface, len(original.triangles)
    locked = original.borders if proxies.lock_borders else np.zeros(len(original.points), bool)
    vertex_ids, ids = (np.arange(own, dtype=np.int32) for own in (len(locked), count))
    mesh = Mesh(
        original.points.astype(np.float64), surface.triangles, vertex_ids, ids, locked, np.ones(count)
    )

    on_proxy = closest_points(proxy.whole.bvh, mesh.corners.mean(axis=1), mesh.normals, 1e-3).triangle
    if proxy.is_source:
        on_proxy[proxy.whole.triangle_ids] = np.arange(len(proxy.whole))
    mesh.importance[:] = proxy.whole.importance[on_proxy]
    a, b, c = surface.triangles.T
    kept = proxy.is_shown[on_proxy] & (a != b) & (b != c) & (c != a)

    corners = kept.repeat(3)
    normals = np.zeros((np.count_nonzero(corners), 3), np.float32)
    if len(surface.normals):
        normals = units(surface.normals[surface.normal_index[kept].ravel()] / surface.scale).astype(
            np.float32
        )
    own = Layers(layers.uvs[:, corners], layers.colors[:, corners], layers.slots[kept])
    return Dressed(mesh.only(kept), normals, own, proxies.objects[kept])


def _surface(level: Dressed, corners: I32, original: Original) -> Surface:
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
