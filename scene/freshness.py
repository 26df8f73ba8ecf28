"""Whether a bake is out of date, for the panel.

The answer takes a read of the whole mesh. So a timer finds it, once the object has been at rest
for a moment, and until then the last answer stands.
"""

from collections.abc import Hashable

import bpy
from bpy.types import Object

from ..core.errors import RelievoError
from . import hooks, reading, revisions

REST = 0.5  # seconds

_known: dict[int, tuple[Hashable, str]] = {}  # By object: its stamp and fingerprint.
_wanted: dict[int, Hashable] = {}


def forget(obj: Object) -> None:
    """The object has a new bake, which counts as up to date until it has been checked."""
    _known.pop(obj.session_uid, None)
    hooks.redraw()


def looks_outdated(obj: Object, source: str) -> bool:
    """Whether the object differs from `source`, the fingerprint of a bake, as far as is known."""
    stamp = revisions.stamp(obj)
    checked, fingerprint = _known.get(obj.session_uid, (None, source))
    if checked != stamp and obj.mode == "OBJECT" and _wanted.get(obj.session_uid) != stamp:
        _wanted[obj.session_uid] = stamp
        hooks.cancel_timer(_check)
        bpy.app.timers.register(_check, first_interval=REST, persistent=True)
    return fingerprint != source


def stop() -> None:
    hooks.cancel_timer(_check)
    _known.clear()
    _wanted.clear()


def _check() -> None:
    for obj in bpy.data.objects:
        if obj.session_uid in _wanted:
            try:
                _known[obj.session_uid] = revisions.stamp(obj), reading.fingerprint(obj)
            except RelievoError:
                continue  # A disabled object cannot be read; the last answer stands.
    _wanted.clear()
    hooks.redraw()
