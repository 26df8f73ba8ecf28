"""The kinds of bake. A new technique adds its row here. Nothing here imports Numba."""

import importlib
from collections.abc import Callable
from typing import Any, NamedTuple

from .ccc.complex import CCCBake
from .ccc.estimate import survey
from .ccc.options import CCCOptions
from .errors import RelievoError
from .progress import Progress
from .stored import Bake
from .surface import Surface


class Technique(NamedTuple):
    result: type[Bake]
    options: Callable[..., Any]  # a dataclass that checks its values
    precheck: Callable[[Surface, Any], object]  # refuses what is sure to fail, before a worker starts
    module: str  # has `bake(surface, options, source, progress)`

    def bake(self, surface: Surface, options: Any, source: str, progress: Progress) -> Bake:
        return run_compiled(self.module, "bake", surface, options, source, progress)


def run_compiled(module: str, function: str, *arguments: Any) -> Any:
    """Call a function in a module of the core that imports Numba."""
    try:
        imported = importlib.import_module(module, __package__)
    except ImportError as error:
        raise RelievoError(
            f"This needs Numba, which could not be loaded ({error}). Install the Relievo zip "
            "that was built for this platform and Blender version, or run `pip install numba`."
        ) from error
    try:
        return getattr(imported, function)(*arguments)
    except MemoryError:
        raise RelievoError("Relievo ran out of memory. Use a lower resolution.") from None


TECHNIQUES = {CCCBake.KIND: Technique(CCCBake, CCCOptions, survey, ".ccc.bake")}
