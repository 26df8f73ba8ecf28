"""Files of models, through Blender's own importers."""

import itertools
from collections.abc import Sequence
from pathlib import Path

import bpy
import numpy as np
from bpy.types import Image, Object

from ...core.errors import RelievoError
from ...core.storage import model_files
from ...core.storage.model_parts import places
from ...core.storage.scratch import scratch_folder
from . import instances, members, objects, wholes

IMPORTERS = {
    ".obj": ("wm", "obj_import"),
    ".ply": ("wm", "ply_import"),
    ".stl": ("wm", "stl_import"),
    ".gltf": ("import_scene", "gltf"),
    ".glb": ("import_scene", "gltf"),
}
LISTED = 12  # Names, in a message.


def open_model(path: Path, name: str | None) -> Object:
    """Replace Blender's data with the file's. Returns what has that name, or its only object."""
    if path.suffix.lower() != ".blend":
        _start_empty()
        return add_model(path, name)
    return _chosen(path, _opened(path), name)


def open_models(paths: Sequence[Path], names: Sequence[str]) -> list[Object]:
    """Replace Blender's data with the files'. Nothing is joined, so rigs and shape keys stay.

    Returns the objects, parents' descendants and collections' objects of these names, or else all.
    """
    blends = [path for path in paths if path.suffix.lower() == ".blend"]
    if len(blends) > 1:
        raise RelievoError(f"'{blends[1]}' is a second .blend. Append its objects to the first.")
    _start_empty()
    found = [obj for path in blends for obj in _opened(path) if names or obj.visible_get()]
    for path in dict.fromkeys(path.resolve() for path in paths if path not in blends):
        found += _required(path, _imported(path)[0])
    chosen = [members.with_host(_chosen(paths[0], found, name)) for name in names]
    return list(dict.fromkeys(itertools.chain(*chosen))) or _required(paths[0], found)


def add_model(path: Path, name: str | None = None) -> Object:
    """Import a file. Without a name, all that it shows is joined into one object."""
    found, new = _imported(path)
    if name is None and len(found) > 1:
        return _joined(path.stem, found, new)
    return _chosen(path, found, name)


def _start_empty() -> None:
    bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)


def _opened(path: Path) -> list[Object]:
    model_files.require_readable(path)
    try:
        bpy.ops.wm.open_mainfile(filepath=str(path.resolve()), load_ui=False, use_scripts=False)
    except RuntimeError as error:
        raise _unreadable(path, error) from None
    return [obj for obj in bpy.context.scene.objects if _has_own_points(obj)]


def _imported(path: Path) -> tuple[list[Object], list[Object]]:
    """The objects that it shows, and all that are new."""
    if path.suffix.lower() not in IMPORTERS:
        raise RelievoError(
            f"'{path}' is of an unknown kind. Give an OBJ, PLY, STL, glTF or .blend file."
        )
    model_files.require_readable(path)
    group, importer = IMPORTERS[path.suffix.lower()]
    before, images = set(bpy.data.objects), set(bpy.data.images)
    with scratch_folder() as folder:
        try:
            plain = model_files.plain_copy(path.resolve(), folder)
            getattr(getattr(bpy.ops, group), importer)(filepath=str(plain))
        except (RuntimeError, OSError, UnicodeError) as error:
            raise _unreadable(path, error) from None
    for image in set(bpy.data.images) - images:
        _find_again(image, path.resolve().parent)
    bpy.context.view_layer.update()
    new = [obj for obj in bpy.data.objects if obj not in before]
    shown = (obj for obj in new if _has_own_points(obj) and obj.visible_get())
    return [obj for obj in shown if obj.type != "MESH" or len(obj.data.vertices)], new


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
    places = {other: other.matrix_world.copy() for other in imported if other.type == "CAMERA"}
    bpy.data.batch_remove([*(set(imported) - set(places)), *{part.data for part in parts}])
    for camera, place in places.items():
        camera.parent, camera.matrix_world = None, place
    bpy.context.scene.collection.objects.link(obj := bpy.data.objects.new(name, mesh))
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
