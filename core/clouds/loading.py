"""From a file to a cloud: read in chunks, thin, take off the offset, and only then round."""

import contextlib
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from ..arrays import F32, F64, Array
from ..errors import RelievoError
from ..runtime.progress import Progress
from . import coloring, ply_points, sites, splats
from .cloud import COLOR_ATTRIBUTE, NORMAL_ATTRIBUTE, Cloud
from .columns import ALPHA, CLASSIFICATION, COLOR, INTENSITY, NORMAL, POSITION
from .crs import DEGREE
from .formats import open_stream
from .options import ImportOptions
from .ply import PlyFile
from .sites import Placement, Site
from .streams import Stream, Table, bulk, length, rows_of
from .thinning import Thinner

READING = 0.95  # Its share of the progress.
LARGEST = 1e15  # A coordinate beyond this is a mark for "no value".
FINE_STEPS = 2**14  # A cloud that is fewer steps wide has been rounded visibly.


def load(path: Path, options: ImportOptions, others: Sequence[Placement], progress: Progress) -> Cloud:
    """`others` are the files that the scene has."""
    try:
        return _load(path, options, others, progress)
    except MemoryError:
        raise RelievoError(f"Relievo ran out of memory for '{path}'. Lower the point budget.") from None


def can_be_left_to_blender(path: Path, options: ImportOptions, others: Sequence[Placement]) -> bool:
    """Whether a PLY is a mesh that needs no offset, and of which Blender's importer loses nothing."""
    if not ply_points.suits_blender(PlyFile(path)):
        return False
    with contextlib.closing(open_stream(path, options).chunks) as chunks:
        box = _box_of([next(chunks)[0]])
    return not sites.place(box, Site(options.offset or ()), others, sites.PRECISE)[0].origin.any()


def _box_of(tables: Sequence[Table]) -> F64:
    """(2, 3), without the outliers."""
    return np.transpose([bulk(tables, axis) for axis in POSITION])


def _load(path: Path, options: ImportOptions, others: Sequence[Placement], progress: Progress) -> Cloud:
    stream = open_stream(path, options)
    tables, valid, invalid = _gathered(stream, options.budget, progress)
    if not valid:
        raise RelievoError(f"'{path}' has no valid points. Check the file, or export it again.")
    faces = stream.faces(tables) if stream.faces else None
    box, own = _box_of(tables), Site(options.offset or (), stream.crs, stream.unit)
    placement, warnings = sites.place(box, own, others, sites.PRECISE if faces else sites.NEARBY)
    warnings += _coordinate_warnings(tables[0], box, stream.unit)
    for texture in faces.textures if faces else ():
        if not Path(texture).is_file():
            warnings.append(f"Its texture '{texture}' is missing. Put it beside the file.")
    if invalid:
        warnings.append(f"Points without finite coordinates are left out: {invalid:,}.")
    if (kept := sum(map(length, tables))) < valid:
        warnings.append(
            f"Kept {kept:,} of its {valid:,} points, evenly in space. Raise the budget for more."
        )

    attributes = {}
    if not faces:
        attributes[COLOR_ATTRIBUTE] = coloring.colors(tables)
    elif COLOR[0] in tables[0]:
        attributes[COLOR_ATTRIBUTE] = coloring.from_rgb(tables)
    positions = _joined(tables, POSITION, placement.origin)
    attributes |= _attributes(tables)
    progress(1.0)
    return Cloud(
        positions, attributes, faces, placement, valid, [f"'{path.name}': {w}" for w in warnings]
    )


def _gathered(stream: Stream, budget: int, progress: Progress) -> tuple[list[Table], int, int]:
    """The tables, and how many points were valid and invalid. A mesh keeps all of its vertices."""
    thinner, valid, invalid = Thinner(2**62 if stream.faces else budget), 0, 0
    progress(0.0)
    with contextlib.closing(stream.chunks) as chunks:
        for table, done in chunks:
            good = table if stream.faces else _finite(table)
            valid, invalid = valid + length(good), invalid + length(table) - length(good)
            thinner.add(good)
            progress(READING * done)
    return thinner.finish(), valid, invalid


def _finite(table: Table) -> Table:
    if not length(table) or all(
        table[axis].min() > -LARGEST and table[axis].max() < LARGEST for axis in POSITION
    ):
        return table
    return rows_of(
        table, np.flatnonzero(np.all([np.abs(table[a]) < LARGEST for a in POSITION], axis=0))
    )


def _coordinate_warnings(table: Table, box: F64, unit: str) -> list[str]:
    found, size, furthest = [], np.ptp(box, axis=0).max(), np.abs(box).max(axis=0)
    if unit == DEGREE and furthest[:2].max() <= 360:
        found.append(
            "Its x and y are degrees of longitude and latitude, so it looks like a line. "
            "Reproject it to metres, such as UTM, with PDAL or QGIS."
        )
    step = max(
        float(np.spacing(table[axis].dtype.type(far))) if table[axis].dtype.kind == "f" else 0.0
        for axis, far in zip(POSITION, furthest, strict=True)
    )
    if (
        furthest.max() > sites.PRECISE
        and step > min(size / FINE_STEPS, 0.01)
        and size < furthest.max() / 16
    ):
        found.append(
            f"It holds its coordinates in single precision, which has rounded them to steps of "
            f"{step:.2g}. Export it again in double precision, with an offset taken off, or as LAZ."
        )
    return found


def _attributes(tables: list[Table]) -> Iterator[tuple[str, Array]]:
    """All but the positions and the colours. It empties the tables."""
    names = set(tables[0])
    if INTENSITY in names:
        low, high = coloring.intensity_range(tables)
        values = _joined(tables, [INTENSITY], [low])[:, 0]
        values /= np.float32(high - low)
        yield INTENSITY, np.fmin(np.fmax(values, 0, out=values), 1, out=values)  # These drop NaN too.
    if CLASSIFICATION in names:
        found = [
            np.nan_to_num(table.pop(CLASSIFICATION), copy=False, posinf=0, neginf=0) for table in tables
        ]
        yield CLASSIFICATION, np.concatenate(found, dtype=np.int32, casting="unsafe")
    if NORMAL[0] in names and (normals := np.nan_to_num(_joined(tables, NORMAL), copy=False)).any():
        yield NORMAL_ATTRIBUTE, normals
    groups = splats.attributes(names) if splats.are_in(names) else {}
    for name, group in groups.items():
        yield name, _joined(tables, group)
    for name in [name for name in tables[0] if name not in (*COLOR, ALPHA)]:
        is_taken = name in (COLOR_ATTRIBUTE, NORMAL_ATTRIBUTE, "position", *groups)
        yield name + "_" * is_taken, _joined(tables, [name])[:, 0]


def _joined(tables: list[Table], names: Sequence[str], origin: Sequence[float] | F64 = ()) -> F32:
    """These columns side by side, less the origin. They leave the tables, which frees their memory."""
    out, at = np.empty((sum(len(table[names[0]]) for table in tables), len(names)), np.float32), 0
    for table in tables:
        rows = out[at : (at := at + len(table[names[0]]))]
        for column, name in enumerate(names):
            if len(origin):
                np.subtract(table.pop(name), origin[column], out=rows[:, column], dtype=np.float64)
            else:
                rows[:, column] = table.pop(name)
    return out
