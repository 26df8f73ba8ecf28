"""Where compiled kernels are kept. Importing this module does not import Numba."""

import functools
import hashlib
import os
import sys
from pathlib import Path


def root() -> Path:
    """RELIEVO_CACHE, else Relievo's place in the user's cache folder."""
    if chosen := os.environ.get("RELIEVO_CACHE"):
        return Path(chosen)
    variable, usual = {
        "win32": ("LOCALAPPDATA", "~/AppData/Local"),
        "darwin": ("XDG_CACHE_HOME", "~/Library/Caches"),
    }.get(sys.platform, ("XDG_CACHE_HOME", "~/.cache"))
    return Path(os.environ.get(variable) or os.path.expanduser(usual), "relievo")


@functools.cache
def edition() -> str:
    """A name that changes whenever compiled code would.

    Numba notices only edits to a kernel's own file, though helpers and constants from other files
    are compiled into it. Its cache also records the import name, and ignores bounds checking.
    """
    digest = hashlib.sha256(f"{__package__} {os.environ.get('NUMBA_BOUNDSCHECK')}".encode())
    for source in sorted(Path(__file__).parent.rglob("*.py")):
        digest.update(source.read_bytes())
    return digest.hexdigest()[:16]
