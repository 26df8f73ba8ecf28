"""OBJ, PLY and STL as editors save them, made plain for Blender's importers.

Those stumble over some forms of text, and misread others in silence: after a byte-order mark an OBJ
loses its first vertex, and 1,5 is read as 1.
"""

import codecs
import io
import itertools
import re
from collections.abc import Callable, Iterator
from pathlib import Path, PureWindowsPath

from ..errors import RelievoError

HEAD = 2**16  # So many bytes tell how a file was saved.
BLOCK = 2**22  # So many characters are read at a time.
MARKS = {
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_COMMA = re.compile(r"^[ \t]*(?:v[tn]?|vertex)?[-+.\deE \t]*\d,[ \t]*-?\d", re.MULTILINE)
_LIBRARY = re.compile(r"^[ \t]*mtllib[ \t]+\"?(.*?)\"?[ \t]*$", re.MULTILINE)
# Only the PLY importer minds these: odd or doubled spaces, and one at the end of a header's line.
_LOOSE = re.compile(r"[^\S \n]|^\s|  |^[a-z].* $", re.MULTILINE)


def require_readable(path: Path) -> None:
    try:
        with path.open("rb") as file:
            is_empty = not file.read(1)
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or error
        raise RelievoError(f"Could not read '{path}': {cause}. Check the path.") from error
    if is_empty:
        raise RelievoError(f"'{path}' is empty. Export or copy it again.")


def plain_copy(path: Path, folder: Path, edit: Callable[[str], str] | None = None) -> Path:
    """The file itself, if Blender reads it well. Else a copy in `folder`, with its materials.

    edit: changes each line of a text.
    """
    ending, text = path.suffix.lower(), TextFile(path)
    if ending == ".abc" and _is_cut_alembic(path):
        raise RelievoError(f"'{path}' is cut short. Export or copy it again.")
    if not _is_text(path, text.head):
        return path
    if comma := _COMMA.search(text.head):
        number = text.head.count("\n", 0, comma.end()) + 1
        raise RelievoError(
            f"'{path}' has a comma in its numbers, on line {number}. "
            "Export it with decimal points, and with spaces between the numbers."
        )
    if ending == ".stl" and b"endsolid" not in _tail(path).replace(b"\0", b"").lower():
        raise RelievoError(f"'{path}' is cut short. Export or copy it again.")
    named = {
        name: path.parent.joinpath(*PureWindowsPath(name).parts) for name in _LIBRARY.findall(text.head)
    }
    libraries = {name: TextFile(found) for name, found in named.items() if found.is_file()}
    is_loose = ending == ".ply" and _LOOSE.search(text.head)
    if not (is_loose or edit) and all(own.is_plain for own in (text, *libraries.values())):
        return path

    copies = {name: f"{number}.mtl" for number, name in enumerate(libraries)}
    for name, library in libraries.items():
        _write(folder / copies[name], library.lines())
    lines = (" ".join(line.split()) if ending == ".ply" else line for line in text.lines())
    renamed = (
        f"mtllib {copies.get(m[1], m[1])}" if (m := _LIBRARY.match(line)) else line for line in lines
    )
    _write(folder / path.name, map(edit, renamed) if edit else renamed)
    return folder / path.name


class TextFile:
    """In whatever encoding it was saved."""

    def __init__(self, path: Path) -> None:
        with path.open("rb") as file:
            head = file.read(HEAD)
        self._path, self._encoding = path, _encoding_of(head)
        self._start, self.head, self.is_short = head[:4], self._decoded(head), len(head) < HEAD
        self.is_plain = self._encoding == "utf-8" and not re.search(rb"\r[^\n]", head)

    def lines(self) -> Iterator[str]:
        with self._path.open(encoding=self._encoding, errors="replace") as file:
            yield from filter(None, (line.strip().lstrip("\ufeff") for line in file))

    def first_lines(self) -> list[str]:
        """The whole ones of its head."""
        return self.head.split("\n")[: None if self.is_short else -1]

    def last_lines(self) -> list[str]:
        """The last of them is empty if the file ends with a line end."""
        if self.is_short:
            return self.first_lines()
        lines = self._decoded(self._start + _tail(self._path)).split("\n")  # With its byte-order mark.
        return lines[1:] or [""]

    def blocks(self, skip: int) -> Iterator[tuple[list[str], float]]:
        """Its lines after the first so many, with the share that has been read."""
        size = self._path.stat().st_size
        with self._path.open("rb") as raw, io.TextIOWrapper(raw, self._encoding, "replace") as file:
            for _ in itertools.islice(file, skip):
                pass
            while block := file.read(BLOCK) + file.readline():
                yield block.removesuffix("\n").split("\n"), raw.tell() / size

    def most_lines(self) -> int:
        """It has no more than so many. This is much faster than reading them."""
        count, last = 0, b""
        with self._path.open("rb") as file:
            while block := file.read(BLOCK):
                count += block.count(b"\n")
                count += block.count(b"\r") - block.count(b"\r\n") if b"\r" in block else 0
                last = block[-1:]
        return count + (last not in b"\r\n")

    def _decoded(self, data: bytes) -> str:
        return re.sub(r"\r\n?", "\n", data.decode(self._encoding, "replace"))


def decoded(data: bytes) -> str:
    return data.decode(_encoding_of(data), "replace")


def _encoding_of(head: bytes) -> str:
    for mark, encoding in MARKS.items():
        if head.startswith(mark):
            return encoding
    for encoding, high_bytes in (("utf-16-le", head[1:16:2]), ("utf-16-be", head[:16:2])):
        if len(high_bytes) == 8 and not any(high_bytes):
            return encoding
    try:
        codecs.getincrementaldecoder("utf-8")().decode(head)
    except UnicodeDecodeError:
        return "cp1252"
    return "utf-8"


def _is_text(path: Path, head: str) -> bool:
    """A binary STL may start with "solid" too, but it has zero bytes."""
    starts = {".obj": "", ".ply": r"\s*ply\s.*?format\s+ascii", ".stl": r"\s*solid"}.get(
        path.suffix.lower()
    )
    return starts is not None and "\0" not in head and re.match(starts, head, re.DOTALL) is not None


def _is_cut_alembic(path: Path) -> bool:
    """Blender would crash on it. The header points to the root group, which is written last."""
    with path.open("rb") as file:
        header, size = file.read(16), path.stat().st_size
        file.seek(root := min(int.from_bytes(header[8:], "little"), size))
        children = int.from_bytes(file.read(8), "little")
    return header.startswith(b"Ogawa") and (header[5:6] != b"\xff" or root + 8 * (1 + children) > size)


def _tail(path: Path) -> bytes:
    with path.open("rb") as file:
        file.seek(max(path.stat().st_size - HEAD, 0) // 4 * 4)  # At a whole character of UTF-32.
        return file.read()


def _write(path: Path, lines: Iterator[str]) -> None:
    with path.open("w", encoding="utf-8", newline="\n") as file:
        file.writelines(f"{line}\n" for line in lines)
