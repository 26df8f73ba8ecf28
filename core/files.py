"""Writing a file so that a failure leaves the old one whole."""

import contextlib
import os
import uuid
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

from .errors import RelievoError


def make_folder(folder: Path) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except (OSError, ValueError) as error:
        raise RelievoError(
            f"Could not make the folder '{folder}': {getattr(error, 'strerror', None) or error}. "
            "Choose another."
        ) from error


@contextlib.contextmanager
def replacing(path: Path) -> Iterator[BinaryIO]:
    """A temporary file beside `path`, which takes its name once it is complete."""
    temporary = path.parent / f".relievo-{uuid.uuid4().hex}.tmp"
    try:
        with temporary.open("xb") as file:
            yield file
        os.replace(temporary, path)
    except (OSError, ValueError) as error:
        raise RelievoError(
            f"Could not write '{path}': {getattr(error, 'strerror', None) or error}. "
            "Choose a file in a folder that exists, is writable and has room."
        ) from error
    finally:
        with contextlib.suppress(OSError, ValueError):
            temporary.unlink()
