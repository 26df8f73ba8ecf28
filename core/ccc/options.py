"""The settings of a bake."""

from dataclasses import dataclass

from ..errors import RelievoError
from ..runtime.limits import MAX_CELLS, TILE_SIZES, at_least, flag, more_than_zero, one_of, whole_number
from .complex import FACE_CHOICES

THRESHOLD = 1.3  # Points per sample, for an automatic uniform grid.


@dataclass(frozen=True)
class CCCOptions:
    """The arguments of `relievo.bake_ccc`, checked."""

    cells: int | None = None
    tile: int = 8
    faces: str = "FITTED"
    threshold: float | None = None
    budget_mb: float = 256.0
    max_error: float | None = None  # in the scene's units
    color_error: float | None = None  # as a share of the range of a colour or a channel
    lossless: bool = False

    def __post_init__(self) -> None:
        one_of("tile", self.tile, TILE_SIZES)
        one_of("faces", self.faces, FACE_CHOICES)
        checked: dict[str, object] = {
            "tile": int(self.tile),
            "budget_mb": at_least("budget_mb", self.budget_mb, 1.0),
            "lossless": flag("lossless", self.lossless),
        }
        if self.cells is not None:
            checked["cells"] = whole_number("cells", self.cells, 1, MAX_CELLS)
        if self.threshold is not None:
            checked["threshold"] = at_least("threshold", self.threshold, 1.0)
        if self.max_error is not None:
            checked["max_error"] = more_than_zero("max_error", self.max_error)
        if self.color_error is not None:
            checked["color_error"] = share = at_least("color_error", self.color_error, 0.0)
            if share > 1:
                raise RelievoError(f"color_error is {share:g}. Give a share from 0 to 1, as 0.02.")
        if not self.is_adaptive and checked.keys() & {"max_error", "color_error"}:
            raise RelievoError(
                "max_error and color_error are for adaptive cells, but cells, threshold and the THESIS "
                "faces each ask for a uniform grid. Leave out the one or the other."
            )
        for name, value in checked.items():
            object.__setattr__(self, name, value)

    @property
    def is_adaptive(self) -> bool:
        return self.cells is None and self.threshold is None and self.faces == "FITTED"

    @property
    def budget_bytes(self) -> float:
        return self.budget_mb * 2**20
