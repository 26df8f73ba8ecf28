"""The scripting API. The operators and the command line go through it too."""

from .ccc import (
    bake_ccc,
    bake_ccc_to_uvs,
    export_ccc_textures,
    make_ccc_material,
    rebuild_mesh,
    report_ccc,
    transfer_ccc,
)
from .lod import bake_lod, extract_lod, make_lod_chain
from .shared import get_bake, is_outdated, load, preview, remove_bake, render, save
from .silhouette import apply_silhouette, preview_light

__all__ = [
    "apply_silhouette",
    "bake_ccc",
    "bake_ccc_to_uvs",
    "bake_lod",
    "export_ccc_textures",
    "extract_lod",
    "get_bake",
    "is_outdated",
    "load",
    "make_ccc_material",
    "make_lod_chain",
    "preview",
    "preview_light",
    "rebuild_mesh",
    "remove_bake",
    "render",
    "report_ccc",
    "save",
    "transfer_ccc",
]
