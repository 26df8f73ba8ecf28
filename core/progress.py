"""Progress reports: a callable that takes the fraction done, from 0 to 1."""

from collections.abc import Callable

Progress = Callable[[float], object]


def silent(fraction: float) -> None:
    """Report to nobody."""


def stage(progress: Progress, start: float, end: float) -> Progress:
    """The progress of a step that takes the whole from `start` to `end`."""
    return lambda fraction: progress(start + (end - start) * fraction)
