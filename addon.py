"""What enabling and disabling the add-on does."""

from typing import Any

import bpy

from . import operators, panels
from .operators import clouds, jobs
from .panels.preferences import RelievoPreferences
from .scene.materials import exportable
from .scene.read import sources
from .scene.state import freshness, hooks, revisions, settings
from .scene.worker import wheels
from .viewport import handler

CLASSES: tuple[Any, ...] = (*settings.CLASSES, *operators.CLASSES, *panels.CLASSES, RelievoPreferences)


def register() -> None:
    wheels.unmark_as_stale()
    for cls in CLASSES:
        if not cls.is_registered:
            bpy.utils.register_class(cls)
    bpy.types.TOPBAR_MT_file_import.remove(clouds.draw_menu_entry)
    bpy.types.TOPBAR_MT_file_import.append(clouds.draw_menu_entry)
    handler.start()
    exportable.start()
    sources.start()
    hooks.stop_at_exit(unregister)


def unregister() -> None:
    jobs.cancel_running()
    bpy.types.TOPBAR_MT_file_import.remove(clouds.draw_menu_entry)
    handler.stop()
    exportable.stop()
    sources.stop()
    freshness.stop()
    revisions.stop()
    for cls in reversed(CLASSES):
        if cls.is_registered:
            bpy.utils.unregister_class(cls)
