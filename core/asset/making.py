"""From a source to its asset.

source -> proxy -+-> new shape -> atlas and maps -+-> the better picture -> coarser levels
                 +-> level with its own UVs ------+
"""

from collections.abc import Callable
from functools import cache, cached_property

import numpy as np

from ..errors import RelievoError
from ..geometry.vectors import units
from ..materials.gltf import green_flipped
from ..materials.painting import Painter
from ..runtime.limits import MAX_ASSET_TRIANGLES, MIN_ASSET_TRIANGLES
from ..runtime.progress import Progress, silent, stage
from . import keeping
from .distances import estimated_distance, fewest_faces, largest_distance
from .hierarchies import Chain, Dressed
from .judging import painted, picture, pixel_rays
from .mapping import Mapped, mapped
from .mesh import Mesh
from .model import Level, Model, Source
from .options import AssetOptions
from .original import Original
from .proxy import Proxies
from .shaping import simplified
from .thinning import thinned

TEXELS_PER_PIXEL = (
    3  # Of the pictures that decide between new UVs and the old: the image's side, to theirs.
)


def make(source: Source, options: AssetOptions, progress: Progress) -> Model:
    progress(0.0)
    maker, new = _Maker(source, options, stage(progress, 0.05, 0.3)), None
    if options.uvs != "KEEP":
        new = maker.with_atlas(stage(progress, 0.3, 0.85))
    if new is None or maker.are_own_uvs_better(new):
        new, finest = None, maker.with_own_uvs()
    else:
        finest = new.level
    progress(0.9)
    levels, warnings = maker.levels(finest, is_kept=new is None)
    progress(1.0)
    if new is None:
        return Model(levels, None, 0, 0.0, warnings)
    maps = (
        new.maps._replace(normal=green_flipped(new.maps.normal))
        if options.green == "DOWN"
        else new.maps
    )
    return Model(levels, maps, int(new.atlas.chart.max()) + 1, new.atlas.fill, warnings)


