"""The scripting API. The operators and the command line go through it too."""

from .asset import export_asset, export_asset_maps, get_asset, make_asset, measure_asset
from .ccc import (
    bake_ccc,
    bake_ccc_to_uvs,
    export_ccc_textures,
    make_ccc_material,
    rebuild_mesh,
    report_ccc,
    transfer_ccc,
)
from .clouds import import_cloud
from .lod import bake_lod, extract_lod, make_lod_chain
from .measuring import measure_bake
from .relief import (
    bake_relief,
    compare_relief_methods,
    export_relief,
    make_relief_images,
    make_relief_material,
    transfer_relief,
)
from .shared import get_bake, is_outdated, load, preview, remove_bake, render, save
from .silhouette import apply_silhouette, preview_light
from .surfels import bake_surfels, make_surfel_mesh

__all__ = [
    "apply_silhouette",
    "bake_ccc",
    "bake_ccc_to_uvs",
    "bake_lod",
    "bake_relief",
    "bake_surfels",
    "compare_relief_methods",
    "export_asset",
    "export_asset_maps",
    "export_ccc_textures",
    "export_relief",
    "extract_lod",
    "get_asset",
    "get_bake",
    "import_cloud",
    "is_outdated",
    "load",
    "make_asset",
    "make_ccc_material",
    "make_lod_chain",
    "make_relief_images",
    "make_relief_material",
    "make_surfel_mesh",
    "measure_asset",
    "measure_bake",
    "preview",
    "preview_light",
    "rebuild_mesh",
    "remove_bake",
    "render",
    "report_ccc",
    "save",
    "transfer_ccc",
    "transfer_relief",
]
