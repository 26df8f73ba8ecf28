"""XYZ, PTS and CSV: a point on each line, perhaps below a title, a header or a count."""

import itertools
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..arrays import F64
from ..errors import RelievoError
from ..storage.model_files import TextFile
from . import columns
from .columns import POSITION, SKIP
from .crs import DEGREE
from .options import ImportOptions
from .streams import Chunks, Stream, cut_short
from .text_rows import Dialect, dialect_of, is_number

SAMPLED_LINES = 300  # From each end of the file.
_LONGITUDE = re.compile(r"lon(g|gitude)?(?![a-z])", re.IGNORECASE)
_LEAD = re.compile(r"^ *[#/%!]+ *(?:[\w ]+: +)?")  # Of a header such as "# Columns: x y z".


class _Layout(NamedTuple):
    dialect: Dialect
    names: list[str]  # of all columns
    start: int  # the lines above the first point
    header: list[str]  # which may come again, where files were joined
    promised: int  # by a count above the first point


def read(path: Path, options: ImportOptions) -> Stream:
    text = TextFile(path)
    layout = _layout(path, text, options.columns)
    if layout.promised and layout.promised > text.most_lines() - layout.start:
        raise cut_short(path, layout.promised)
    if _ends_early(text.last_lines()[-SAMPLED_LINES:], layout):
        raise RelievoError(f"'{path}' is cut short, within its last line. Export or copy it again.")
    unit = DEGREE if any(map(_LONGITUDE.match, layout.header)) else ""
    return Stream(_chunks(path, text, layout), unit=unit)


def _ends_early(lines: Sequence[str], layout: _Layout) -> bool:
    """A last line without its end may lack columns, or decimals that all the others have."""
    *rows, last = map(layout.dialect.fields, lines)
    if not last or not is_number(last[0].rstrip("-+eE") or "0"):
        return False

    def decimals(fields: Sequence[str]) -> int:
        return len(fields[-1].replace(",", ".").partition(".")[2])

    usual = [decimals(fields) for fields in rows if len(fields) == len(last)]
    lacks_decimals = len(usual) >= 20 and decimals(last) < min(usual) == max(usual)
    return len(last) < _needed(layout) or lacks_decimals


def _layout(path: Path, text: TextFile, given: Sequence[str] | None) -> _Layout:
    head = text.first_lines()
    lines = head if text.is_short else head[-SAMPLED_LINES:] + text.last_lines()[-SAMPLED_LINES:]
    dialect = dialect_of(lines[-2 * SAMPLED_LINES :])
    rows = [fields for fields in map(dialect.fields, lines) if sum(map(is_number, fields)) >= 3]
    if not rows or "\0" in text.head:
        raise RelievoError(
            f"'{path}' has no lines with three numbers or more. Save it as text, with x, y and z of "
            "one point on each line, and spaces, tabs, commas or semicolons between them."
        )
    usual = Counter(tuple(map(is_number, fields)) for fields in rows).most_common(1)[0][0]
    start = next(
        (k for k, line in enumerate(head) if _is_point(dialect.fields(line), usual)), len(head)
    )
    above = [dialect.fields(line) for line in head[:start]]
    promised = next((int(fields[0]) for fields in reversed(above) if _is_count(fields)), 0)

    header, width = _header(head[:start], dialect, len(usual)), len(usual)
    sample = np.array([list(dialect.numbers(fields, max(width, len(header)))) for fields in rows])
    if not (given or header) and all(usual[:3]) and np.isnan(sample[:, :3]).all(axis=0).any():
        raise _no_number(path, start + 1, [*head, ""][start])
    if given and len(given) > width:
        raise RelievoError(f"{len(given)} columns are named, and '{path}' has {width}. Name fewer.")
    try:
        is_pts = bool(promised) or path.suffix.lower() == ".pts"
        names = list(given or (_named(header, sample) if header else _guessed(sample, dialect, is_pts)))
    except RelievoError as error:
        raise RelievoError(f"'{path}': {error}") from None
    return _Layout(dialect, names + [SKIP] * (width - len(names)), start, header, promised)


