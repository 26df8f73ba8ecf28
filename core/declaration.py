"""What a technique declares to the core, in core/<technique>/declaration.py. None of it loads Numba."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from .runtime.compiled import run_compiled
from .runtime.progress import Progress
from .storage.stored import Bake

USUAL_SAMPLES = 1024


class CommandFlag(NamedTuple):
    keyword: str  # of the technique's bake function
    parse: Callable[[str], Any] | None  # None for a switch, which takes no value
    help: str


class Technique(NamedTuple):
    result: type[Bake]
    source: type  # a named tuple of arrays, or of such tuples: what is baked
    options: Callable[..., Any]  # a dataclass that checks its values
    package: (
        str  # has `bake.bake(source, options, fingerprint, progress)` and `precompile.precompile()`
    )
    facts: tuple[str, ...]  # the attributes of a bake that go into the command's report
    flags: Mapping[str, CommandFlag]
    precheck: Callable[[Any, Any], object] | None = None  # refuses early what is sure to fail
    samples: Callable[[Any], int] = lambda _options: USUAL_SAMPLES  # about, along the longest side

    def precompile(self) -> None:
        """Compile what the bake needs last, and what uses it. A second process does this meanwhile."""
        run_compiled(f"{self.package}.precompile", "precompile")

    def bake(self, source: Any, options: Any, fingerprint: str, progress: Progress) -> Bake:
        return run_compiled(f"{self.package}.bake", "bake", source, options, fingerprint, progress)
