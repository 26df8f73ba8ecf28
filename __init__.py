"""Relievo: bake a heavy mesh into a light form, and draw it so that it looks like the original.

The names in `__all__` are the public API; docs/scripting.md describes them. Importing the package
loads neither Blender nor Numba.
"""

import gc
import importlib
import sys
from typing import TYPE_CHECKING, Any

from .core.errors import RelievoError, RelievoWarning
from .core.runtime import cache

if TYPE_CHECKING:
    from .api import *  # noqa: F403

__version__ = "0.1.0"
__all__ = [  # noqa: F405
    "RelievoError",
    "RelievoWarning",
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
    "register",
    "remove_bake",
    "render",
    "report_ccc",
    "save",
    "transfer_ccc",
    "transfer_relief",
    "unregister",
]

# On import, since a script may use the extension without enabling it. A worker has no `bpy`.
if __name__.startswith("bl_ext.") and "bpy" in sys.modules:
    cache.extension_folder = sys.modules["bpy"].utils.extension_path_user(__name__, path="kernels")


def register() -> None:
    """Add the sidebar and its operators. The scripting API works without this."""
    was_collecting = gc.isenabled()
    gc.disable()  # Importing makes many objects and no garbage; collections would only slow it.
    try:
        importlib.import_module(".addon", __name__).register()
    finally:
        if was_collecting:
            gc.enable()


def unregister() -> None:
    """Remove the sidebar, stop any bake, and give previewed objects their own display back."""
    importlib.import_module(".addon", __name__).unregister()


def __getattr__(name: str) -> Any:
    if name in __all__:
        return getattr(importlib.import_module(".api", __name__), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
