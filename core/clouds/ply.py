"""The PLY container: its header, and its elements as tables. It knows nothing of their meaning."""

import itertools
import mmap
import re
import struct
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ..arrays import I64, Array
from ..errors import RelievoError
from ..storage.model_files import HEAD, TextFile, decoded
from . import streams
from .streams import Table, cut_short, damaged
from .text_rows import Dialect

_TYPES = {
    name: code
    for code, names in {
        "i1": "char int8",
        "u1": "uchar uint8",
        "i2": "short int16",
        "u2": "ushort uint16",
        "i4": "int int32",
        "u4": "uint uint32",
        "i8": "int64",
        "u8": "uint64",
        "f2": "half float16",
        "f4": "float float32",
        "f8": "double float64",
    }.items()
    for name in names.split()
}
_BYTE_ORDERS = {"ascii": "=", "binary_little_endian": "<", "binary_big_endian": ">"}
_TEXT_CHUNK = 2**17  # Lines.


class Property(NamedTuple):
    name: str
    type: np.dtype[Any]
    count_type: np.dtype[Any] | None = None  # of a list


class Element(NamedTuple):
    name: str
    rows: int
    properties: list[Property]

    @property
    def names(self) -> list[str]:
        return [own.name for own in self.properties]


def counts_of(name: str) -> str:
    """A list comes as its values, one row after another, and under this name each row's length."""
    return f"{name} counts"


class PlyFile:
    """Refuses at once a header that promises more than the file can hold."""

    def __init__(self, path: Path) -> None:
        self.path, self._text = path, TextFile(path)
        self.elements: dict[str, Element] = {}
        header = re.match(r"\s*ply\s(.*?)^\s*end_header", self._text.head, re.S | re.M | re.I)
        if not header:
            raise damaged(path, "it has no whole PLY header")
        self._header_lines, self._order = header[0].count("\n") + 1, ""
        for line in header[1].split("\n"):
            try:
                self._declare(line.strip())
            except (KeyError, ValueError, IndexError):
                raise damaged(path, f"its header has the line {line.strip()[:60]!r}") from None
        self.is_text = self._order == "="
        raw = b"" if self.is_text else self._raw_header()  # Its data would confuse the encoding.
        self._start = len(raw)
        self.comments = re.findall(r"(?m)^\s*((?:comment|obj_info)\s.*\S)", decoded(raw) or header[1])
        self._check_length()

    def rows(self, name: str) -> int:
        return self.elements[name].rows if name in self.elements else 0

    def tables(self, *names: str) -> Iterator[tuple[str, Table]]:
        """These elements in chunks, in the file's order. Text gives all floats in double precision."""
        elements = [own for own in self.elements.values() if own.rows and own.properties]
        while elements and elements[-1].name not in names:
            elements.pop()
        read = self._from_text if self.is_text else self._from_binary
        return ((name, table) for name, table in read(elements) if name in names)

    def _declare(self, line: str) -> None:
        match line.split():
            case ["format", name, *_]:
                self._order = _BYTE_ORDERS[name]
            case ["element", name, rows] if self._order and int(rows) >= 0:
                self.elements[name] = Element(name, int(rows), [])
            case ["property", "list", count, kind, name] if _TYPES[count][0] != "f":
                self._add(Property(name, self._type(kind), self._type(count)))
            case ["property", kind, *words] if words:
                self._add(Property(" ".join(words), self._type(kind)))
            case ["element" | "property", *_]:
                raise ValueError(line)

    def _type(self, name: str) -> np.dtype[Any]:
        return np.dtype(self._order + _TYPES[name])

    def _add(self, new: Property) -> None:
        element = list(self.elements.values())[-1]
        while new.name in element.names:
            new = new._replace(name=f"{new.name}_")
        element.properties.append(new)

    def _raw_header(self) -> bytes:
        with self.path.open("rb") as file:
            head = file.read(HEAD + 2)
        # The first byte of the data may be a line feed, so the first line tells how lines end.
        line_end = re.search(rb"(?i)ply[ \t]*(\r\n|\n|\r)", head)
        end = line_end and re.search(rb"(?i)[\r\n]\s*end_header[ \t\r]*?" + line_end[1], head)
        if not end:
            raise damaged(self.path, "its header has no end")
        return head[: end.end()]

    def _check_length(self) -> None:
        if self.is_text:
            room = self._text.most_lines() - self._header_lines
        else:
            room = self.path.stat().st_size - self._start
        for element in self.elements.values():
            sizes = [
                (own.type if own.count_type is None else own.count_type) for own in element.properties
            ]
            room -= element.rows * (bool(sizes) if self.is_text else sum(own.itemsize for own in sizes))
            if room < 0:
                raise self._cut_short(element)

    def _cut_short(self, element: Element) -> RelievoError:
        what = {"vertex": "points", "face": "faces"}.get(element.name, f"rows of {element.name!r}")
        return cut_short(self.path, element.rows, what)

    def _from_binary(self, elements: list[Element]) -> Iterator[tuple[str, Table]]:
        at = self._start
        for element in elements:
            left = element.rows
            while left:
                # Mapped anew for each chunk, so that what has been read does not stay in memory.
                with (
                    self.path.open("rb") as file,
                    mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as data,
                ):
                    rows = min(left, streams.CHUNK)
                    try:
                        table, at = _uniform(data, at, element, rows) or _ragged(
                            data, at, element, rows
                        )
                    except (struct.error, OverflowError):
                        raise self._cut_short(element) from None
                left -= rows
                yield element.name, table

    def _from_text(self, elements: list[Element]) -> Iterator[tuple[str, Table]]:
        blocks = (block for block, _ in self._text.blocks(skip=self._header_lines))
        numbered = enumerate(itertools.chain.from_iterable(blocks), self._header_lines + 1)
        filled = (entry for entry in numbered if entry[1] and not entry[1].isspace())
        for element in elements:
            for first in range(0, element.rows, _TEXT_CHUNK):
                wanted = min(element.rows - first, _TEXT_CHUNK)
                if len(lines := list(itertools.islice(filled, wanted))) < wanted:
                    raise self._cut_short(element)
                yield element.name, self._parsed(element, lines)

    def _parsed(self, element: Element, lines: list[tuple[int, str]]) -> Table:
        if (rows := Dialect().plain_rows([line for _, line in lines])) is not None:
            values, lengths = rows.ravel(), np.full(len(rows), rows.shape[1])
        else:
            each = [self._numbers(number, line) for number, line in lines]
            values, lengths = (
                np.fromiter(itertools.chain(*each), np.float64),
                np.array([*map(len, each)]),
            )
        ends = np.cumsum(lengths)
        at, table = ends - lengths, {}

        def require(is_good: Array) -> None:
            if not is_good.all():
                raise damaged(self.path, f"line {lines[is_good.argmin()][0]:,} does not fit its header")

        for own in element.properties:
            require(at < ends)
            column, at = values[at], at + 1
            if own.count_type is not None:
                require((column >= 0) & (column <= ends - at))
                counts = table[counts_of(own.name)] = column.astype(np.int64)
                column, at = values[_runs(at, counts)], at + counts
            is_whole = own.type.kind != "f" and (column % 1 == 0).all()
            table[own.name] = column.astype(np.int64) if is_whole else column
        return table

    def _numbers(self, number: int, line: str) -> list[float]:
        try:
            return [float(word) for word in line.split()]
        except ValueError:
            if "," not in line:
                raise damaged(self.path, f"line {number:,} has what is no number") from None
            raise RelievoError(
                f"'{self.path}' has a comma in its numbers, on line {number}. "
                "Export it with decimal points, and with spaces between the numbers."
            ) from None


