"""Cubic cell complexes: baking one, and what can be made of it."""

import warnings
from dataclasses import replace
from pathlib import Path
from typing import cast

from bpy.types import Material, Object

from ..core.ccc import pictures
from ..core.ccc.complex import CCCBake
from ..core.ccc.options import CCCOptions
from ..core.ccc.rebuilding import Rebuilt, run_rebuild
from ..core.ccc.report import CCCReport
from ..core.errors import RelievoError, RelievoWarning
from ..core.geometry.surface import make_surface, transformed
from ..core.geometry.transforms import box_corners, inverted
from ..core.materials.channels import Palette
from ..core.runtime.limits import MAX_FRAME_SIDE, MAX_MARGIN, flag, one_of, whole_number
from ..core.runtime.progress import Progress, checked
from ..core.storage.files import write_all
from ..scene.ccc import material as ccc_material
from ..scene.ccc import uv_images
from ..scene.ccc.uv_images import UVImages
from ..scene.read import members, objects, wholes
from ..scene.read.wholes import Subject
from ..scene.state import freshness, origins, storage, transfers
from ..scene.write import assigning, building, vertex_materials
from ..viewport.ccc import report as ccc_report
from ..viewport.ccc import unwrap
from ..viewport.measuring import Shown
from .declaration import Baker, Compared
from .shared import FilePath, resolved
from .steps import baked, run_bake, showing, source_of

KIND = CCCBake.KIND
CREASE = 0.8  # In radians: a rebuilt mesh's edges are sharp from this angle on.
MAX_OVERLAP = 0.1  # Of the area of UVs that are baked to, without a warning.


def bake_ccc(
    obj: Subject,
    cells: int | None = None,
    tile: int = CCCOptions.tile,
    *,
    faces: str = CCCOptions.faces,
    threshold: float | None = None,
    budget_mb: float = CCCOptions.budget_mb,
    max_error: float | None = None,
    color_error: float | None = None,
    lossless: bool = False,
    children: bool = False,
    progress: Progress | None = None,
) -> CCCBake:
    """Bake the evaluated mesh into a cubic cell complex, store it on `obj`, and return it.

    Its cells are adaptive, unless `cells`, `threshold` or the THESIS faces ask for a uniform grid.

    cells: along the longest side.
    tile: texels of depth along a tile's side: 4, 8, 16, 32 or 64.
    faces: "FITTED" to the normals, or "THESIS" for those of Apaza-Agüero et al. 2014.
    threshold: refine the grid until at most so many surface points share a sample, on average.
    budget_mb: the most memory, unless `cells` is given.
    max_error: how far adaptive cells may lie from the surface, in the scene's units. None chooses.
    color_error: how far their colours and channels may be off, as a share of the range. None chooses.
    lossless: store the samples unrounded, which takes more room in a file.
    children: bake its descendants with it, as one. `obj` may also be a list or a collection.
    progress: called with the fraction done. If it raises, the bake is abandoned.
    """
    options = CCCOptions(cells, tile, faces, threshold, budget_mb, max_error, color_error, lossless)
    return cast(CCCBake, run_bake(obj, CCCBake.KIND, options, progress, children))


def transfer_ccc(source: Subject, target: Subject, *, align: str = "AUTO") -> None:
    """Transfer the bake of `source` to `target`, a simpler mesh of the same model.

    It costs no memory, replaces a bake that `target` has, and follows when `source` is baked again.
    align: "WORLD" if the two lie on top of each other in the scene, "LOCAL" if their meshes have
        the same coordinates. "AUTO" takes the one that fits better.
    """
    source, target = wholes.host_of(source), wholes.host_of(target)
    one_of("align", align, transfers.ALIGNMENTS)
    objects.require_mesh(target)
    storage.require_editable(target)
    if source == target:
        raise RelievoError(f"'{source.name}' has its own bake already. Transfer it to another mesh.")
    bake = storage.fetch_as(source, CCCBake)
    box = box_corners((0, 0, 0), bake.grid) @ bake.to_object.T
    storage.share(source, target, KIND, transfers.align(source, target, KIND, box, align))
    freshness.forget(target)


def make_ccc_material(obj: Subject, *, assign: bool = True) -> Material:
    """A material that gives the mesh the bake's colours and normals in Cycles and EEVEE.

    It needs neither UVs nor the add-on. With `assign` it goes into all of the object's slots,
    linked to the object, so that the mesh keeps its own materials underneath. Of objects that were
    baked as one, each gets a material for its own place, and the first is returned.
    """
    obj = baked(obj, KIND)
    if not flag("assign", assign):
        return ccc_material.make(obj)
    assigning.require_slots(obj)
    assigning.require_real(obj)
    made = {
        own: ccc_material.make(obj, transfers.placement_on(own, obj, KIND)) for own in members.of(obj)
    }
    for member, material in made.items():
        assigning.cover(member, material)
    return next(iter(made.values()))


