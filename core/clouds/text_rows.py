"""Rows of numbers in a text, however they are separated."""

import csv
import re
import warnings
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ..arrays import F64

COMMENTS = "#", "//", "%", "!"
_DELIMITERS = ";", "\t", "|", ",", None  # None is any run of white space.
_NUMBER = re.compile(r"[-+]?((\d+([.,']\d+)*[.,]?|[.,]\d+)(e[-+]?\d+)?|nan|inf(inity)?)", re.IGNORECASE)
_FROM_COMMAS = str.maketrans(",.\u2212", ".,-")  # A point among decimal commas is then no number.
_FROM_POINTS = str.maketrans("\u2212", "-")


class Dialect(NamedTuple):
    delimiter: str | None = None
    has_decimal_commas: bool = False

    def fields(self, line: str) -> list[str]:
        """Without the empty ones at its end. A comment has none."""
        if is_comment(line):
            return []
        if '"' in line:
            line = line if self.delimiter else " ".join(line.split())
            fields = next(csv.reader([line], delimiter=self.delimiter or " ", skipinitialspace=True))
        else:
            fields = re.split(r"\s(?:#|//)\s", line)[0].split(self.delimiter)
        fields = [field.strip() for field in fields]
        while fields and not fields[-1]:
            fields.pop()
        return fields

    def number(self, field: str) -> float:
        """Raises ValueError, as `float` does."""
        return float(field.translate(_FROM_COMMAS if self.has_decimal_commas else _FROM_POINTS))

    def numbers(self, fields: Sequence[str], width: int) -> Iterator[float]:
        """NaN for what is missing, or no number."""
        for column in range(width):
            try:
                yield self.number(fields[column])
            except (ValueError, IndexError):
                yield np.nan

    def plain_rows(self, lines: Sequence[str]) -> F64 | None:
        """All at once, which is fast. None unless they have only numbers, and equally many."""
        if self.has_decimal_commas:
            if self.delimiter == ",":
                return None
            lines = "\n".join(lines).translate(_FROM_COMMAS).split("\n")
        if self.delimiter and lines and lines[0].rstrip().endswith(self.delimiter):
            lines = [line.rstrip().removesuffix(self.delimiter) for line in lines]
        try:
            with warnings.catch_warnings(action="ignore"):  # That there are no rows.
                return np.loadtxt(lines, delimiter=self.delimiter, comments=None, ndmin=2)
        except ValueError:
            return None


def is_comment(line: str) -> bool:
    return line.lstrip().startswith(COMMENTS)


def is_number(field: str) -> bool:
    """In any dialect."""
    return _NUMBER.fullmatch(field.replace("\u2212", "-")) is not None


def dialect_of(lines: Sequence[str]) -> Dialect:
    """The one that finds the most numbers in these lines; of equals, the one with the tidiest rows."""

    def rows_by(delimiter: str | None) -> list[list[str]]:
        return [fields for line in lines if (fields := Dialect(delimiter).fields(line))]

    def merit(delimiter: str | None) -> tuple[int, ...]:
        rows = [fields for fields in rows_by(delimiter) if sum(map(is_number, fields)) >= 3]
        if not rows:
            return ()
        numbers = sum(is_number(field) for fields in rows for field in fields)
        gaps = sum(fields.count("") for fields in rows)
        return numbers, -len(set(map(len, rows))), -gaps

    delimiter = max(_DELIMITERS, key=merit)
    numbers = [field for fields in rows_by(delimiter) for field in fields if is_number(field)]
    commas, points = (sum(mark in field for field in numbers) for mark in ",.")
    return Dialect(delimiter, commas > points)
