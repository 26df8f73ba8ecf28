"""Relief textures: baking them, and what can be made of them."""

from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple, cast

import numpy as np
from bpy.types import Image, Material, Object

from ..core.errors import RelievoError
from ..core.relief import pictures
from ..core.relief.comparison import ANGLES, Comparison, checked_angles
from ..core.relief.options import ReliefOptions
from ..core.relief.textures import ReliefBake
from ..core.runtime.limits import flag, one_of, whole_number
from ..core.runtime.progress import Progress
from ..core.storage.files import write_all
from ..scene.materials.channel_images import ChannelImages, channel_images
from ..scene.read import objects, wholes
from ..scene.read.wholes import Subject
from ..scene.relief import material as relief_material
from ..scene.relief import placing
from ..scene.state import freshness, origins, preview_options, storage, transfers
from ..scene.write import assigning
from ..viewport.relief import comparison
from .declaration import Baker, Compared, plain_mesh
from .shared import FilePath, resolved
from .steps import baked, run_bake, showing

KIND = ReliefBake.KIND


def bake_relief(
    obj: Subject,
    size: int = ReliefOptions.size,
    *,
    face: str | None = None,
    high: Object | None = None,
    image: Image | None = None,
    color: Image | None = None,
    uv_map: str | None = None,
    margin: int = ReliefOptions.margin,
    reach: float | None = None,
    depth: float = ReliefOptions.depth,
    uv_scale: float = ReliefOptions.uv_scale,
    repeat: bool = True,
    children: bool = False,
    progress: Progress | None = None,
) -> ReliefBake:
    """Bake relief textures of `size` texels a side, store them on `obj`, and return them.

    By default they are the six faces of its box; `face`, such as "TOP", takes only one.
    high: a detailed mesh, which is baked onto the UVs of `obj` instead. Islands are grown by `margin`
        texels. `reach` is the max ray distance, up and down, in the scene's units; None finds it.
    image: a height image for those UVs instead, which keeps its own size. White lies on the mesh, and
        black `depth` below it. It is laid `uv_scale` times on a unit of the UVs, and ends there
        without `repeat`. `color` is an image to go with it; None takes the material's colour.
    uv_map: its name; None is the active one.
    children: bake its descendants with it, as one. `obj` may also be a list or a collection.
    """
    options = ReliefOptions(size, face, margin, reach, depth, uv_scale, repeat)
    if face is not None and not (high is None and image is None):
        raise RelievoError(
            "face is one of the object's own box. Leave it out, or leave out high and image."
        )
    return cast(
        ReliefBake,
        run_bake(
            obj, KIND, options, progress, children, high=high, image=image, color=color, uv_map=uv_map
        ),
    )


def transfer_relief(source: Subject, target: Subject) -> None:
    """Lay the one texture that `source` has on `target` too, at no cost in memory.

    Mode RELIEF_SURFACE then draws it through the target's UVs, and RELIEF_BOX behind each of its quads.
    """
    source, target = _with_one_texture(source), wholes.host_of(target)
    objects.require_mesh(target)
    storage.require_editable(target)
    if source == target:
        raise RelievoError(f"'{source.name}' has its own bake already. Transfer it to another mesh.")
    storage.share(source, target, KIND, np.eye(4))
    freshness.forget(target)


class _Images(NamedTuple):
    color: Image  # with the alpha, unless that is 1 everywhere
    normal: Image  # in tangent space, with green up
    depth: Image  # of 16 bits: black is nearest, and white is background


class ReliefImages(_Images):
    """It unpacks to `color`, `normal` and `depth`."""

    channels: ChannelImages


def make_relief_images(obj: Object) -> dict[str, ReliefImages]:
    """The textures as new, packed images, by their face. One that lies on UVs is "TOP".

    A detailed mesh that was baked onto UDIM tiles gives tiled images.
    """
    obj = baked(obj, KIND)
    bake = storage.fetch_as(obj, ReliefBake)
    return {face: _images(bake, layer, obj.name) for layer, face in enumerate(bake.faces)}


def _images(bake: ReliefBake, layer: int, name: str) -> ReliefImages:
    made = relief_material.new_images(bake, layer, name, for_user=True)
    images = ReliefImages(*map(made.pop, ReliefImages._fields))
    images.channels = channel_images(made, bake.palette, bake.color_scale)
    return images


def export_relief(obj: Subject, folder: FilePath, bits: int = 16) -> list[Path]:
    """Write the textures into `folder`, as PNG files with a JSON header.

    bits: of the depth. With 16 it has a file of its own; with 8 it is the alpha of the normal's.
    """
    one_of("bits", bits, pictures.BITS)
    obj, path = baked(obj, KIND), resolved(folder)
    files = pictures.as_files(storage.fetch_as(obj, ReliefBake), int(bits))
    return write_all(path, files, origins.files_of(obj))


def make_relief_material(
    obj: Subject, steps: int = relief_material.STEPS, *, assign: bool = True
) -> Material:
    """A material that shows the texture by parallax occlusion, in Cycles and EEVEE, without the add-on.

    steps: of its linear search. With `assign` it goes into all of the object's slots, linked to the
    object, so that the mesh keeps its own materials underneath.
    """
    obj, steps = _with_one_texture(obj), whole_number("steps", steps, 1, relief_material.MAX_STEPS)
    if assign := flag("assign", assign):
        assigning.require_slots(obj)
    material = relief_material.make(obj, steps)
    if assign:
        assigning.assign(obj, material)
    return material


def compare_relief_methods(
    obj: Subject,
    folder: FilePath | None = None,
    *,
    angles: Iterable[float] = ANGLES,
    size: int = 192,
    steps: int = preview_options.PreviewOptions.steps,
    refinements: int = preview_options.PreviewOptions.refinements,
) -> Comparison:
    """Draw the texture on a flat square by every method, and measure each against rays cast at it.

    folder: where the contact sheet and the table are written, if anywhere.
    angles: of the view above the square, in degrees.
    size: pixels along the side of each picture.
    """
    obj, options = (
        _with_one_texture(obj),
        preview_options.PreviewOptions(steps=steps, refinements=refinements),
    )
    path, size = None if folder is None else resolved(folder), whole_number("size", size, 32, 512)
    found = comparison.measure(storage.fetch_as(obj, ReliefBake), checked_angles(angles), size, options)
    found = replace(found, sheet=showing(found.sheet, obj))
    if path is not None:
        found.save(path)
    return found


def _with_one_texture(obj: Subject) -> Object:
    obj = wholes.host_of(obj)
    placing.require_one_texture(obj)
    return obj


def _compared(obj: Object, original: Object | None) -> Compared:
    if placing.is_box(obj):
        return "RELIEF_BOX", plain_mesh(obj)
    if original is None:
        raise RelievoError("The detailed mesh is needed to compare with. Choose it, or pass original=.")
    return "RELIEF_SURFACE", plain_mesh(objects.require_object(original))


def _require_measurable(obj: Object) -> None:
    if transfers.is_transferred(obj, KIND) or placing.subject_of(obj) == "IMAGE":
        raise RelievoError(
            f"The relief of '{obj.name}' has no mesh of its own to compare with. "
            "Compare Methods gives its errors."
        )


BAKER = Baker(KIND, bake_relief, _compared, _require_measurable)
