"""The high-to-low bake: a detailed mesh onto a low mesh's UVs, by a ray for each texel."""

import numpy as np

from ..arrays import F32, F64, Bool
from ..errors import RelievoError
from ..geometry.bvh import Bvh, build_bvh, signed_distances
from ..geometry.surface import Surface, bounds
from ..geometry.topology import separate
from ..geometry.transforms import applied, determinant, for_normals, inverted, scale_then_move
from ..geometry.vectors import lengths
from ..imaging.raster import Raster, unwrapped
from ..materials.painting import Painter
from ..runtime.progress import Progress
from .canvas import Canvas, bands, flat_normals
from .casting import Caster
from .gradients import uv_lengths
from .mosaics import mosaic_for
from .options import ReliefOptions, UvMesh
from .texels import RayFrames, RaySettings, put_normals
from .textures import ReliefBake, quantised

PROBES = 2048  # Triangles of the detailed mesh, whose distances give the max ray distance.
HEADROOM, RETRY_FACTOR = 1.5, 4.0  # Times those distances; and times that, for rays that miss.
MIN_RAY_DISTANCE = 1e-3  # Of the low mesh's size.
MIN_DEPTH_RANGE = 1e-6  # Of a unit of the UVs.
MAX_DRIFT = 4.0  # In triangles' sides. A wider packet meets more triangles than its rays would alone.
ROWS = 32  # Of depths that are quantised at a time, which stay in the cache.
NO_DEPTH = np.zeros((0, 0), np.float32)


def bake(
    surface: Surface,
    uv_mesh: UvMesh,
    to_uv_mesh: F64,
    options: ReliefOptions,
    fingerprint: str,
    progress: Progress,
) -> ReliefBake:
    size, sides = options.size, uv_lengths(uv_mesh, np.eye(2, 3))
    painter, uvs = Painter(surface._replace(scale=np.ones(3))), uv_mesh.uv.reshape(-1, 3, 2)
    to_bvh = _to_unit_box(*bounds(surface.positions, surface.triangles))
    bvh = build_bvh(surface.positions, surface.triangles, to_bvh)
    frames = _ray_frames(uv_mesh, to_bvh @ inverted(to_uv_mesh), size, 1 / to_bvh[0, 0])
    above, below = (
        _max_ray_distances(surface, uv_mesh, to_uv_mesh)
        if options.reach is None
        else (float(options.reach),) * 2
    )
    retry_distance = RETRY_FACTOR * max(above, below) if options.reach is None else 0.0
    rays = RaySettings(
        above,
        below,
        retry_distance,
        np.sign(determinant(to_uv_mesh)),
        True,
        MAX_DRIFT * _typical_side(bvh),
    )
    (mosaic, layers), to_low = mosaic_for(uvs), for_normals(to_uv_mesh)
    shape = (int(mosaic.shape.prod()), size, size)
    canvas, normal = Canvas(painter, shape), flat_normals(shape)
    height, has_texels = np.full(shape, np.inf, np.float32), False
    for layer in np.unique(layers).tolist():
        raster = _unwrapped(uvs, layers == layer, size)
        caster = Caster(painter, bvh, frames, rays, raster)
        for band in bands(raster.triangle >= 0):
            progress(0.2 + 0.7 * (layer + band[0] / size**2) / len(height))
            at, samples = caster.cast(band)
            height[layer].ravel()[at], has_texels = samples.height, True
            put_normals(frames, raster, to_low, at, samples.normal, normal[layer].reshape(-1, 3))
            canvas.put(layer, at, samples)
        del caster, raster
    del bvh
    if not has_texels:
        raise RelievoError("The mesh's UVs cover no texel. Unwrap it, or use a larger size.")

    covered = height < np.inf
    if not covered.any():
        raise RelievoError(
            "No ray from the low mesh finds the detailed one. Move them on top of each other, "
            "or raise Max Ray Distance (reach)."
        )
    top, bottom = height.max(where=covered, initial=0), height.min(initial=0)
    span = max(float(top - bottom), MIN_DEPTH_RANGE * sides.min())
    depth = np.empty(shape, np.uint16)
    for first in range(0, size, ROWS):
        rows = np.s_[:, first : first + ROWS]
        depth[rows] = quantised(
            np.where(covered[rows], (top - height[rows]) / np.float32(span), np.float32(2))
        )
    material = canvas.finished(covered, options.margin, depth, normal)
    for name in ("color", "channels"):
        if np.ndim(material[name]) > 1:
            material[name] = mosaic.joined(material[name])
    progress(1.0)
    return ReliefBake(
        fingerprint,
        "MESH",
        ("TOP",),
        np.array([*sides * mosaic.shape, span]),
        uv_mesh.scale,
        mosaic.joined(depth),
        mosaic.joined(normal),
        mapping=mosaic.mapping,
        top=float(top),
        uv_map=str(uv_mesh.uv_map),
        repeats=True,
        **material,
    )


def _to_unit_box(low: F64, high: F64) -> F64:
    return inverted(scale_then_move(((high - low).max() or 1.0,) * 3, (low + high) / 2))


def _typical_side(bvh: Bvh) -> float:
    corners = bvh.corners[:: len(bvh.corners) // PROBES + 1]
    return float(np.median(lengths(np.diff(corners, axis=1))))


def _unwrapped(uvs: F32, chosen: Bool, size: int) -> Raster:
    """An image repeats, so an island in another unit square reads it all the same. Where islands
    overlap, as mirrored halves do, the one that lies in the first square wins."""
    square = np.floor(uvs.mean(axis=1, keepdims=True))
    within = np.where(chosen[:, None, None], uvs - square, 0)
    return unwrapped(within, (size, size), rank=square.any(axis=2))._replace(depth=NO_DEPTH)


def _ray_frames(uv_mesh: UvMesh, to_bvh: F64, size: int, bvh_unit: float) -> RayFrames:
    """`bvh_unit` is a length in the detailed mesh's coordinates."""
    positions = applied(to_bvh, uv_mesh.position)
    sides, steps = (
        lengths(np.diff(rows.reshape(len(rows) // 3, 3, -1), axis=1))
        for rows in (positions, uv_mesh.uv)
    )
    texel_size = sides.sum(axis=1) / np.maximum(size * steps.sum(axis=1), 1e-30)
    return RayFrames(
        positions,
        uv_mesh.normal,
        uv_mesh.tangent,
        texel_size,
        texel_size * bvh_unit,
        uv_mesh.scale,
        to_bvh[:3, :3] / uv_mesh.scale,
    )


def _max_ray_distances(surface: Surface, uv_mesh: UvMesh, to_uv_mesh: F64) -> tuple[float, float]:
    """Above the low mesh and below it, estimated from a sample of the detailed mesh."""
    scaled: F32 = uv_mesh.position * uv_mesh.scale
    to_bvh = _to_unit_box(scaled.min(axis=0), scaled.max(axis=0))
    to_scaled = scale_then_move(uv_mesh.scale, 0)
    bvh = build_bvh(uv_mesh.position, separate(len(uv_mesh.position)), to_bvh @ to_scaled)
    chosen = surface.positions[surface.triangles[:: len(surface.triangles) // PROBES + 1]]
    probes = applied(
        to_bvh @ to_scaled @ to_uv_mesh, np.concatenate([chosen[:, 0], chosen.mean(axis=1)])
    )
    distances = signed_distances(bvh, probes)
    above, below = (
        max(HEADROOM * side.max(), MIN_RAY_DISTANCE) / to_bvh[0, 0] for side in (distances, -distances)
    )
    return float(above), float(below)
