"""An asset's arrays as ordinary objects, at the place of their source."""

import itertools
from collections.abc import Sequence
from typing import NamedTuple

import bpy
import numpy as np
from bpy.types import Image, Material, Mesh, Object
from mathutils import Matrix

from ...core.arrays import F64
from ...core.asset.model import Layers, Level, Maps, Model
from ...core.asset.options import AssetOptions
from ...core.geometry.transforms import applied, for_normals, inverted
from ...core.geometry.vectors import units
from ...core.materials import gltf
from ...core.storage.fingerprints import checksum
from ...core.storage.outputs import EXPORT_MARK
from ..lod.building import MAX_NAME_BYTES
from ..materials.scratch import all_or_nothing
from ..read import evaluating, members, objects, rigs, sources
from ..state import origins
from ..write import building
from ..write.rigging import carry_deformation
from . import heights, material, placing, records
from .facts import TEXEL, Facts, size_of
from .reading import Notes
from .records import Asset, Record

UV_MAP = "UVMap"
CULLED = 1  # The slot of an atlas's one-sided triangles, if it has others too.
SUFFIX_BYTES = len(".999_normal_down")


class _Look(NamedTuple):
    materials: dict[int, Material]  # by slot
    uv_names: list[str]
    color_names: list[str]
    images: dict[str, Image]
    image_bytes: int  # of a new material's
    warnings: list[str]


def build(host: Object, model: Model, notes: Notes, options: AssetOptions, name: str) -> Asset:
    """The host must be at rest, and stand for all of the source. If this fails, nothing is left."""
    owners, frame = members.of(host), placing.frame_of(host)
    is_apart = options.separate and len(owners) > 1
    with all_or_nothing():
        look = _look(host, model, notes, options, _stem(name))
        names = [_free_names(own.name, len(model.levels)) for own in (owners if is_apart else ())] or [
            _free_names(name, len(model.levels))
        ]
        made, warnings = {}, [*notes.warnings, *model.warnings, *look.warnings]
        for number, level in enumerate(model.levels):
            for part in np.unique(level.objects).tolist() if is_apart else [0]:
                own = _part_of(level, part) if is_apart else level
                place = _part_frame(owners[part], frame) if is_apart else frame
                new = building.link_beside(host, _new_mesh(names[part][number], own, look))
                warnings += _shape(new, host, own, frame, place)
                sources.remember(
                    new, dict.fromkeys([host, *(owners[part:][:1] if is_apart else owners)])
                )
                made[number, part] = new
        bpy.context.view_layer.update()

        facts = _facts(model, notes, look, list(made.values()), warnings)
        marks = sorted({str(own[EXPORT_MARK]) for own in owners if EXPORT_MARK in own})
        files = sorted(map(str, origins.files_behind([host])))
        token, mark = records.new_token(), checksum(options, [model.levels[0].positions])
        from_world = inverted(objects.world_matrix(host))
        for key, new in made.items():
            to_host = (from_world @ objects.world_matrix(new)).ravel().tolist()
            records.write(
                new, Record(token, name, *key, to_host, mark, marks, files, facts), look.images
            )
        asset = Asset(token, next(iter(made.values())).session_uid)
        if model.maps and model.maps.height is not None:
            heights.store(asset.levels[0], _green_up(model.maps, options))
        return asset


def _stem(name: str) -> str:
    return name.encode()[: MAX_NAME_BYTES - SUFFIX_BYTES].decode(errors="ignore")


def _free_names(name: str, levels: int) -> list[str]:
    """Engines go by the ending, so it is the stem that gives way to an earlier asset."""
    endings = [f"_LOD{number}" for number in range(levels)] if levels > 1 else ["_Asset"]
    stems = itertools.chain([_stem(name)], (f"{_stem(name)}.{n:03}" for n in itertools.count(1)))
    choices = ([stem + ending for ending in endings] for stem in stems)
    return next(names for names in choices if not any(own in bpy.data.objects for own in names))


