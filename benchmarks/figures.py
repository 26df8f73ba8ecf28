"""A measured figure: how it is printed, what it is divided by, and whether it meets its targets."""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

SIGNIFICANT_DIGITS = 3
MOST_DECIMALS = 12
# What one of each unit is worth. Values are in seconds, bytes and shares; other units are worth one.
UNITS = {" ms": 1e-3, " MB": 1e6, " GB": 1e9, "%": 1e-2, " ppm": 1e-6}


class Target(NamedTuple):
    words: str
    bound: float
    is_upper: bool

    def is_met_by(self, value: float) -> bool:
        return value <= self.bound if self.is_upper else value >= self.bound


@dataclass(frozen=True)
class Figure:
    value: float
    unit: str = ""  # As it follows the number: " ms", "x"
    decimals: int | None = None  # None gives SIGNIFICANT_DIGITS
    targets: tuple[Target, ...] = ()

    def at_least(self, bound: float | None, words: str = "at least") -> "Figure":
        return self._with(words, bound, is_upper=False)

    def at_most(self, bound: float | None) -> "Figure":
        return self._with("at most", bound, is_upper=True)

    def toward(self, bound: float) -> "Figure":
        """An upper bound to tune for, beyond the one that must hold."""
        return self._with("toward", bound, is_upper=True)

    @property
    def missed(self) -> list[Target]:
        return self._missed_by(self.value)

    @property
    def printed(self) -> float:
        """The value that a reader sees."""
        return self._rounded(self._decimals())

    def describe(self, target: Target) -> str:
        return f"{target.words} {target.bound / self._worth:.3g}{self.unit}"

    def __str__(self) -> str:
        return f"{self.value / self._worth:,.{self._decimals()}f}{self.unit}"

    @property
    def _worth(self) -> float:
        return UNITS.get(self.unit, 1.0)

    def _with(self, words: str, bound: float | None, is_upper: bool) -> "Figure":
        if bound is None:
            return self
        return replace(self, targets=(*self.targets, Target(words, bound, is_upper)))

    def _missed_by(self, value: float) -> list[Target]:
        return [target for target in self.targets if not target.is_met_by(value)]

    def _rounded(self, decimals: int) -> float:
        return round(float(self.value) / self._worth, decimals) * self._worth

    def _decimals(self) -> int:
        """More than asked for where rounding would hide a miss."""
        decimals, size = self.decimals, abs(self.value / self._worth)
        if decimals is None:
            whole_digits = math.floor(math.log10(size)) + 1 if 0 < size < math.inf else 1
            decimals = max(SIGNIFICANT_DIGITS - whole_digits, 0)
        while decimals < MOST_DECIMALS and len(self._missed_by(self._rounded(decimals))) < len(
            self.missed
        ):
            decimals += 1
        return decimals


def duration(seconds: float) -> Figure:
    return Figure(seconds, " ms" if seconds < 1 else " s")


def megabytes(size: float) -> Figure:
    return Figure(size, " MB")


def percent(share: float, decimals: int | None = None) -> Figure:
    return Figure(share, "%", decimals)


def whole(count: float) -> Figure:
    return Figure(count, decimals=0)


def ratio(numerator: Figure, denominator: Figure) -> Figure:
    """The quotient of two figures as they are printed, so that a reader can check it."""
    if denominator.printed == 0:
        return Figure(math.inf if numerator.printed else math.nan, "x")
    return Figure(round(numerator.printed / denominator.printed, MOST_DECIMALS), "x")


def difference(first: Figure, second: Figure) -> Figure:
    """Likewise as printed."""
    return Figure(round(first.printed - second.printed, MOST_DECIMALS), first.unit, first.decimals)


def amount(count: int) -> str:
    """For a label: "1.07 M", or "268,686"."""
    return f"{count / 1e6:.3g} M" if count >= 999_500 else f"{count:,}"
