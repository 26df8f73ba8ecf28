"""An asset as the bytes of a file, by Blender's own exporters."""

from collections.abc import Sequence
from typing import Any

import bpy
from bpy.types import Object

from ...core.errors import RelievoError
from ...core.storage.glb import Glb
from ...core.storage.outputs import EXPORT_MARK, mark_text
from ...core.storage.scratch import scratch_folder
from ..materials.scratch import silence
from . import plain_maps, staging
from .records import record_of

Levels = Sequence[Sequence[Object]]


def as_glb(levels: Levels, image_format: str, quality: int) -> bytes:
    """Coarser levels are outside the scene, where only a viewer that knows MSFT_lod looks."""
    mark, name = mark_text(record_of(levels[0][0]).mark), staging.stem_of(levels[0][0])
    with staging.staged(levels) as (_, parts):
        data = _exported(
            "gltf",
            "asset.glb",
            export_format="GLB",
            use_active_scene=True,
            export_apply=any(map(_has_modifiers, levels[0])),
            export_tangents=True,
            export_image_format=image_format.replace("PNG", "AUTO"),  # A kept JPEG stays one.
            export_image_quality=quality,
            export_all_vertex_colors=False,
            export_anim_single_armature=False,
            will_save_settings=False,
        )
        chains = [[obj.name for obj in part] for part in parts]
    file = Glb(data)
    nodes = file.mesh_nodes()
    for finest, *coarser in ([nodes[own] for own in chain if own in nodes] for chain in chains):
        if coarser:
            file.chain(finest, coarser)
    for node in (file.json["nodes"][number] for number in nodes.values()):
        node["extras"] = {EXPORT_MARK: mark}
        file.json["meshes"][node["mesh"]]["name"] = node["name"]
    file.json["scenes"][0]["name"] = name
    file.mend_tangents()
    return file.to_bytes()


def as_fbx(levels: Levels, normal: bpy.types.Image | None) -> bytes:
    """With its images inside. `normal` is the map to use in the place of the material's."""
    mark = mark_text(record_of(levels[0][0]).mark)
    with staging.staged(levels) as (scratch, parts):
        plain: dict[Any, Any] = {None: None}
        for obj in (obj for part in parts for obj in part):
            obj[EXPORT_MARK] = mark
            for slot in obj.material_slots:
                if slot.material not in plain:
                    plain[slot.material] = plain_maps.plain_material(scratch, slot.material, normal)
                slot.material = plain[slot.material]
        return _exported(
            "fbx",
            "asset.fbx",
            use_tspace=True,
            mesh_smooth_type="FACE",
            use_mesh_modifiers=any(map(_has_modifiers, levels[0])),
            use_custom_props=True,
            add_leaf_bones=False,
            bake_anim=any(obj.animation_data for obj in scratch.scene.objects),
            bake_anim_use_all_actions=False,
            path_mode="COPY",
            embed_textures=True,
        )


def _has_modifiers(obj: Object) -> bool:
    """Applying them would cost the shape keys."""
    return not obj.data.shape_keys and any(own.type != "ARMATURE" for own in obj.modifiers)


def _exported(exporter: str, name: str, **settings: Any) -> bytes:
    if exporter not in dir(bpy.ops.export_scene):
        raise RelievoError(
            f"Blender's {exporter} exporter is disabled. Enable it in Edit > Preferences > Add-ons."
        )
    with scratch_folder() as folder:
        try:
            with silence():
                getattr(bpy.ops.export_scene, exporter)(filepath=str(folder / name), **settings)
            return (folder / name).read_bytes()
        except (RuntimeError, OSError) as error:
            raise RelievoError(
                f"Blender's {exporter} exporter failed ({str(error).strip()}). "
                "Check that the folder for temporary files has room."
            ) from error
