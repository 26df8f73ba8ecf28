"""What the columns of a table mean: by their names, or else by their values."""

import itertools
import re
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from ..arrays import F64
from ..errors import RelievoError

POSITION, COLOR, NORMAL = ("x", "y", "z"), ("red", "green", "blue"), ("nx", "ny", "nz")
INTENSITY, CLASSIFICATION, ALPHA, SKIP = "intensity", "classification", "alpha", "_"

# Other spellings, in lower case and without signs. Of two columns with one meaning the first counts.
_SPELLINGS = {
    "x": "e east easting lon long longitude rechtswert posx positionx xcoord coordx pointx points0",
    "y": "n north northing lat latitude hochwert posy positiony ycoord coordy pointy points1",
    "z": "h height elev elevation alt altitude höhe posz positionz zcoord coordz pointz points2",
    "red": "r rf diffusered colorred colourred colorr",
    "green": "g gf diffusegreen colorgreen colourgreen colorg",
    "blue": "b bf diffuseblue colorblue colourblue colorb",
    "nx": "normalx",
    "ny": "normaly",
    "nz": "normalz",
    ALPHA: "diffusealpha",
    INTENSITY: "i reflectance reflectivity amplitude",
    CLASSIFICATION: "class",
}
_MEANINGS = {word: name for name, words in _SPELLINGS.items() for word in (name, *words.split())}
_DECORATION = re.compile(r"^\W*scalar_|[(\[].*[)\]]|[ _](m|mm|ft|deg)\s*$|[\W_]")
_ADVICE = "Name them in Columns (`columns`, or --columns), with _ for one to skip"


def meanings(names: Iterable[str]) -> list[str]:
    """SKIP for a name that means nothing here. So "//X", "Z [m]" and "scalar_Intensity" do."""
    words = [_DECORATION.sub("", name.lower()) for name in names]
    found = [SKIP] * len(words)
    # A proper name goes first: a table with "z" may have a "height" above the ground as well.
    for column in sorted(range(len(words)), key=lambda column: words[column] not in _SPELLINGS):
        if (meaning := _MEANINGS.get(words[column], SKIP)) not in found:
            found[column] = meaning
    for group in (POSITION, COLOR, NORMAL):
        if not set(group) <= set(found):
            found = [SKIP if name in group else name for name in found]
    return found


def named_by_user(columns: object) -> tuple[str, ...] | None:
    if columns is None or (isinstance(columns, str) and not columns.strip()):
        return None
    words = re.findall(r"[^\s,;]+", columns) if isinstance(columns, str) else columns
    names = list(map(str, words)) if isinstance(words, Iterable) else []
    found = meanings(names)
    if "x" not in found or any(
        own == SKIP and name.lower() not in (SKIP, "-", "skip")
        for name, own in zip(names, found, strict=True)
    ):
        raise RelievoError(
            f"columns is {columns!r}. Name x, y and z, and any of red green blue, nx ny nz, intensity "
            "and classification, each once and in the file's order. Write _ for a column to skip."
        )
    return tuple(found)


def guessed(sample: F64, is_pts: bool) -> list[str]:
    """Of a table without names. Refuses to choose among readings that fit equally well.

    sample: some of its rows, with NaN for what is no number.
    """
    sample, width = sample[np.isfinite(sample[:, :3]).all(axis=1)], sample.shape[1]
    if not len(sample) or (width > 3 and _counts_up(sample[:, 0])):
        raise unclear(width, "the first may be a point's name or number", ["_ x y z", "_ y x z"])
    fitting = list(_layouts(sample[:, 3:], 255)) or list(_layouts(sample[:, 3:], 65535))
    if is_pts:  # That format has its intensity first.
        fitting = [layout for layout in fitting if layout[:1] == [INTENSITY]][:1] or fitting
    elif width == 4 and _is_whole(sample[:, 3], 31) and np.ptp(sample[:, 3]):
        fitting.append([CLASSIFICATION])
    if len(fitting) != 1:
        readings = [" ".join([*POSITION, *layout]) for layout in fitting] or ["x y z intensity _"]
        raise unclear(width, "their values do not tell", readings)
    return [*POSITION, *fitting[0]]


def unclear(width: int, cause: str, readings: Sequence[str]) -> RelievoError:
    examples = " or ".join(f'"{reading}"' for reading in readings[:3])
    return RelievoError(f"Its {width} columns are ambiguous: {cause}. {_ADVICE}: such as {examples}.")


def _layouts(values: F64, brightest: int) -> Iterator[list[str]]:
    """Every order of intensity, colour and normal that these columns can be."""
    groups = (INTENSITY,), COLOR, NORMAL
    for order in itertools.chain(*(itertools.permutations(groups, count) for count in range(4))):
        ends = np.cumsum([0, *map(len, order)])
        if ends[-1] == values.shape[1] and all(
            _fits(group, values[:, start : start + len(group)], brightest)
            for group, start in zip(order, ends, strict=False)
        ):
            yield list(itertools.chain(*order))


def _fits(group: Sequence[str], values: F64, brightest: int) -> bool:
    values = values[np.isfinite(values).all(axis=1)]
    if not len(values) or len(group) == 1:
        return bool(len(values))
    lengths = np.linalg.norm(values[values.any(axis=1)], axis=1)
    are_unit = bool(len(lengths) and (np.abs(lengths - 1) < 0.02).all())
    if group == NORMAL:
        return are_unit
    return _is_whole(values, brightest) or (not are_unit and 0 <= values.min() <= values.max() <= 1)


def _is_whole(values: F64, most: int) -> bool:
    return bool(((values % 1 == 0) & (values >= 0) & (values <= most)).all())


def _counts_up(values: F64) -> bool:
    return len(values) > 1 and _is_whole(values, 2**53) and bool((np.diff(values) > 0).all())
