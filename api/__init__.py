"""The scripting API. The operators and the command line go through it too."""

from .ccc import bake_ccc, transfer_ccc
from .shared import get_bake, is_outdated, load, preview, remove_bake, render, save

__all__ = [
    "bake_ccc",
    "get_bake",
    "is_outdated",
    "load",
    "preview",
    "remove_bake",
    "render",
    "save",
    "transfer_ccc",
]
