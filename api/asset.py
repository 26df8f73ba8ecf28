"""Game-ready assets: making one, measuring it and exporting it."""

import warnings
from dataclasses import replace
from pathlib import Path

from bpy.types import Collection, Object

from ..core.asset.options import AssetOptions
from ..core.errors import RelievoError, RelievoWarning
from ..core.runtime import job
from ..core.runtime.limits import flag, one_of, whole_number
from ..core.runtime.progress import Progress, checked
from ..core.storage.files import make_folder, replacing, write_all
from ..core.storage.glb import IMAGE_FORMATS, QUALITY
from ..core.storage.outputs import Outputs, mark_in
from ..scene.asset import building, exporting, plain_maps, reading, records, staging
from ..scene.asset.likeness import Likeness, Sitting
from ..scene.asset.records import Asset
from ..scene.materials import images
from ..scene.read import objects as checks
from ..scene.read import wholes
from ..scene.read.wholes import Subject, Whole
from .shared import FilePath, resolved
from .steps import run_passes

ENDINGS = ".glb", ".fbx"


def make_asset(
    objects: Subject,
    faces: int = AssetOptions.faces,
    texture_size: int = AssetOptions.texture_size,
    levels: int = AssetOptions.levels,
    *,
    ratio: float = AssetOptions.ratio,
    max_error: float | None = None,
    remove_hidden: bool = AssetOptions.remove_hidden,
    separate: bool = False,
    lock_borders: bool = False,
    uvs: str = AssetOptions.uvs,
    green: str = AssetOptions.green,
    occlusion: bool = False,
    height: bool = False,
    children: bool = False,
    name: str | None = None,
    progress: Progress | None = None,
) -> Asset:
    """A light mesh with baked maps, as new objects at the place of these, which are not changed.

    objects: an object, a parent, a list or a collection. `children` takes in their descendants.
    faces: the most triangles of all together. `max_error`, a distance, takes its place.
    texture_size: the side of the images.
    levels, ratio: how many levels of detail, and the share of its triangles that each passes on.
    remove_hidden: spend no triangles on what cannot be seen from outside.
    separate: an object for each of the source's, all on one atlas.
    lock_borders: keep open borders as they are, so that tiles still meet.
    uvs: "NEW" for a new atlas, "KEEP" for the source's UVs and materials, or "AUTO" for the better.
    green: "UP" or "DOWN", in the normal map that FBX and the maps' files get.
    occlusion, height: bake these maps too.
    name: of the objects, the material and the images. None is the source's.
    progress: called with the fraction done. If it raises, nothing is made.
    """
    options = AssetOptions(
        faces=faces,
        texture_size=texture_size,
        levels=levels,
        ratio=ratio,
        max_error=max_error,
        remove_hidden=remove_hidden,
        separate=separate,
        lock_borders=lock_borders,
        uvs=uvs,
        green=green,
        occlusion=occlusion,
        height=height,
    )
    if not (name is None or (isinstance(name, str) and name)):
        raise RelievoError(f"name is {name!r}. Give some text, or None.")
    progress, whole = checked(progress), wholes.gather(objects, flag("children", children))
    with reading.reading(whole, options) as (source, notes, passes):
        rest = run_passes(passes, progress)
    model = job.make_asset(source, options, rest)
    del source, passes
    name = name or (objects.name if isinstance(objects, Collection) else whole.host.name)
    with reading.resting(whole) as host:
        asset = building.build(host, model, notes, options, name)
    for warning in asset.facts.warnings:
        warnings.warn(warning, RelievoWarning, stacklevel=2)
    return asset


def get_asset(obj: Object) -> Asset | None:
    """The asset that the object is a part of, or None."""
    return records.asset_of(checks.require_object(obj))


