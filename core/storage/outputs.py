"""The one check that an output replaces neither an input nor another output."""

import contextlib
import mmap
import os
import re
import sys
import unicodedata
from collections.abc import Iterable
from itertools import count
from pathlib import Path

from ..errors import RelievoError

# Blender keeps no record of the file that a mesh was imported from. So of these, an output
# replaces only an earlier export, which has a mark.
MODEL_ENDINGS = {".abc", ".fbx", ".glb", ".gltf", ".mtl", ".obj", ".ply", ".stl", ".usd", ".usdz"}
EXPORT_MARK = "relievo_export"  # The property that holds it.
_MARK = re.compile(rb"Relievo asset [0-9a-f]{8}")


class Outputs:
    """The files that one command or call writes. Each is claimed before anything is written."""

    def __init__(self, inputs: Iterable[Path] = ()) -> None:
        self._inputs = list(inputs)
        self._claimed: dict[str, Path] = {}  # By what the user knows it as, such as "--report".

    def protect(self, inputs: Iterable[Path]) -> None:
        """Add inputs that have come to light, and check again."""
        self._inputs += inputs
        for role in self._claimed:
            self.check(role)

    def claim(self, role: str, path: Path) -> Path:
        self._claimed[role] = path
        self.check(role)
        return path

    def claim_default(self, role: str, path: Path) -> Path:
        """A name that the user has not chosen gives way: chair.png becomes chair-2.png."""
        self._claimed[role] = path
        for number in count(2):
            if not self.clash(role):
                break
            self._claimed[role] = path.with_stem(f"{path.stem}-{number}")
        return self._claimed[role]

    def check(self, role: str) -> None:
        if clash := self.clash(role):
            raise RelievoError(
                f"{role} would replace '{self._claimed[role]}', {clash}. Choose another name or folder."
            )

    def clash(self, role: str) -> str | None:
        """What else the claimed file is, if anything."""
        path = self._claimed[role]
        if any(is_same_file(path, other) for other in self._inputs):
            return "which the input is made of"
        for other_role, other in self._claimed.items():
            if other_role != role and is_same_file(path, other):
                return f"which {other_role} writes too"
        is_model = path.suffix.lower() in MODEL_ENDINGS and os.path.isfile(path)
        is_spare = is_model and (not os.path.getsize(path) or mark_in(path))
        return "which is a model" if is_model and not is_spare else None


def mark_text(checksum: str) -> str:
    return f"Relievo asset {checksum}"


def mark_in(path: Path) -> str | None:
    """None unless Relievo has exported the file."""
    with contextlib.suppress(OSError, ValueError), path.open("rb") as file:
        with mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as data:
            found = _MARK.findall(data)
        return found[0].decode() if found else None
    return None


def is_same_file(one: Path, other: Path) -> bool:
    """However they are spelled: through links, `..`, or in another case. Neither needs to exist."""
    try:
        one, other = (Path(os.path.realpath(path)) for path in (one, other))
    except (OSError, ValueError):
        return False
    try:
        return one.samefile(other)
    except OSError:
        return _as_listed(one) == _as_listed(other)


def _as_listed(path: Path) -> str:
    """Windows and macOS usually ignore case, and macOS also how an accent is coded."""
    if sys.platform in ("win32", "darwin"):
        return unicodedata.normalize("NFC", str(path)).casefold()
    return str(path)
