"""The kinds of file that hold clouds, by their endings."""

from collections.abc import Callable, Iterable
from pathlib import Path

from ..errors import RelievoError
from ..storage.model_files import require_readable
from . import e57, las, packed_splats, ply_points, text
from .options import ImportOptions
from .streams import Stream

READERS: dict[str, Callable[[Path, ImportOptions], Stream]] = {
    **dict.fromkeys((".las", ".laz"), las.read),
    ".e57": e57.read,
    ".ply": ply_points.read,
    **dict.fromkeys((".xyz", ".pts", ".csv", ".tsv", ".txt", ".asc", ".xyzn", ".xyzrgb"), text.read),
    ".splat": packed_splats.read_splat,
    ".spz": packed_splats.read_spz,
}

_EXPORT = "Export it as E57 or LAZ, from the program that made it or from CloudCompare."
NOT_READ = {  # What each is, and the remedy.
    **dict.fromkeys(
        (".sog", ".ksplat", ".lcc"), ("a file of packed Gaussian splats", packed_splats.CONVERT)
    ),
    **dict.fromkeys((".rcp", ".rcs"), ("a scan of Autodesk ReCap", "Export it from there as E57.")),
    **dict.fromkeys((".fls", ".zfs", ".rxp", ".ptg"), ("a scanner's own data", _EXPORT)),
    ".ptx": ("a gridded scan of Leica Cyclone", _EXPORT),
    ".pcd": ("a cloud of the Point Cloud Library", _EXPORT),
}


def require_known(path: Path, endings: Iterable[str] = READERS) -> None:
    """Refuse all but a readable file with one of these endings, and say what is taken."""
    ending, taken = path.suffix.lower(), f"Give a file that ends in {', '.join(endings)}."
    try:
        is_folder = path.is_dir()
    except OSError:
        is_folder = False
    if is_folder:
        raise RelievoError(f"'{path}' is a folder. {taken}")
    if path.name.lower() == "meta.json":  # An unpacked SOG.
        ending = ".sog"
    if ending in NOT_READ:
        contents, remedy = NOT_READ[ending]
        raise RelievoError(f"'{path}' is {contents} ({ending}), which Relievo does not read. {remedy}")
    if ending not in endings:
        raise RelievoError(f"'{path}' is of an unknown kind. {taken}")
    require_readable(path)


def open_stream(path: Path, options: ImportOptions) -> Stream:
    require_known(path)
    return READERS[path.suffix.lower()](path, options)
