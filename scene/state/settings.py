"""The sidebar's bake settings: `object.relievo`."""

from typing import Any

import bpy
from bpy.props import PointerProperty

from ..asset.settings import RelievoAssetSettings
from ..techniques import READERS
from .preview_settings import RelievoPreviewSettings


class RelievoSettings(bpy.types.PropertyGroup):
    __annotations__ = {
        kind.lower(): PointerProperty(type=own.settings) for kind, own in READERS.items()
    }

    def for_bake(self, kind: str) -> tuple[Any, dict[str, Any]]:
        """The options of a kind of bake, and what else is read for it."""
        own = getattr(self, kind.lower())
        return own.options(), own.inputs() if hasattr(own, "inputs") else {}

    @classmethod
    def register(cls) -> None:
        bpy.types.Object.relievo = PointerProperty(type=cls)

    @classmethod
    def unregister(cls) -> None:
        del bpy.types.Object.relievo


CLASSES = (
    *(own.settings for own in READERS.values()),
    RelievoSettings,
    RelievoPreviewSettings,
    RelievoAssetSettings,
)
