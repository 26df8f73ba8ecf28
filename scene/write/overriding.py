"""Changing a setting of the user's for a moment."""

import contextlib
from collections.abc import Iterator
from typing import Any


@contextlib.contextmanager
def overridden(owner: Any, **values: Any) -> Iterator[None]:
    """A setting that has its value already is not written, since Blender would evaluate it anew."""
    with contextlib.ExitStack() as stack:
        for name, value in values.items():
            if (before := getattr(owner, name)) != value:
                stack.callback(setattr, owner, name, before)
                setattr(owner, name, value)
        yield