def _runs(starts: I64, counts: I64) -> I64:
    """`counts[i]` numbers from each `starts[i]` on."""
    return np.repeat(starts - (np.cumsum(counts) - counts), counts) + np.arange(counts.sum())


def _uniform(data: mmap.mmap, at: int, element: Element, rows: int) -> tuple[Table, int] | None:
    """The rows and where they end, if their lists are all as long as those of the first."""
    first, end = _ragged(data, at, element, 1)
    if at + rows * (end - at) > len(data):
        return None
    fields: list[tuple[str, np.dtype[Any], tuple[int, ...]]] = []
    for name, kind, count_type in element.properties:
        if count_type is not None:
            fields.append((counts_of(name), count_type, ()))
        fields.append((name, kind, () if count_type is None else first[name].shape))
    records = np.frombuffer(data[at : at + rows * (end - at)], np.dtype(fields), rows)
    lists = (counts_of(own.name) for own in element.properties if own.count_type is not None)
    if any((records[counts] != first[counts]).any() for counts in lists):
        return None
    table = {name: records[name].astype(kind.newbyteorder("=")).ravel() for name, kind, _ in fields}
    return table, at + records.nbytes


def _ragged(data: mmap.mmap, at: int, element: Element, rows: int) -> tuple[Table, int]:
    """Row by row, since each says where the next begins. Raises struct.error past the end."""
    chunks: list[list[bytes]] = [[] for _ in element.properties]
    steps = [
        (own.append, kind.itemsize, None if count is None else _unsigned(count))
        for own, (_, kind, count) in zip(chunks, element.properties, strict=True)
    ]
    for _ in range(rows):
        for keep, size, counter in steps:
            if counter:
                size, at = size * counter.unpack_from(data, at)[0], at + counter.size
            if at + size > len(data):
                raise struct.error
            keep(data[at : (at := at + size)])
    table = {}
    for own, (name, kind, count_type) in zip(chunks, element.properties, strict=True):
        table[name] = np.frombuffer(b"".join(own), kind).astype(kind.newbyteorder("="))
        if count_type is not None:
            table[counts_of(name)] = np.array([*map(len, own)]) // kind.itemsize
    return table, at


def _unsigned(kind: np.dtype[Any]) -> struct.Struct:
    return struct.Struct(
        (">" if kind.str[0] == ">" else "<") + {1: "B", 2: "H", 4: "I", 8: "Q"}[kind.itemsize]
    )
