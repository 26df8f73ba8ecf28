"""Named tuples of arrays that have a row for each of the same things."""

from typing import TypeVar

from .arrays import I64, Array, Bool

Columns = TypeVar("Columns", bound=tuple[Array, ...])


def rows_of(columns: Columns, kept: Bool) -> Columns:
    return type(columns)(*(column.compress(kept, axis=0) for column in columns))


def set_rows(columns: tuple[Array, ...], rows: I64, others: tuple[Array, ...]) -> None:
    for own, other in zip(columns, others, strict=True):
        own[rows] = other
