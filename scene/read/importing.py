"""Files of models: through Blender's own importers, where those lose nothing."""

import itertools
import warnings
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import bpy
import numpy as np
from bpy.types import Image, Object

from ...core.clouds import far_obj, formats, loading
from ...core.clouds.options import ImportOptions
from ...core.clouds.sites import Placement, Site
from ...core.errors import RelievoError, RelievoWarning
from ...core.runtime.progress import Progress, silent
from ...core.storage import model_files
from ...core.storage.model_parts import places
from ...core.storage.scratch import scratch_folder
from ..clouds import building, records
from . import instances, members, objects, wholes

IMPORTERS = {
    ".obj": ("wm", "obj_import"),
    ".ply": ("wm", "ply_import"),
    ".stl": ("wm", "stl_import"),
    ".gltf": ("import_scene", "gltf"),
    ".glb": ("import_scene", "gltf"),
    ".fbx": ("wm", "fbx_import") if bpy.app.version >= (4, 5) else ("import_scene", "fbx"),
    **dict.fromkeys((".usd", ".usda", ".usdc", ".usdz"), ("wm", "usd_import")),
    ".abc": ("wm", "alembic_import"),
}
ENDINGS = tuple(dict.fromkeys([".blend", *IMPORTERS, *formats.READERS]))
LISTED = 12  # Names, in a message.


class Reading(NamedTuple):
    """How clouds are read. The offset is for meshes in OBJ and PLY as well."""

    options: ImportOptions = ImportOptions()
    progress: Progress = silent


USUAL = Reading()


def open_model(path: Path, name: str | None, how: Reading = USUAL) -> Object:
    """Replace Blender's data with the file's. Returns what has that name, or its only object."""
    if path.suffix.lower() != ".blend":
        _start_empty()
        return add_model(path, name, how)
    return _chosen(path, _opened(path), name)


def open_models(paths: Sequence[Path], names: Sequence[str], how: Reading = USUAL) -> list[Object]:
    """Replace Blender's data with the files'. Nothing is joined, so rigs and shape keys stay.

    Returns the objects, parents' descendants and collections' objects of these names, or else all.
    """
    blends = [path for path in paths if path.suffix.lower() == ".blend"]
    if len(blends) > 1:
        raise RelievoError(f"'{blends[1]}' is a second .blend. Append its objects to the first.")
    _start_empty()
    found = [obj for path in blends for obj in _opened(path) if names or obj.visible_get()]
    for path in dict.fromkeys(path.resolve() for path in paths if path not in blends):
        found += _required(path, _imported(path, how)[0])
    chosen = [members.with_host(_chosen(paths[0], found, name)) for name in names]
    return list(dict.fromkeys(itertools.chain(*chosen))) or _required(paths[0], found)


def add_model(path: Path, name: str | None = None, how: Reading = USUAL) -> Object:
    """Import a file. Without a name, all that it shows is joined into one object."""
    found, new = _imported(path, how)
    if name is None and len(found) > 1:
        return _joined(path.stem, found, new)
    return _chosen(path, found, name)


def _start_empty() -> None:
    bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)


def _opened(path: Path) -> list[Object]:
    formats.require_known(path, ENDINGS)
    try:
        bpy.ops.wm.open_mainfile(filepath=str(path.resolve()), load_ui=False, use_scripts=False)
    except RuntimeError as error:
        raise _unreadable(path, error) from None
    if not any(map(_has_own_points, bpy.context.scene.objects)):
        _show_library()
    return [obj for obj in bpy.context.scene.objects if _has_own_points(obj)]


def _show_library() -> None:
    """Put all that the file has into its scene: its objects, or else its bare meshes."""
    scene = bpy.context.scene
    instanced = set(members.in_collections(bpy.data.objects))
    found = [obj for obj in bpy.data.objects if obj not in instanced and obj.name not in scene.objects]
    if not any(map(_has_own_points, found)):
        found += [bpy.data.objects.new(mesh.name, mesh) for mesh in bpy.data.meshes]
    for obj in found:
        scene.collection.objects.link(obj)
    bpy.context.view_layer.update()


def _imported(path: Path, how: Reading) -> tuple[list[Object], list[Object]]:
    """The objects that it shows, and all that are new."""
    formats.require_known(path, ENDINGS)
    ending, others = path.suffix.lower(), records.placements()
    if ending == ".blend":
        raise RelievoError(f"'{path}' is a second .blend. Append its objects to the first file.")
    if ending == ".obj":
        shift = far_obj.shift_of(path, how.options.offset, others)
        axes = {"forward_axis": "Y", "up_axis": "Z"} if shift.is_z_up else {}
        new = _placed(_by_blender(path, shift.editor(), **axes), shift.placement)
        _warn([f"'{path.name}': {warning}" for warning in shift.warnings])
    elif ending not in formats.READERS:
        new = _by_blender(path)
    elif ending == ".ply" and loading.can_be_left_to_blender(path, how.options, others):
        new = _placed(_by_blender(path), Placement(Site((0, 0, 0)), (0, 0, 0)))
    else:
        cloud = loading.load(path, how.options, others, how.progress)
        new = [building.add_object(path.stem, cloud)]
        _warn(cloud.warnings)
    bpy.context.view_layer.update()
    shown = (obj for obj in new if _has_own_points(obj) and obj.visible_get())
    return [obj for obj in shown if obj.type != "MESH" or len(obj.data.vertices)], new


