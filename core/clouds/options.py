"""The settings of an import."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from numbers import Real

from ..errors import RelievoError
from ..runtime.limits import MAX_POINTS, whole_number
from .columns import named_by_user

BUDGET = 20_000_000


@dataclass(frozen=True)
class ImportOptions:
    """The arguments of `relievo.import_cloud`, checked."""

    budget: int = BUDGET
    columns: str | Sequence[str] | None = None
    offset: Sequence[float] | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "budget", whole_number("budget", self.budget, 1, MAX_POINTS))
        object.__setattr__(self, "columns", named_by_user(self.columns))
        object.__setattr__(self, "offset", None if self.offset is None else _point(self.offset))


def _point(value: object) -> tuple[float, ...]:
    parts = list(value) if isinstance(value, Iterable) else []
    if len(parts) != 3 or not all(isinstance(part, Real) and math.isfinite(part) for part in parts):
        raise RelievoError(f"offset is {value!r}. Give three finite numbers, or None.")
    return tuple(map(float, parts))
