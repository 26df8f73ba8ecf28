"""What relief textures are baked from: an object, another one's detail, or a height image."""

import contextlib

import numpy as np
from bpy.types import Image, Object

from ...core.arrays import F32
from ...core.errors import RelievoError
from ...core.geometry.transforms import has_volume, inverted
from ...core.imaging.color import LINEAR_OF_BYTE, to_bytes, to_srgb
from ...core.materials.signatures import signature
from ...core.relief.options import HeightImage, Source
from ...core.relief.textures import ReliefBake, quantised
from ...core.runtime.limits import MAX_RELIEF_SIDE
from ...core.storage.fingerprints import checksum, joined, split
from ..materials import format_1, images
from ..read import evaluating, meshes, objects, tangents
from ..read.attributes import attribute_of, uv_maps
from ..read.fingerprints import shape_parts, sharpness
from ..read.intake import Intake
from ..state import origins, storage
from .tiles import Tile, tile_of

ANY_MESH = "image"  # The fingerprint of a bake that no change to the mesh outdates.
LUMINANCE = np.array([0.2126, 0.7152, 0.0722], np.float32)


def read(
    obj: Object,
    intake: Intake | None = None,
    high: Object | None = None,
    image: Image | None = None,
    color: Image | None = None,
    uv_map: str | None = None,
) -> tuple[Source, str]:
    if high is not None and image is not None:
        raise RelievoError("A relief comes from a detailed mesh or from a height image. Give only one.")
    if color is not None and image is None:
        raise RelievoError("A colour image goes with a height image. Give that too, as image=.")
    if high is not None:
        return _with_detail(obj, objects.require_object(high), uv_map, intake)
    if image is not None:
        return _with_image(obj, image, color, uv_map, intake or Intake())
    surface, own_fingerprint = meshes.read(obj, intake)
    return Source(surface), own_fingerprint


def fingerprint(obj: Object) -> str:
    """It depends on what the object's present bake was made from. What is gone has not changed."""
    values = storage.describe(obj, ReliefBake.KIND)["values"]
    if values.get("subject") == "BOX":
        return meshes.fingerprint(obj)
    others, parts = origins.blocks(obj, ReliefBake.KIND), {}
    with contextlib.suppress(RelievoError):
        if others.get("high"):
            parts = _detail_parts(meshes.fingerprint(others["high"]))
        elif others and all(others.values()):
            image, color = others["image"], others.get("color")
            if "pixels" in split(str(values.get("source")))[1]:
                parts = _format_1_parts(obj, image, color)
            else:
                parts = _image_parts(*_heights_and_tile(obj, image, color))
    if values.get("subject") == "IMAGE":
        return joined(ANY_MESH, parts)
    return of_uv_mesh(obj, str(values.get("uv_map")), parts)


def _detail_parts(of_detail: str) -> dict[str, str]:
    first, parts = split(of_detail)
    return {"detail": first} | {f"detail_{name}": value for name, value in parts.items()}


def _image_parts(heights: F32, tile: Tile) -> dict[str, str]:
    return {"heights": checksum("", [quantised(heights)]), "tile": checksum(signature([tile.material]))}


def _format_1_parts(obj: Object, image: Image, color: Image | None) -> dict[str, str]:
    """That format guessed a base colour, and so must the check of its bakes."""
    heights, base = _heights(_usable("image", image)), format_1.BaseColor()
    with evaluating.evaluated_mesh(obj) as mesh:
        if own := evaluating.materials_of(obj):
            base = format_1.base_color(own[min(obj.active_material_index, len(own) - 1)], uv_maps(mesh))
    if color is not None:
        base = format_1.BaseColor((1.0, 1.0, 1.0), color)
    colors = np.full((1, 1, 3), 255, np.uint8)
    if base.image is not None:
        colors = format_1.srgb_pixels(_usable("color", base.image))
    tinted = to_bytes(to_srgb(LINEAR_OF_BYTE[:, None] * base.color))
    arrays = quantised(heights), tinted[colors, np.arange(3)], np.array(base.mapping, np.float64)
    return {"pixels": checksum("", arrays)}


def of_uv_mesh(obj: Object, uv_map: str, parts: dict[str, str]) -> str:
    with evaluating.evaluated_mesh(obj, needs_faces=False) as mesh:
        positions = attribute_of(mesh, "position", "vector", np.float32, 3)
        has_uvs = uv_map in mesh.uv_layers
        uvs = attribute_of(mesh, uv_map, "vector", np.float32, 2) if has_uvs else positions[:0]
        corners = attribute_of(mesh, ".corner_vert", "value", np.int32)
        own = shape_parts(mesh) | {"corners": checksum("", [corners, *sharpness(mesh)])}
        return joined(f"{len(positions)}-{checksum('', [positions, uvs])}", own | parts)


def _with_detail(
    obj: Object, high: Object, uv_map: str | None, intake: Intake | None
) -> tuple[Source, str]:
    if high == obj:
        raise RelievoError(f"'{obj.name}' cannot be its own detail. Choose the detailed mesh.")
    uv_mesh, to_world = tangents.read(obj, uv_map), [objects.world_matrix(own) for own in (high, obj)]
    if not all(map(has_volume, to_world)):
        raise RelievoError("An object's scale is zero. Give both a size on every axis.")
    surface, of_detail = meshes.read(high, intake)
    source = Source(surface, uv_mesh, None, inverted(to_world[1]) @ to_world[0])
    return source, of_uv_mesh(obj, str(uv_mesh.uv_map), _detail_parts(of_detail))


def _with_image(
    obj: Object, image: Image, color: Image | None, uv_map: str | None, intake: Intake
) -> tuple[Source, str]:
    heights, tile = _heights_and_tile(obj, image, color)
    uv_mesh = tangents.read(obj, uv_map or tile.uv_map or None)
    intake.warnings += tile.warnings(uv_mesh)
    source = Source(tile.surface(), uv_mesh, HeightImage(heights, np.array(tile.size), tile.mapping))
    return source, joined(ANY_MESH, _image_parts(heights, tile))


def _heights_and_tile(obj: Object, image: Image, color: Image | None) -> tuple[F32, Tile]:
    heights = _heights(_usable("image", image))
    return heights, tile_of(obj, None if color is None else _usable("color", color))


def _usable(name: str, image: object) -> Image:
    if not isinstance(image, Image):
        raise RelievoError(f"{name} is {image!r}. Give an image from bpy.data.images.")
    try:
        size = image.size[:]
    except ReferenceError:
        raise RelievoError("The image has been deleted. Choose another one.") from None
    if 0 in size:
        raise RelievoError(f"The image '{image.name}' has no pixels. Check that its file is there.")
    if max(size) > MAX_RELIEF_SIDE:
        raise RelievoError(
            f"The image '{image.name}' is larger than {MAX_RELIEF_SIDE:,} pixels. Scale it down."
        )
    return image


def _heights(image: Image) -> F32:
    """As they are in the file. Blender takes a 16-bit PNG for sRGB, and hands its values over as
    linear."""
    values = np.einsum("yxk,k->yx", np.nan_to_num(images.pixels_of(image)[..., :3]), LUMINANCE)
    if image.is_float and image.colorspace_settings.name == "sRGB" and image.source != "GENERATED":
        values = to_srgb(values)
    low, high = min(values.min(), 0), max(values.max(), 1)  # A float image may go past both.
    return (values - low) / np.float32(high - low)
