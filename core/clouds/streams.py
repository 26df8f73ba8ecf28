"""What the reader of a format gives: its points as tables, a chunk at a time."""

import importlib
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ..arrays import F64, Array
from ..errors import RelievoError
from .cloud import Faces

CHUNK = 1_000_000  # Points. LAZ is decoded in parallel, in runs of 50,000.
SAMPLE = 50_000  # So many points tell where a cloud lies, and what range its values have.

# Columns of one length, by the names of core/clouds/columns.py. Coordinates are as precise as the file.
Table = dict[str, Array]
Chunks = Generator[tuple[Table, float], None, None]  # Each with the share of the file that is read.


class Stream(NamedTuple):
    """A file that has passed the checks of its header and its length."""

    chunks: Chunks
    crs: str = ""  # its coordinate reference system: WKT, "EPSG:32612", or a name
    unit: str = ""
    faces: Callable[[list[Table]], Faces] | None = None  # of a mesh, once its vertices are read


def length(table: Table) -> int:
    return len(next(iter(table.values())))


def rows_of(table: Table, rows: Array) -> Table:
    return {name: column.take(rows) for name, column in table.items()}


def pieces(table: Table, rows: int) -> Iterator[Table]:
    """Views of so many rows each."""
    for first in range(0, length(table), rows):
        yield {name: column[first : first + rows] for name, column in table.items()}


def stacked(table: Table, names: Iterable[str]) -> Array:
    return np.stack([table[name] for name in names], axis=1)


def sampled(tables: Sequence[Table], name: str) -> F64:
    """Finite values from all over a column."""
    step = sum(map(length, tables)) // SAMPLE | 1
    values = np.concatenate([table[name][::step] for table in tables], dtype=np.float64)
    return values[np.isfinite(values)]


def bulk(tables: Sequence[Table], name: str) -> F64:
    """The least and the greatest value of a column, without the outliers."""
    values = sampled(tables, name)
    return np.percentile(values, (1, 99), method="nearest") if len(values) else np.zeros(2)


def library(name: str, path: Path) -> Any:
    """A format's library. It is loaded only now, and may be missing on this platform."""
    try:
        return importlib.import_module(name)
    except (ImportError, OSError) as error:
        remedy = (
            "Install the zip that is made for this system, or convert the file to PLY."
            if __name__.startswith("bl_ext.")
            else f"Run `pip install {name}`, or convert the file to PLY."
        )
        raise RelievoError(
            f"Reading '{path}' needs {name}, which is missing or damaged on this system. "
            f"{remedy} ({type(error).__name__}: {error})"
        ) from error


def damaged(path: Path, cause: object) -> RelievoError:
    return RelievoError(
        f"Relievo cannot read '{path}' ({cause}). It may be damaged or cut short: "
        "export or copy it again."
    )


def cut_short(path: Path, promised: int, what: str = "points") -> RelievoError:
    return RelievoError(
        f"'{path}' is cut short: it holds fewer than the {promised:,} {what} that it promises. "
        "Export or copy it again."
    )