def _look(host: Object, model: Model, notes: Notes, options: AssetOptions, name: str) -> _Look:
    used = {slot for level in model.levels for slot in np.unique(level.layers.slots).tolist()}
    if model.maps is None:
        own = evaluating.materials_of(host) or [None]
        kept = material.within({slot: own[slot] for slot in used}, options.texture_size, name)
        return _Look(kept, notes.uv_names, notes.color_names, {}, 0, [])
    maps = _green_up(model.maps, options)
    textures = gltf.textures_of(maps, model.levels[0].layers.uvs[0])
    made = {role: material.new_image(name, role, pixels) for role, pixels in textures.images.items()}
    materials = {0: material.new_material(name, textures, made)}
    if CULLED in used:
        materials[CULLED] = culled = materials[0].copy()
        culled.name, culled.use_backface_culling = f"{name} culled", True
    nbytes = TEXEL * options.texture_size**2 * len(made)
    if options.green == "DOWN" and "normal" in made:
        made["normal"] = material.new_image(name, "normal_down", model.maps.normal)
    if maps.height is not None:
        made["height"] = material.new_image(name, "height", maps.height[..., None])
    return _Look(materials, [UV_MAP], [], made, nbytes, notes.atlas_warnings + textures.warnings)


def _green_up(maps: Maps, options: AssetOptions) -> Maps:
    """Blender and glTF take no other."""
    return maps if options.green == "UP" else maps._replace(normal=gltf.green_flipped(maps.normal))


def _part_of(level: Level, part: int) -> Level:
    faces = level.objects == part
    corners, (uvs, colors, slots) = faces.repeat(3), level.layers
    vertices, triangles = np.unique(level.triangles[faces].ravel(), return_inverse=True)
    return level._replace(
        positions=level.positions[vertices],
        triangles=triangles.astype(np.int32).reshape(-1, 3),
        normals=level.normals[corners],
        layers=Layers(uvs[:, corners], colors[:, corners], slots[faces]),
        origins=level.origins[vertices],
    )


def _part_frame(member: Object, frame: F64) -> F64:
    """A part turns about its own origin, as its source does."""
    return placing.at_scale(objects.world_matrix(member), float(np.linalg.norm(frame[:3, 0])))


def _new_mesh(name: str, level: Level, look: _Look) -> Mesh:
    mesh, (uvs, colors, slots) = building.new_mesh(name, level.positions, level.triangles), level.layers
    building.add_uvs(mesh, look.uv_names, uvs, 0, 0)
    kinds, layers = ["FLOAT_COLOR"] * len(colors), [("CORNER", values) for values in colors]
    building.add_colors(mesh, look.color_names, kinds, layers, 0, 0)
    used, own_slots = np.unique(slots, return_inverse=True)
    building.add_materials(mesh, (look.materials[slot] for slot in used), own_slots.astype(np.int32))
    return mesh


def _shape(new: Object, host: Object, level: Level, frame: F64, place: F64) -> list[str]:
    """The level is in the coordinates of `frame`, and its object is to stand at `place`.

    In between it is in the host's, where it gets its skin and shape keys. Returns warnings.
    """
    mesh, to_world, normals = new.data, objects.world_matrix(host), level.normals
    if not np.array_equal(frame, to_world):
        positions = applied(inverted(to_world) @ frame, level.positions).astype(np.float32)
        mesh.attributes["position"].data.foreach_set("vector", positions.ravel())
    warnings = carry_deformation(host, new, level.origins)
    if not np.array_equal(place, to_world):
        mesh.transform(Matrix((inverted(place) @ to_world).tolist()), shape_keys=True)
    if not np.array_equal(place, frame):
        normals = units(normals @ for_normals(inverted(place) @ frame).T).astype(np.float32)
    mesh.update()
    building.set_normals(mesh, normals, deforms=rigs.is_deformable(new))
    placing.place(new, place)
    return warnings


def _facts(
    model: Model, notes: Notes, look: _Look, made: Sequence[Object], warnings: list[str]
) -> Facts:
    """A new material's images are not asked for their size, which would decode them."""
    maps = model.maps
    size = size_of((obj.data for obj in made), () if maps else look.materials.values())
    return Facts(
        tuple(len(level.triangles) for level in model.levels),
        notes.size.triangles,
        size.nbytes + look.image_bytes,
        notes.size.nbytes,
        tuple(float(level.error) for level in model.levels),
        maps is None,
        int(model.charts),
        float(model.fill),
        None if maps is None or maps.height is None else heights.range_of(maps),
        tuple(dict.fromkeys(warnings)),
    )