def _by_blender(path: Path, edit: Callable[[str], str] | None = None, **settings: Any) -> list[Object]:
    group, importer = IMPORTERS[path.suffix.lower()]
    before, images = set(bpy.data.objects), set(bpy.data.images)
    with scratch_folder() as folder:
        try:
            plain = model_files.plain_copy(path.resolve(), folder, edit)
            getattr(getattr(bpy.ops, group), importer)(filepath=str(plain), **settings)
        except (RuntimeError, OSError, UnicodeError) as error:
            raise _unreadable(path, error) from None
        except AttributeError:
            raise RelievoError(
                f"This Blender was built without an importer for '{path}'. Convert it to glTF."
            ) from None
    for image in set(bpy.data.images) - images:
        _find_again(image, path.resolve().parent)
    return [obj for obj in bpy.data.objects if obj not in before]


def _placed(new: list[Object], placement: Placement) -> list[Object]:
    for obj in new:
        obj.location = placement.location
        records.remember(obj, placement.site)
    return new


def _warn(texts: list[str]) -> None:
    for text in texts:
        warnings.warn(text, RelievoWarning, stacklevel=2)


def load_image(path: Path) -> Image:
    model_files.require_readable(path)
    return bpy.data.images.load(str(path.resolve()))


def missing_images() -> list[str]:
    return [image.filepath for image in bpy.data.images if image.users and _is_missing(image)]


def save_blend(path: Path) -> None:
    try:
        bpy.ops.wm.save_as_mainfile(filepath=str(path.resolve()), compress=True, copy=True)
    except RuntimeError as error:
        raise RelievoError(
            f"Could not write '{path}' ({_cause(error)}). Choose another --out."
        ) from error


def _has_own_points(obj: Object) -> bool:
    return members.has_geometry(obj) or obj.type == "POINTCLOUD"


def _required(path: Path, found: list[Object]) -> list[Object]:
    if not found:
        raise RelievoError(
            f"Blender finds no mesh or points in '{path}'. Check the file, or export it again."
        )
    return found


def _chosen(path: Path, found: list[Object], name: str | None) -> Object:
    named = [obj for obj in _required(path, found) if name in (None, obj.name)]
    if not named and objects.is_mesh(root := bpy.context.scene.objects.get(name)):
        return root
    if not named and name in bpy.data.collections:
        return wholes.find(bpy.data.collections[name]).remember()
    if len(named) != 1:
        names = objects.listed(found, LISTED)
        fault = "several objects" if name is None else f"no object {name!r}"
        raise RelievoError(f"'{path}' has {fault}. Choose one with --object: {names}.")
    return named[0]


def _joined(name: str, parts: list[Object], imported: list[Object]) -> Object:
    mesh = instances.merged(parts, name, np.eye(4))
    for material in instances.materials(parts):
        mesh.materials.append(material)
    site = records.site_of(parts[0])
    places = {other: other.matrix_world.copy() for other in imported if other.type == "CAMERA"}
    bpy.data.batch_remove([*(set(imported) - set(places)), *{part.data for part in parts}])
    for camera, place in places.items():
        camera.parent, camera.matrix_world = None, place
    bpy.context.scene.collection.objects.link(obj := bpy.data.objects.new(name, mesh))
    if site:
        records.remember(obj, site)
    return obj


def _is_missing(image: Image) -> bool:
    is_on_disk = image.source == "FILE" and image.packed_file is None
    return is_on_disk and not Path(bpy.path.abspath(image.filepath, library=image.library)).is_file()


def _find_again(image: Image, folder: Path) -> None:
    """Beside the model: its path may be from Windows, from another computer, or from a plain copy."""
    if _is_missing(image) and (
        found := next(filter(Path.is_file, places(image.filepath, folder)), None)
    ):
        image.filepath = str(found)


def _unreadable(path: Path, error: Exception) -> RelievoError:
    return RelievoError(
        f"Blender cannot read '{path}' ({_cause(error)}). "
        "It may be damaged or cut short: export or copy it again."
    )


def _cause(error: Exception) -> str:
    lines = [
        line for line in str(error).splitlines() if line.strip() and not line.startswith("Location:")
    ]
    return (lines or ["no reason given"])[-1].removeprefix("Error: ").strip()
