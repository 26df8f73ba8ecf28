"""An asset inside the .blend. Each of its objects holds the whole record, so any one leads to all."""

import contextlib
import functools
import json
import uuid
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass, field, replace
from typing import Any, NamedTuple

import bpy
from bpy.types import Image, Object

from ...core.errors import RelievoError
from ..read import members, sources
from .facts import Facts

PROPERTY, IMAGES = "relievo_asset", "relievo_asset_images"


class Record(NamedTuple):
    token: str  # that no other asset has
    name: str  # that it was given
    level: int
    part: int  # which of the source's objects, if they are kept apart
    to_host: list[float]  # from the object's coordinates to its source's, as 16 numbers
    mark: str  # in the files that it is exported to
    source_marks: list[str]  # of such files that its source was imported from
    source_files: list[str]  # that its source reads, which no export may replace
    facts: Facts


@dataclass(frozen=True)
class Asset:
    """What `relievo.make_asset` returns. It outlasts renaming and undo."""

    token: str
    anchor: int = field(compare=False)  # the session_uid of an object, which tells duplicates apart

    @property
    def levels(self) -> list[list[Object]]:
        """The objects of each level, finest first."""
        found = [(own, obj) for obj in bpy.data.objects if (own := _record_in(obj, self.token))]
        if not found:
            raise RelievoError("The asset has been deleted. Undo, or make it again.")
        anchor = next((obj for _, obj in found if obj.session_uid == self.anchor), found[0][1])
        place = anchor.matrix_world.translation
        found.sort(key=lambda own: (own[1] != anchor, (own[1].matrix_world.translation - place).length))
        chosen = {(own.level, own.part): obj for own, obj in reversed(found)}
        numbers = sorted({level for level, _ in chosen})
        return [[chosen[key] for key in sorted(chosen) if key[0] == level] for level in numbers]

    @property
    def objects(self) -> list[Object]:
        """Ordinary mesh objects, finest first."""
        return [obj for level in self.levels for obj in level]

    def present(self) -> list[Object]:
        """Its objects, or none if it has been deleted."""
        with contextlib.suppress(RelievoError):
            return self.objects
        return []

    @property
    def facts(self) -> Facts:
        return record_of(self.objects[0]).facts

    @property
    def images(self) -> dict[str, Image]:
        """Of a new atlas: those of "color", "normal", "orm", "emission" and "height" that it has."""
        return {role: image for role, image in _images(self.objects[0]).items() if role != "picture"}

    @property
    def picture(self) -> Image | None:
        """The source beside the asset, once its likeness has been measured."""
        return _images(self.objects[0]).get("picture")


def new_token() -> str:
    return uuid.uuid4().hex


def write(obj: Object, record: Record, images: Mapping[str, Image]) -> None:
    obj[PROPERTY] = json.dumps(record._asdict() | {"facts": asdict(record.facts)})
    obj[IMAGES] = dict(images)


def record_of(obj: Object) -> Record:
    if (record := _record_in(obj)) is None:
        raise RelievoError(f"'{obj.name}' is no part of an asset. Use Make Asset first.")
    return record


def asset_of(obj: Object) -> Asset | None:
    record = _record_in(obj)
    return record and Asset(record.token, obj.session_uid)


def made_of(objects: Sequence[Object]) -> list[Asset]:
    """The assets that have one of these in their source, the latest last."""
    wanted, known = set(objects), sources.Finder()
    found = (obj for obj in bpy.data.objects if PROPERTY in obj)
    made = sorted((obj for obj in found if wanted & set(known.of(obj))), key=lambda o: o.session_uid)
    return list(dict.fromkeys(filter(None, map(asset_of, made))))


def source_of(asset: Asset) -> list[Object]:
    """Its host first. Empty unless all are still there."""
    known, finest = sources.Finder(), asset.levels[0]
    found = list(dict.fromkeys(own for obj in finest for own in known.of(obj)))
    return [] if None in found else found


def keep_likeness(asset: Asset, decibels: float, picture: Image) -> None:
    old = asset.picture
    for obj in asset.objects:
        record = record_of(obj)
        measured = record._replace(facts=replace(record.facts, likeness=decibels))
        write(obj, measured, _images(obj) | {"picture": picture})
    if old:
        name = old.name
        old.user_remap(picture)
        bpy.data.images.remove(old)
        picture.name = name


@contextlib.contextmanager
def replacing(objects: Sequence[Object]) -> Iterator[None]:
    """They give up their names, and are removed unless the block fails, with all that only they use."""
    doomed = set(objects)
    for kind in ("MESH", "MATERIAL", "IMAGE") if objects else ():
        users = bpy.data.user_map(key_types={kind}).items()
        doomed |= {own for own, by in users if by and by <= doomed and not own.use_fake_user}
    with contextlib.ExitStack() as names:
        for block in doomed:
            names.callback(setattr, block, "name", block.name)
            block.name = new_token()
        yield
        names.pop_all()
    bpy.data.batch_remove(doomed)


def _images(obj: Object) -> dict[str, Image]:
    stored = obj.get(IMAGES)
    pairs = stored.items() if hasattr(stored, "items") else ()
    return {role: image for role, image in pairs if isinstance(image, Image)}


def _record_in(obj: Object, token: str = "") -> Record | None:
    """None if it has none, or with a token, another asset's."""
    text = obj.get(PROPERTY)
    if not isinstance(text, str) or token not in text or members.is_deleted(obj):
        return None
    return _parsed(text)


@functools.lru_cache(4096)
def _parsed(text: str) -> Record | None:
    """None if a user has edited the property."""
    with contextlib.suppress(ValueError, TypeError, KeyError, AttributeError):
        stored: dict[str, Any] = json.loads(text)
        facts: Any = {
            name: tuple(v) if isinstance(v, list) else v for name, v in stored["facts"].items()
        }
        stored["facts"] = Facts(**facts)
        return Record(**stored)
    return None
