"""Any objects as the one source of an asset. They are not changed."""

import contextlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import bpy
import numpy as np
from bpy.types import Mesh, Object
from mathutils import Matrix

from ...core.arrays import F32, I32
from ...core.asset.model import Layers, Source
from ...core.asset.options import AssetOptions
from ...core.errors import RelievoError
from ...core.geometry.surface import Surface
from ..materials.scratch import NAME, copy_properties
from ..materials.translating import OF_PREVIEWS
from ..read import evaluating, instances, layers, members, meshes, modifiers, objects
from ..read.attributes import attribute_of, values_of
from ..read.intake import Intake
from ..read.wholes import Whole
from ..write.rigging import at_rest
from . import placing, portable
from .facts import Size, size_of

Passes = list[Callable[[], None]]


@dataclass(frozen=True)
class Notes:
    """What building needs to know of the source. None of it is Blender's data."""

    size: Size
    uv_names: list[str]  # of `Source.layers`
    color_names: list[str]
    warnings: list[str]
    atlas_warnings: list[str]  # They hold only if the materials are baked.


@contextlib.contextmanager
def resting(whole: Whole) -> Iterator[Object]:
    with whole.assumed() as host, at_rest(host):
        yield host


@contextlib.contextmanager
def reading(whole: Whole, options: AssetOptions) -> Iterator[tuple[Source, Notes, Passes]]:
    """In the coordinates of `placing.frame_of`. The source is whole once the passes have run,
    which they must inside the block."""
    intake = Intake(options.texture_size)
    with contextlib.ExitStack() as stack:
        with resting(whole) as host:
            objects.require_mesh(host)
            framed = stack.enter_context(_framed(host))
            source, notes = _read(host, framed, options, intake)
            notes.warnings.extend(whole.warnings + modifiers.modifier_warnings(host))
            notes.atlas_warnings.extend(evaluating.merging_warnings(framed))
        yield source, notes, [resting(whole)(run) for run in intake.passes]


@contextlib.contextmanager
def _framed(host: Object) -> Iterator[Object]:
    """The host; or if its scale is uneven or negative, an Empty that stands for the same objects."""
    frame = placing.frame_of(host)
    if placing.is_similarity(objects.world_matrix(host)):
        yield host
        return
    handle = objects.Handle(empty := bpy.data.objects.new(f"{host.name} ({NAME})", None))
    try:
        empty.matrix_basis = Matrix(frame.tolist())
        empty.color, empty.pass_index = host.color, host.pass_index
        copy_properties(host, empty)
        members.remember(empty, members.of(host))
        yield empty
    finally:
        with contextlib.suppress(RelievoError):  # Undo has removed it already.
            bpy.data.objects.remove(handle.get())


def _read(host: Object, framed: Object, options: AssetOptions, intake: Intake) -> tuple[Source, Notes]:
    materials = evaluating.materials_of(framed)
    with evaluating.evaluated_mesh(framed, named=host) as mesh:
        translation, corners = meshes.translation_of(framed, mesh), meshes.corners_of(mesh)
        slots = meshes.slots_of(mesh, max(len(materials), 1))
        used = [(materials or [None])[slot] for slot in _used(slots)]
        names = None if any(translation.unknowns) else _kept_layers(mesh, used, options)
        if names is None and options.uvs == "KEEP":
            raise _cannot_keep(mesh, used)
        kept = names and _layers(mesh, corners, slots, *names)
        surface = meshes.surface_of(framed, mesh, corners, translation, intake)
        size = size_of([mesh], used)
    warnings = [text for text in translation.warnings if not any(own in text for own in OF_PREVIEWS)]
    notes = Notes(size, *(names or ([], [])), [], warnings)
    return Source(surface, _owners(framed, surface), kept), notes


def _used(slots: I32 | None) -> list[int]:
    return [0] if slots is None else np.flatnonzero(np.bincount(slots)).tolist()


def _kept_layers(
    mesh: Mesh, materials: list[Any], options: AssetOptions
) -> tuple[list[str], list[str]] | None:
    if options.uvs == "NEW" or options.needs_atlas:
        return None
    return portable.layers_read(materials, layers.names_of(mesh))


def _cannot_keep(mesh: Mesh, materials: list[Any]) -> RelievoError:
    names = layers.names_of(mesh)
    unfit = [own for own in materials if own and portable.layers_read([own], names) is None]
    cause = "It has no UVs to keep."
    if names.uv_maps:
        cause = (
            f"Its UVs cannot be kept, since glTF cannot hold {objects.listed(unfit) or 'its colours'}"
            ": it takes a Principled BSDF with plain images, and no other nodes or tiles."
        )
    return RelievoError(f"{cause} Let Relievo make new UVs (uvs='AUTO').")


def _layers(mesh: Mesh, corners: I32, slots: I32 | None, uvs: list[str], colors: list[str]) -> Layers:
    is_triangles = len(mesh.loops) == corners.size

    def stacked(names: list[str], key: str, width: int) -> F32:
        values = np.empty((len(names), corners.size, width), np.float32)
        for layer, attribute in zip(values, map(mesh.attributes.get, names), strict=True):
            if attribute.domain == "CORNER" and is_triangles:
                attribute.data.foreach_get(key, layer.ravel())
                continue
            rows = corners.ravel()
            if attribute.domain == "POINT":
                rows = attribute_of(mesh, ".corner_vert", "value", np.int32)[rows]
            values_of(attribute.data, key, np.float32, width).take(rows, 0, layer, "clip")
        return values if np.isfinite(values).all() else np.nan_to_num(values, posinf=0, neginf=0)

    slots = np.zeros(len(corners), np.int32) if slots is None else slots
    return Layers(stacked(uvs, "vector", 2), stacked(colors, "color", 4), slots)


def _owners(obj: Object, surface: Surface) -> I32:
    """Each triangle's place in `members.of`."""
    numbers = {owner: number for number, owner in enumerate(members.of(obj))}
    if len(numbers) == 1:
        return np.zeros(0, np.int32)
    runs = instances.runs(list(numbers))
    of_runs = np.array([numbers[run.owner] for run in runs], np.int32)
    return of_runs.repeat([run.vertices for run in runs]).take(surface.triangles[:, 0])
