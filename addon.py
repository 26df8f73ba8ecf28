"""What enabling and disabling the add-on does."""

import bpy

from . import operators, panels
from .operators import baking
from .scene import freshness, revisions, settings
from .viewport import handler

CLASSES = (*settings.CLASSES, *operators.CLASSES, *panels.CLASSES)


def register() -> None:
    for cls in CLASSES:
        bpy.utils.register_class(cls)
    handler.start()


def unregister() -> None:
    baking.cancel_running()
    handler.stop()
    freshness.stop()
    revisions.stop()
    for cls in reversed(CLASSES):
        bpy.utils.unregister_class(cls)
