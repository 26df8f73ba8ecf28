"""The types of preview option. Each checks a value, parses `--set`, and makes Blender's property."""

import contextlib
import math
from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import KW_ONLY, dataclass, field
from typing import Any

from bpy.props import BoolProperty, EnumProperty, FloatProperty, IntProperty, StringProperty

from ...core.errors import RelievoError
from ...core.runtime import parsing
from ...core.runtime.limits import at_least, flag, one_of, whole_number

Getter = Callable[[], Any]
Setter = Callable[[Any], None]


@dataclass(frozen=True)
class Option:
    label: str
    description: str
    modes: Collection[str]  # whose panel shows it
    _: KW_ONLY
    advanced_in: Collection[str] = ()  # the modes whose panel folds it away
    needs: Mapping[str, str] = field(default_factory=dict)  # by mode, a kind of bake that it draws on
    has_effect: Callable[[Any], bool] = lambda _options: True  # given the other options
    is_aid: bool = (
        False  # it helps to inspect: left out while measuring; as a flag, a toggle in the panel
    )
    slider: Mapping[str, Any] = field(default_factory=dict)  # further keywords of the property

    def checked(self, name: str, value: Any) -> Any:
        raise NotImplementedError

    def parsed(self, text: str) -> Any:
        """What is not of this type stays text, for `checked` to refuse by name."""
        with contextlib.suppress(ValueError):
            return self._parse(text.strip())
        return text

    def as_property(self, default: Any, get: Getter, put: Setter) -> Any:
        raise NotImplementedError

    def _parse(self, text: str) -> Any:
        return text

    def _keywords(self, default: Any, get: Getter, put: Setter) -> dict[str, Any]:
        bound = {"default": default, "get": lambda _self: get(), "set": lambda _self, value: put(value)}
        return {"name": self.label, "description": self.description, **bound, **self.slider}


@dataclass(frozen=True, kw_only=True)
class Flag(Option):
    def checked(self, name: str, value: Any) -> bool:
        return flag(name, value)

    def as_property(self, default: Any, get: Getter, put: Setter) -> Any:
        return BoolProperty(**self._keywords(default, get, put))


@dataclass(frozen=True, kw_only=True)
class Count(Option):
    least: int = 1
    most: int

    def checked(self, name: str, value: Any) -> int | None:
        return whole_number(name, value, self.least, self.most)

    def as_property(self, default: Any, get: Getter, put: Setter) -> Any:
        return IntProperty(min=self.least, max=self.most, **self._keywords(default, get, put))

    def _parse(self, text: str) -> int | None:
        return parsing.count(text)


class Limit(Count):
    """A count, or None for no limit, which the slider shows as 0."""

    def checked(self, name: str, value: Any) -> int | None:
        return None if value is None else super().checked(name, value)

    def as_property(self, default: Any, get: Getter, put: Setter) -> Any:
        keywords = self._keywords(default or 0, lambda: get() or 0, lambda value: put(value or None))
        return IntProperty(min=0, max=self.most, **keywords)

    def _parse(self, text: str) -> int | None:
        return None if text.lower() in ("none", "null") else super()._parse(text)


@dataclass(frozen=True, kw_only=True)
class Selection(Option):
    """Whole numbers from zero on, as a sorted tuple. Its property is a text, such as "3, 4, 5"."""

    most: int

    def checked(self, name: str, value: Any) -> tuple[int, ...]:
        value = () if value is None else value.to_list() if hasattr(value, "to_list") else value
        numbers = (
            value if isinstance(value, Iterable) and not isinstance(value, str | bytes) else [value]
        )
        return tuple(sorted({whole_number(name, own, 0, self.most) for own in numbers}))

    def as_property(self, default: Any, get: Getter, put: Setter) -> Any:
        def get_text() -> str:
            return ", ".join(map(str, get()))

        return StringProperty(**self._keywords("", get_text, lambda text: put(self.parsed(text))))

    def _parse(self, text: str) -> tuple[int, ...]:
        return tuple(map(parsing.count, text.strip("()[]").replace(",", " ").split()))


@dataclass(frozen=True, kw_only=True)
class Number(Option):
    least: float = 0.0
    most: float = math.inf
    unit: str

    def checked(self, name: str, value: Any) -> float:
        number, slack = at_least(name, value, 0.0), 1e-6  # A slider has single precision.
        if not self.least - slack <= number <= self.most + slack:
            raise RelievoError(
                f"{name} is {value!r}. Give {self.unit}, from {self.least:g} to {self.most:.3g}."
            )
        return number

    def as_property(self, default: Any, get: Getter, put: Setter) -> Any:
        bounds = {"min": self.least} | ({"max": self.most} if self.most < math.inf else {})
        style: dict[str, dict[str, Any]] = {
            "pixels": {"subtype": "PIXEL"},
            "radians": {"subtype": "ANGLE", "step": 100},
        }
        return FloatProperty(**bounds, **style.get(self.unit, {}), **self._keywords(default, get, put))

    def _parse(self, text: str) -> float:
        return parsing.number(text)


@dataclass(frozen=True, kw_only=True)
class Choice(Option):
    items: Mapping[str, tuple[str, str]]  # each with its label and description

    def checked(self, name: str, value: Any) -> str:
        one_of(name, value, self.items)
        return value

    def as_property(self, default: Any, get: Getter, put: Setter) -> Any:
        keys = list(self.items)
        keywords = self._keywords(default, lambda: keys.index(get()), lambda index: put(keys[index]))
        return EnumProperty(items=[(key, *texts) for key, texts in self.items.items()], **keywords)

    def _parse(self, text: str) -> str:
        return text.upper()