class _Maker:
    def __init__(self, source: Source, options: AssetOptions, progress: Progress) -> None:
        self._source, self._options = source, options
        self._original = Original(source.surface)
        self._proxies = Proxies(self._original, source, options, progress)
        self._faces = options.faces

    def with_atlas(self, progress: Progress) -> Mapped:
        original, proxies, options = self._original, self._proxies, self._options
        if options.max_error is None and (thin := thinned(original, proxies, options.faces)):
            original, proxies = thin, Proxies(thin, self._source, options, silent)

        @cache
        def shape(faces: int) -> Mesh:
            return simplified(
                proxies.for_asset(faces).shown, faces, proxies.objects, self._source.motion, silent
            )

        self._faces = self._budget(shape, MIN_ASSET_TRIANGLES)
        if len(mesh := shape(self._faces)) > self._faces:
            raise RelievoError(
                f"The locked borders need {len(mesh):,} triangles, and {self._faces:,} were asked for. "
                "Ask for more, or turn off Lock Borders."
            )
        proxy = proxies.for_asset(self._faces).shown
        new = mapped(mesh, proxy, original, proxies.objects, options, stage(progress, 0.25, 1))
        if original is self._original:
            return new
        back = mesh.moved(self._original.to_frame(original.to_object(mesh.points)).astype(np.float64))
        return new._replace(
            level=new.level._replace(mesh=back), subject=new.subject._replace(bvh=back.bvh)
        )

    def with_own_uvs(self) -> Dressed:
        if self._options.uvs == "KEEP":
            self._faces = self._budget(
                lambda faces: self._chain.level(faces)[0].mesh, self._chain.min_faces
            )
        if self._faces < self._chain.min_faces:
            raise RelievoError(
                f"With its own UVs the mesh needs {self._chain.min_faces:,} triangles, and "
                f"{self._faces:,} were asked for. Ask for more, or let Relievo make new UVs."
            )
        return self._chain.level(self._faces)[0]

    def are_own_uvs_better(self, new: Mapped) -> bool:
        options, original = self._options, self._original
        is_possible = (
            self._source.layers is not None and options.uvs == "AUTO" and not options.needs_atlas
        )
        if not (
            is_possible and keeping.is_promising(original.surface, self._faces, options.texture_size)
        ):
            return False
        if self._faces < self._chain.min_faces:
            return False
        level, corners = self._chain.level(self._faces)
        if options.max_error and self._error(level.mesh) > options.max_error:
            return False
        corners = 3 * self._dressed.mesh.triangle_ids[corners // 3] + corners % 3
        pixel, painter = (
            TEXELS_PER_PIXEL / options.texture_size,
            Painter(keeping.surface_of(level, corners, original)),
        )
        rays, spacing = pixel_rays(original.sides, pixel), original.size * pixel / 2
        wanted = picture(painted(original.bvh, original.is_culled, original.painter, spacing), rays)
        kept = painted(level.mesh.bvh, original.is_culled[level.mesh.triangle_ids], painter, spacing)
        of_kept, of_new = (np.mean((picture(own, rays) - wanted) ** 2) for own in (kept, new.subject))
        return bool(of_kept <= of_new)

    def levels(self, finest: Dressed, is_kept: bool) -> tuple[tuple[Level, ...], tuple[str, ...]]:
        options, made, warnings = self._options, [finest], []
        if options.levels > 1:
            chain = self._chain if is_kept else Chain(finest, self._source.motion, silent)
            counts = (int(len(finest.mesh) * options.ratio**step) for step in range(1, options.levels))
            for faces in sorted({max(own, chain.min_faces) for own in counts}, reverse=True):
                if len((level := chain.level(faces)[0]).mesh) < len(made[-1].mesh):
                    made.append(level)
            if len(made) < options.levels:
                warnings.append(
                    f"Only {len(made)} of {options.levels} levels were made: with these UVs, the mesh "
                    f"cannot have fewer than {len(made[-1].mesh):,} triangles."
                )
        if lost := len(
            np.setdiff1d(self._source.objects if options.separate else [], made[-1].objects)
        ):
            warnings.append(
                f"The coarsest level has no triangles left for {lost} of the objects. Ask for more."
            )
        return tuple(map(self._level, made)), tuple(warnings)

    def _budget(self, shape: Callable[[int], Mesh], least: int) -> int:
        if (limit := self._options.max_error) is None:
            return self._options.faces
        most = max(min(len(self._original.triangles), MAX_ASSET_TRIANGLES), least)
        if (
            faces := fewest_faces(lambda count: self._error(shape(count), limit), limit, least, most)
        ) is None:
            raise RelievoError(
                f"An error of {limit:g} takes more than {most:,} triangles. Allow a larger one."
            )
        return faces

    def _error(self, mesh: Mesh, enough: float = np.inf) -> float:
        """In the scene's units."""
        size, proxy = self._original.size, self._proxies.for_asset(len(mesh))
        if self._options.max_error is None:
            return size * estimated_distance(mesh, proxy.shown)
        return size * largest_distance(mesh, self._original, proxy, enough / size)

    def _level(self, level: Dressed) -> Level:
        mesh, original = level.mesh, self._original
        normals = units(level.normals * original.surface.scale).astype(np.float32)
        positions = original.to_object(mesh.points)
        return Level(
            positions,
            mesh.triangles,
            normals,
            level.layers,
            level.objects,
            mesh.vertex_ids,
            self._error(mesh),
        )

    @cached_property
    def _dressed(self) -> Dressed:
        if self._source.layers is None:
            raise RelievoError("The mesh has no UVs to keep. Let Relievo make new UVs (uvs='AUTO').")
        proxy = self._proxies.for_asset(self._faces)
        return keeping.dressed_source(
            self._original, self._source.layers, self._proxies.objects, proxy, self._options
        )

    @cached_property
    def _chain(self) -> Chain:
        return Chain(self._dressed, self._source.motion, silent)
