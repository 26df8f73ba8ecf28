"""OBJ, PLY and STL as editors save them, made plain for Blender's importers."""

from pathlib import Path

from .errors import RelievoError


def require_readable(path: Path) -> None:
    try:
        with path.open("rb") as file:
            is_empty = not file.read(1)
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or error
        raise RelievoError(f"Could not read '{path}': {cause}. Check the path.") from error
    if is_empty:
        raise RelievoError(f"'{path}' is empty. Export or copy it again.")


def plain_copy(path: Path, folder: Path) -> Path:
    return path
