"""Which objects are previewed, and the bounding boxes that Blender draws in their place.

The state is a custom property of the object, so undo and duplication keep it in step with the
object's display type. Files are saved with the user's own display type, and so look right
without the add-on.
"""

from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

import bpy
from bpy.types import Object

from ...core.errors import RelievoError
from ..read import members
from . import hooks
from .preview_options import OPTIONS, PreviewOptions

PROPERTY = "relievo_preview"
OWN_DISPLAY = "relievo_display"  # A property of an object, while it is shown as a box.
STAND_IN = "BOUNDS"
DISPLAY_TYPES = STAND_IN, "WIRE", "SOLID", "TEXTURED"

_saving: list[bool] = []  # Empty, except while a file is being saved.
_hosts: list[int] = []  # The session_uid of each whole that is previewed.


class Preview(NamedTuple):
    mode: str
    options: PreviewOptions = PreviewOptions()


def state(obj: Object) -> Preview | None:
    stored = obj.get(PROPERTY)
    if not hasattr(stored, "keys"):
        return None
    try:
        options = PreviewOptions(**{name: stored[name] for name in OPTIONS if name in stored})
    except RelievoError:  # A user can edit custom properties.
        options = PreviewOptions()
    return Preview(str(stored.get("mode")), options)


def options_of(obj: Object | None) -> PreviewOptions:
    """The preview's; without one, the default."""
    found = obj and state(obj)
    return found.options if found else PreviewOptions()


def among(objects: Iterable[Object]) -> Iterator[tuple[Object, Preview]]:
    for obj in objects:
        if obj is not None and (found := state(obj)):
            yield obj, found


def every() -> Iterator[tuple[Object, Preview]]:
    return among(bpy.data.objects)


def host_over(obj: Object) -> Object | None:
    """Another object whose preview shows this one too."""
    return next((host for host, _ in every() if host != obj and obj in members.of(host)), None)


def steps_aside(obj: Object) -> bool:
    """Editing, sculpting and painting need the meshes themselves."""
    return any(own.mode != "OBJECT" for own in members.with_host(obj))


def show(obj: Object, preview: Preview) -> None:
    for member in members.with_host(obj)[1:]:
        member.pop(PROPERTY, None)  # It would be drawn twice.
    if state(obj) is None:
        obj[PROPERTY] = {}
    for name, value in {"mode": preview.mode, **vars(preview.options)}.items():
        if value in (None, ()):
            obj[PROPERTY].pop(name, None)
        else:
            obj[PROPERTY][name] = value
    stand_in()
    hooks.redraw()


def hide(obj: Object) -> None:
    if state(obj) is not None:
        del obj[PROPERTY]
        stand_in()
        hooks.redraw()


def follow_members() -> None:
    """A host has other members now."""
    if _follow_updates in bpy.app.handlers.depsgraph_update_post:
        stand_in()


def stand_in() -> None:
    """Show as a box each object that a preview stands for, and give all others their own display."""
    boxed: set[Object] = set()
    _hosts.clear()
    for obj, _state in every():
        shown = [obj] if members.is_deleted(obj) else members.with_host(obj)
        if len(shown) > 1:
            _hosts.append(obj.session_uid)
        if not steps_aside(obj):
            boxed.update(shown)
    _box_only(boxed)


def start() -> None:
    hooks.install(_HOOKS)
    hooks.once_data_shows(_resume)


def stop() -> None:
    hooks.remove(_HOOKS)
    hooks.cancel_timer(_resume)
    if hasattr(bpy.data, "objects"):
        _box_only(set())
        hooks.redraw()


def _follow_updates(_scene: Any, depsgraph: Any) -> None:
    """Blender does not say what was deleted, so any update may have freed a member."""
    if depsgraph.mode == "VIEWPORT" and not _saving:
        changed = (update.id.original for update in depsgraph.updates if isinstance(update.id, Object))
        if _hosts or any(PROPERTY in obj or OWN_DISPLAY in obj for obj in changed):
            stand_in()


def _before_saving(*_: Any) -> None:
    _saving.append(True)
    _box_only(set())
    members.release_deleted()


def _resume(*_: Any) -> None:
    _saving.clear()
    stand_in()


def _box_only(boxed: set[Object]) -> None:
    for obj in bpy.data.objects:
        if obj not in boxed:
            own = obj.pop(OWN_DISPLAY, None)
            if own in DISPLAY_TYPES and obj.display_type == STAND_IN:  # Else the user has chosen anew.
                obj.display_type = own
        elif OWN_DISPLAY not in obj:
            noted = obj[PROPERTY].pop("display_type", None) if state(obj) else None  # In older files.
            obj[OWN_DISPLAY] = noted or obj.display_type
            obj.display_type = STAND_IN


_HOOKS: hooks.Hooks = {
    "save_pre": _before_saving,
    "save_post": _resume,
    "save_post_fail": _resume,
    "load_post": _resume,
    "undo_post": _resume,
    "redo_post": _resume,
    "blend_import_post": _resume,
    "depsgraph_update_post": _follow_updates,
}