def measure_asset(asset: Asset | Object, source: Subject | None = None) -> Likeness:
    """Compare Cycles' pictures of the finest level and of the source. The asset keeps the result.

    source: None is what it was made of.
    """
    asset = _checked(asset)
    sitting = Sitting(source_of(asset) if source is None else wholes.gather(source), asset)
    sitting.shoot_source()
    sitting.shoot_asset()
    keep_likeness(asset, found := sitting.likeness())
    return replace(found, picture=replace(found.picture, inputs=tuple(_inputs(asset))))


def export_asset(
    asset: Asset | Object,
    path: FilePath,
    *,
    image_format: str = "PNG",
    quality: int = QUALITY,
    level: int | None = None,
) -> Path:
    """Write the asset, with its rig and its images, to one .glb or .fbx file.

    image_format: "PNG", "JPEG" or "WEBP", for a .glb. With JPEG, an image with alpha stays a PNG.
    quality: of JPEG and WebP, from 1 to 100.
    level: write only this one; 0 is the finest. None writes all, and a .glb then shows the finest.
    """
    asset, file = _checked(asset), resolved(path)
    one_of("image_format", image_format, IMAGE_FORMATS)
    quality, levels = whole_number("quality", quality, 1, 100), asset.levels
    if level is not None:
        levels = [levels[whole_number("level", level, 0, len(levels) - 1)]]
    for empty in (obj for own in levels for obj in own if obj.type != "MESH" or not obj.data.polygons):
        raise RelievoError(f"'{empty.name}' has no faces left. Delete it, or make the asset again.")
    require_exportable(file, image_format)
    Outputs(_inputs(asset, file)).claim("The export", file)
    if file.suffix.lower() == ".glb":
        data = exporting.as_glb(levels, image_format, quality)
    else:
        data = exporting.as_fbx(levels, asset.images.get("normal"))
    make_folder(file.parent)
    with replacing(file) as opened:
        opened.write(data)
    return file


def export_asset_maps(asset: Asset | Object, folder: FilePath) -> list[Path]:
    """Write the asset's maps into `folder` as PNG files, such as Name_color.png."""
    asset, path = _checked(asset), resolved(folder)
    return write_all(path, map_files(asset), _inputs(asset))


def map_files(asset: Asset) -> dict[str, bytes]:
    objects = asset.objects
    if not (files := plain_maps.as_files(objects, staging.stem_of(objects[0]), asset.images)):
        raise RelievoError(f"'{objects[0].name}' has no images. Make the asset with new UVs.")
    return files


def source_of(asset: Asset) -> Whole:
    if not (found := records.source_of(asset)):
        raise RelievoError(
            f"The source of '{asset.objects[0].name}' has been deleted or renamed. Append it, or give "
            "it its name back."
        )
    return Whole(found[0], found[1:])


def keep_likeness(asset: Asset, found: Likeness) -> None:
    name = f"{staging.stem_of(asset.objects[0])} likeness"
    records.keep_likeness(
        asset, found.decibels, images.new_image(name, found.picture.to_bytes(), False)
    )


def require_exportable(file: Path, image_format: str) -> None:
    if file.suffix.lower() not in ENDINGS or file.is_dir():
        raise RelievoError(f"path is '{file}'. Give a file that ends in {' or '.join(ENDINGS)}.")
    if file.suffix.lower() == ".fbx" and image_format != "PNG":
        raise RelievoError(f"An FBX gets its images as PNG, and not {image_format}. Export a .glb.")


def _checked(asset: Asset | Object) -> Asset:
    if isinstance(asset, Asset):
        return asset
    if not isinstance(asset, Object):
        raise RelievoError(
            f"Expected an asset, not {type(asset).__name__}. "
            "Pass what make_asset returns, or one of its objects."
        )
    obj = checks.require_object(asset)
    return Asset(records.record_of(obj).token, obj.session_uid)


def _inputs(asset: Asset, file: Path | None = None) -> list[Path]:
    """What no export may replace. That is `file` too, if the source was imported from it."""
    record = records.record_of(asset.objects[0])
    found = list(map(Path, record.source_files))
    return [*found, file] if file and mark_in(file) in record.source_marks else found
