"""What a bake was made from besides its object's mesh: other data-blocks, and files on disk.

A bake only names those data-blocks: a pointer would append a whole scan with its low mesh.
"""

import contextlib
import glob
import json
import os
import re
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

import bpy
from bpy.types import ID, Image, Object

from ..read import evaluating, members
from ..read.sources import PROCESS
from . import storage

_TILE = re.compile(r"<UDIM>|<UVTILE>")
_FRAME = re.compile(r"\d+(?=\D*$)")


def record(obj: Object, inputs: Mapping[str, Any]) -> storage.Origin:
    """To be stored with a bake that has just read the object and these keywords."""
    blocks = {role: block for role, block in inputs.items() if isinstance(block, ID)}
    named = {role: [block.name, block.session_uid] for role, block in blocks.items()}
    files = sorted(map(str, files_behind([obj, *blocks.values()])))
    text = json.dumps({"process": PROCESS, "blocks": named, "files": files})
    return storage.Origin(text, evaluating.pose_of(obj))


def blocks(obj: Object, kind: str) -> dict[str, Any]:
    """By their keyword. One that is gone is None."""
    stored, found = _stored(obj, kind), {}
    sidebar = getattr(getattr(obj, "relievo", None), kind.lower(), None)  # It follows renames for good.
    for role, (name, uid) in stored["blocks"].items():
        among = bpy.data.objects if role == "high" else bpy.data.images
        same = (own for own in among if own.session_uid == uid and stored["process"] == PROCESS)
        found[role] = next(same, None) or among.get(name) or getattr(sidebar, role, None)
    return found


def files_of(obj: Object) -> tuple[Path, ...]:
    """All that the object and its bakes are made of, which no output may replace."""
    kinds = storage.kinds(obj)
    users = [obj, *(storage.owner(obj, kind) for kind in kinds)]
    users += [block for kind in kinds for block in blocks(obj, kind).values()]
    recorded = (Path(name) for kind in kinds for name in _stored(obj, kind)["files"])
    own = [Path(bpy.data.filepath)] if bpy.data.filepath else []
    return tuple({*own, *recorded, *files_behind(filter(None, users))})


def all_files() -> list[Path]:
    """All that the open .blend refers to."""
    named = map(Path, bpy.utils.blend_paths(absolute=True, packed=True))
    return [*named, *(path for image in bpy.data.images for path in _files(image))]


def _stored(obj: Object, kind: str) -> dict[str, Any]:
    """Empty for a bake that was loaded from a file, or if a user has edited the property."""
    with contextlib.suppress(ValueError, KeyError, TypeError, AttributeError):
        stored = json.loads(storage.origin(obj, kind))
        named = {role: (str(name), uid) for role, (name, uid) in stored["blocks"].items()}
        return {"process": stored["process"], "blocks": named, "files": list(map(str, stored["files"]))}
    return {"process": "", "blocks": {}, "files": []}


def files_behind(users: Iterable[ID]) -> set[Path]:
    """Of these data-blocks, their members, and all that they use, directly or not."""
    uses: dict[ID, list[ID]] = {}
    for block, own_users in bpy.data.user_map().items():
        for user in own_users:
            uses.setdefault(user, []).append(block)
    reached, waiting = set(), list(users)
    waiting += [own for user in waiting if isinstance(user, Object) for own in members.of(user)]
    while waiting:
        if (block := waiting.pop()) not in reached and not isinstance(block, bpy.types.Scene):
            reached.add(block)
            waiting += [*uses.get(block, ()), *filter(None, [block.library])]
    return {path for block in reached for path in _files(block)}


def _files(block: ID) -> Iterator[Path]:
    for holder in (block, *getattr(block, "modifiers", ())):
        if not (name := getattr(holder, "filepath", "")):
            continue
        path = Path(os.path.abspath(bpy.path.abspath(name, library=block.library)))
        if not getattr(block, "packed_file", None) or os.path.exists(path):
            yield path
        if isinstance(block, Image) and block.source in ("TILED", "SEQUENCE"):
            numbering = _TILE if block.source == "TILED" else _FRAME
            pattern = "?*".join(map(glob.escape, numbering.split(path.name)))
            yield from path.parent.glob(pattern)