def _is_point(fields: Sequence[str], usual: Sequence[bool]) -> bool:
    """A damaged one too, which must not pass for a title. `usual` has which fields are numbers."""
    numbers = list(map(is_number, fields))
    return sum(numbers) >= 2 and (len(fields) == len(usual) or any(numbers[usual.index(True) :][:1]))


def _header(lines: Sequence[str], dialect: Dialect, width: int) -> list[str]:
    """The last line that names coordinates, and is no sentence about them. It may be a comment."""
    for line, own in itertools.product(reversed(lines), (dialect, Dialect(), Dialect(","))):
        bare = _LEAD.sub("", line).replace(" [", "[").replace(" (", "(")
        names = own.fields(bare)
        if "x" in columns.meanings(names) and (len(names) <= width or own.delimiter):
            return names
    return []


def _named(header: Sequence[str], sample: F64) -> list[str]:
    """A spreadsheet may have a column with a name, and nothing in it."""
    is_filled = ~np.isnan(sample).all(axis=0)
    if is_filled[len(header) :].any():
        cause = f"its header names only {len(header)}, as happens with decimal commas among commas"
        raise columns.unclear(len(is_filled), cause, ["x y z _"])
    coordinates = [meaning in POSITION for meaning in columns.meanings(header)]
    is_used = is_filled[: len(header)] | coordinates
    return columns.meanings(name if used else "" for name, used in zip(header, is_used, strict=True))


def _guessed(sample: F64, dialect: Dialect, is_pts: bool) -> list[str]:
    if dialect.delimiter == "," and sample.shape[1] == 6 and not (sample % 1).any():
        cause = "they may be three with decimal commas, which need semicolons between them"
        raise columns.unclear(6, cause, ["x y z red green blue"])
    return columns.guessed(sample, is_pts)


def _is_count(fields: Sequence[str]) -> bool:
    return len(fields) == 1 and fields[0].isdecimal() and len(fields[0]) < 20


def _needed(layout: _Layout) -> int:
    """The fields that a line must have."""
    return max(column for column, name in enumerate(layout.names) if name != SKIP) + 1


def _chunks(path: Path, text: TextFile, layout: _Layout) -> Chunks:
    used = [column for column, name in enumerate(layout.names) if name != SKIP]
    counts, found, number = [layout.promised], 0, layout.start + 1
    for lines, done in text.blocks(skip=layout.start):
        rows = layout.dialect.plain_rows(lines)
        if rows is not None and rows.shape[1] == len(layout.names):
            rows = rows[:, used]
        else:
            each = _line_by_line(path, enumerate(lines, number), layout, used, counts)
            rows = np.fromiter(each, np.dtype((np.float64, len(used))))
        found, number = found + len(rows), number + len(lines)
        names = (layout.names[column] for column in used)
        yield (
            {
                name: values.astype(np.float64 if name in POSITION else np.float32)
                for name, values in zip(names, rows.T, strict=True)
            },
            done,
        )
    if found < sum(counts):
        raise cut_short(path, sum(counts))


def _line_by_line(
    path: Path, lines: Iterator[tuple[int, str]], layout: _Layout, used: list[int], counts: list[int]
) -> Iterator[list[float]]:
    """Adds to `counts` those that it meets: a PTS has one above each of its scans."""
    dialect, width, needed = layout.dialect, len(layout.names), _needed(layout)
    for number, line in lines:
        fields = dialect.fields(line.strip("\ufeff\x1a"))
        if not fields or fields == layout.header:
            continue
        if layout.promised and _is_count(fields):
            counts.append(int(fields[0]))
            continue
        if len(fields) < needed or (len(fields) > width and all(map(is_number, fields[needed:]))):
            raise RelievoError(
                f"'{path}' has {len(fields)} columns on line {number:,}, and {width} on others: "
                f"{line.strip()[:60]!r}. Mend or remove that line, or export the file again."
            )
        try:
            yield [dialect.number(fields[column]) for column in used]
        except ValueError:
            raise _no_number(path, number, line) from None


def _no_number(path: Path, number: int, line: str) -> RelievoError:
    return RelievoError(
        f"'{path}' has what is no plain number on line {number:,}: {line.strip()[:60]!r}. Mend or "
        "remove that line. Numbers take one kind of decimal mark, and no thousands separators."
    )