def bake_ccc_to_uvs(
    obj: Subject, size: int = 2048, *, uv_map: str | None = None, margin: int = 16, assign: bool = True
) -> UVImages:
    """The bake's colours with alpha, and its normals, as two new, packed images for the mesh's UVs.

    The result's `channels` has the rest of the bake, and its `material` shows all of it, also in an
    export. UVs that span UDIM tiles get tiled images.

    size: pixels along each side.
    uv_map: its name; None is the active one.
    margin: pixels by which the islands are grown.
    assign: put the material into the object's slots, over the mesh's own, as `make_ccc_material` does.
    """
    obj = baked(obj, KIND)
    size, margin = (
        whole_number("size", size, 1, MAX_FRAME_SIDE),
        whole_number("margin", margin, 0, MAX_MARGIN),
    )
    images, faults = make_uv_images(obj, size, uv_map, margin, flag("assign", assign))
    for warning in faults:
        warnings.warn(warning, RelievoWarning, stacklevel=2)
    return images


def make_uv_images(
    obj: Object, size: int, uv_map: str | None, margin: int, assign: bool
) -> tuple[UVImages, list[str]]:
    """`bake_ccc_to_uvs` without its checks, and its warnings, for the button. It is not public."""
    bake = storage.fetch_as(obj, CCCBake)
    scale = uv_images.color_scale(bake)
    drawn = unwrap.draw(obj, size, uv_map, margin, scale)
    is_shared = all(drawn.uv_map in getattr(own.data, "uv_layers", ()) for own in members.of(obj))
    made = uv_images.make(obj.name, bake, drawn.tiles, scale, drawn.uv_map if is_shared else "")
    faults = uv_images.scale_warnings(made)
    if drawn.overlap > MAX_OVERLAP:
        faults.append(
            f"{drawn.overlap:.0%} of the UVs of '{obj.name}' lie on others, and show those faces' "
            "pixels. Unless they look alike, transfer the bake to a mesh whose UVs do not overlap."
        )
    if "culling" in bake.palette.scales:
        faults.append(
            f"Only some faces of '{obj.name}' have Backface Culling, and an export has one switch for "
            f"all. If it shows an outline's black shell, turn that on in '{made.material.name}'."
        )
    if assign:
        try:
            assigning.require_slots(obj)
            assigning.assign(obj, made.material)
        except RelievoError as error:  # The images are good all the same.
            faults.append(f"The material '{made.material.name}' is not assigned. {error}")
    return made, faults


def rebuild_mesh(obj: Subject, detail: int = 2, *, progress: Progress | None = None) -> Object:
    """A new object in the scene, with a mesh and its material made from the bake alone.

    detail: vertices along a cell's side, from 1 to 8. The triangles grow with its square.
    """
    obj, progress = baked(obj, KIND), checked(progress)
    bake = storage.fetch_as(obj, CCCBake)
    return keep_rebuilt(obj, run_rebuild(bake, detail, progress), bake.palette)


def keep_rebuilt(obj: Object, rebuilt: Rebuilt, palette: Palette) -> Object:
    """The last step of `rebuild_mesh`, which the button takes apart. It is not public."""
    placement = transfers.placement(obj, KIND)
    surface = transformed(make_surface(rebuilt.positions, rebuilt.triangles), placement)
    mesh = building.new_mesh(
        f"{obj.name} rebuilt", surface.positions, surface.triangles, rebuilt.colors
    )
    mesh.set_sharp_from_angle(angle=CREASE)
    vertex_materials.add_material(mesh, palette, rebuilt.channels)
    return building.add_like(obj, mesh)


def report_ccc(obj: Subject, size: int = 512, *, original: Object | None = None) -> CCCReport:
    """The bake's sizes beside the plain mesh's, and its errors in six views of `size` pixels.

    original: the object that was baked, if its bake was transferred to `obj`.
    """
    obj, size = baked(obj, KIND), whole_number("size", size, 16, 2048)
    report = ccc_report.measure(obj, source := source_of(obj, KIND, original), size)
    return replace(report, picture=showing(report.picture, obj, source))


def export_ccc_textures(obj: Subject, folder: FilePath) -> list[Path]:
    """Write the tile and cell textures into `folder`, as PNG files with a JSON header."""
    obj, path = baked(obj, KIND), resolved(folder)
    return write_all(path, pictures.as_files(storage.fetch_as(obj, CCCBake)), origins.files_of(obj))


def _compared(obj: Object, original: Object | None) -> Compared:
    """The source's mesh is put where the bake lies on the object."""
    source = source_of(obj, KIND, original)
    from_source = transfers.placement(obj, KIND) @ inverted(transfers.placement(source, KIND))
    truth = Shown(source, "MESH", objects.world_matrix(obj) @ from_source)
    return "CCC_PROJECTION" if source == obj else "CCC_TEXTURE", truth


BAKER = Baker(KIND, bake_ccc, _compared)
