"""Named tuples of arrays as files. A part may be None, or such a tuple itself."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, get_args, get_type_hints

import numpy as np

from .files import replacing


def write_arrays(path: Path, parts: Any) -> None:
    with replacing(path) as file:
        np.savez(file, **dict(flattened(parts, "")))


def read_arrays(path: Path, kind: type) -> Any:
    with np.load(path) as arrays:
        return nested(arrays, kind, "")


def flattened(parts: Any, prefix: str) -> Iterator[tuple[str, Any]]:
    for name, part in parts._asdict().items():
        if hasattr(part, "_asdict"):
            yield from flattened(part, f"{prefix}{name}.")
        elif part is not None:
            yield prefix + name, part


def nested(arrays: Mapping[str, Any], kind: type, prefix: str) -> Any:
    parts = {}
    for name, hint in get_type_hints(kind).items():
        if prefix + name in arrays:
            parts[name] = arrays[prefix + name]
        elif any(key.startswith(f"{prefix}{name}.") for key in arrays):
            inner = hint if hasattr(hint, "_fields") else get_args(hint)[0]
            parts[name] = nested(arrays, inner, f"{prefix}{name}.")
        elif type(None) in get_args(hint):
            parts[name] = None
    return kind(**parts)
