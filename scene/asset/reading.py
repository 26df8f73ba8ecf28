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
from ...core.geometry.transforms import inverted
from ...core.materials.expressions import Layer
from ...core.materials.program import POINT
from ..lod import motion
from ..materials.scratch import NAME, copy_properties
from ..materials.translating import OF_PREVIEWS, Translation
from ..read import evaluating, instances, layers, members, meshes, modifiers, objects, rounding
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


def state_of(whole: Whole) -> tuple[Any, ...]:
    """What must stay as it is between reading and building. The whole may be moved meanwhile."""
    with resting(whole) as host:
        applied = inverted(placing.frame_of(host)) @ objects.world_matrix(host)
        runs = [(run.owner.session_uid, run.vertices) for run in instances.runs(members.of(host))]
        materials = [own and own.session_uid for own in evaluating.materials_of(host)]
        return applied[:3, :3].round(3).tolist(), runs, materials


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
            source = source._replace(motion=motion.signature(host, len(source.surface.positions)))
            notes.warnings.extend(whole.warnings + modifiers.modifier_warnings(host))
            notes.warnings.extend(rounding.warnings_for(host))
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
        used = _used(mesh, materials or [None])
        names = None if any(translation.unknowns) else _kept_layers(mesh, used, options)
        if names is None and options.uvs == "KEEP":
            raise _cannot_keep(mesh, used)
        surface = meshes.surface_of(framed, mesh, corners, translation, intake)
        kept = names and _layers(mesh, corners, surface, translation, *names)
        size = size_of([mesh], used)
    warnings = [text for text in translation.warnings if not any(own in text for own in OF_PREVIEWS)]
    notes = Notes(size, *(names or ([], [])), [], warnings)
    return Source(surface, _owners(framed, surface), kept), notes


def _used(mesh: Mesh, materials: list[Any]) -> list[Any]:
    slots = meshes.slots_of(mesh, len(materials))
    return [materials[slot] for slot in ([0] if slots is None else np.flatnonzero(np.bincount(slots)))]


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


def _layers(
    mesh: Mesh,
    corners: I32,
    surface: Surface,
    translation: Translation,
    uvs: list[str],
    colors: list[str],
) -> Layers:
    program = surface.program
    assert program is not None

    def at_corners(layer: Layer, width: int) -> F32:
        """A view of the program's own, if that has it so."""
        is_triangles = len(mesh.loops) == corners.size
        if layer in (read := translation.layers()) and layer.kind == "UV" and is_triangles:
            start = program.fields["start"][read.index(layer)]
            return program.values[start:][: width * corners.size].reshape(-1, width)
        values, domain = layers.field_of(mesh, layer)
        rows = surface.triangles if domain == POINT else corners
        return np.nan_to_num(values.take(rows.ravel(), 0), copy=False, posinf=0, neginf=0)

    def stacked(kind: str, names: list[str], width: int) -> F32:
        found = [at_corners(Layer(kind, name), width) for name in names]
        if len(found) == 1:
            return found[0][None]
        return np.array(found, np.float32).reshape(len(found), corners.size, width)

    slots = program.slots if len(program.slots) else np.zeros(len(corners), np.int32)
    return Layers(stacked("UV", uvs, 2), stacked("COLOR", colors, 4), slots)


def _owners(obj: Object, surface: Surface) -> I32:
    """Each triangle's place in `members.of`."""
    numbers = {owner: number for number, owner in enumerate(members.of(obj))}
    if len(numbers) == 1:
        return np.zeros(0, np.int32)
    runs = instances.runs(list(numbers))
    of_runs = np.array([numbers[run.owner] for run in runs], np.int32)
    return of_runs.repeat([run.vertices for run in runs]).take(surface.triangles[:, 0])
