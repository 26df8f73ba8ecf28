"""What all bakes share: a frozen dataclass of arrays and small values, which can check itself."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from typing import Any, ClassVar

import numpy as np

from ..arrays import Array
from ..errors import RelievoError
from ..imaging.squares import Squares
from .packing import Packing, pack


@dataclass(frozen=True, eq=False)
class Bake:
    """Fields that hold arrays are stored as arrays, and all others as JSON."""

    KIND: ClassVar[str]
    PACKED: ClassVar[Mapping[str, Packing]] = {}  # The arrays of square pictures.

    source: str = field(repr=False)  # a fingerprint of what was baked, to notice later changes
    warnings: tuple[str, ...] = field(repr=False, default=(), kw_only=True)  # what it only approximates
    # Not stored. By name: an array, and its packed bytes. They are made once for all saves.
    streams: dict[str, tuple[Array, bytes]] = field(repr=False, default_factory=dict, kw_only=True)

    def arrays(self) -> dict[str, Array]:
        return {name: v for name, v in self._fields().items() if isinstance(v, np.ndarray)}

    def values(self) -> dict[str, Any]:
        return {name: v for name, v in self._fields().items() if not isinstance(v, np.ndarray)}

    def packed(self) -> dict[str, bytes]:
        """Those of its arrays that are stored compressed."""
        arrays, packed = self.arrays(), {}
        for name, (sides, is_color) in self.PACKED.items():
            if (array := arrays.get(name)) is None or array is not getattr(self, name):
                continue  # It is missing, or one texel stands for all.
            if name not in self.streams or self.streams[name][0] is not array:
                self.streams[name] = array, pack(Squares(array, arrays[sides]), is_color)
            packed[name] = self.streams[name][1]
        return packed

    @property
    def nbytes(self) -> int:
        """The size in memory."""
        return sum(array.nbytes for array in self.arrays().values())

    def check(self) -> None:
        """Refuse a bake that a kernel or shader could not read safely."""
        require(isinstance(self.source, str), "its fingerprint is not text")
        are_texts = isinstance(self.warnings, tuple) and all(type(own) is str for own in self.warnings)
        require(are_texts, "its warnings are not text")

    def _fields(self) -> dict[str, Any]:
        return {
            entry.name: getattr(self, entry.name) for entry in fields(self) if entry.name != "streams"
        }


def damaged(fault: str) -> RelievoError:
    return RelievoError(f"The bake is damaged: {fault}. Bake again, or load another copy.")


def require(condition: object, fault: str) -> None:
    if not condition:
        raise damaged(fault)


def require_array(
    bake: Bake, name: str, dtype: type, shape: tuple[int, ...], most: int | None = None
) -> None:
    """Require a field to be an array of this type and shape, with values from 0 to `most`."""
    array = getattr(bake, name)
    require(
        isinstance(array, np.ndarray) and array.dtype == dtype and array.shape == shape,
        f"its array '{name}' has the wrong type or shape",
    )
    if most is not None and array.size:
        require(array.min() >= 0 and array.max() <= most, f"its array '{name}' is out of range")
