"""Writing a run's tables into the manual, between `<!-- bench NAME -->` and `<!-- /bench -->`."""

import re
from collections.abc import Iterable, Mapping
from pathlib import Path

import tables
from machine import Machine
from results import Result

PAGE, README = "docs/benchmarks.md", "README.md"
NOT_RUN = "The run did not get this far."
_BLOCK = re.compile(
    r"^(<!-- bench (\w+) -->\n)((?:(?!<!-- /?bench).*\n)*)(<!-- /bench -->)$", re.MULTILINE
)


def check(root: Path, names: Iterable[str]) -> None:
    """Raises now what `write` would raise after the run."""
    for page, blocks in _blocks(names, {}, Machine("", "")).items():
        filled((root / page).read_text("utf-8"), blocks)


def write(
    root: Path, to: Path, names: Iterable[str], results: Mapping[str, Result], machine: Machine
) -> None:
    """The pages under `root`, with these results and no older ones, to the same places under `to`."""
    texts = {
        to / page: filled((root / page).read_text("utf-8"), blocks)
        for page, blocks in _blocks(names, results, machine).items()
    }
    for path, text in texts.items():
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text, "utf-8")


def update(root: Path, results: Mapping[str, Result], machine: Machine) -> None:
    """Only these results' tables. Each says when it was measured, since the others are older."""
    text = (root / PAGE).read_text("utf-8")
    blocks = {match[2]: match[3].strip() for match in _BLOCK.finditer(text)}
    when = f"*From a later run, of {machine.relievo}. {machine.summary.splitlines()[0]}*"
    blocks |= {name: f"{tables.of_result(result)}\n\n{when}" for name, result in results.items()}
    (root / PAGE).write_text(filled(text, blocks), "utf-8")


def filled(text: str, blocks: Mapping[str, str]) -> str:
    """The text must have one pair of markers for each block, and no other."""
    marked = [match[2] for match in _BLOCK.finditer(text)]
    if odd := sorted(name for name in {*marked, *blocks} if marked.count(name) != (name in blocks)):
        raise ValueError(
            f"Each table needs one pair of markers, and each pair a table: see {', '.join(odd)}."
        )
    return _BLOCK.sub(lambda match: f"{match[1]}\n{blocks[match[2]]}\n\n{match[4]}", text)


def _blocks(
    names: Iterable[str], results: Mapping[str, Result], machine: Machine
) -> dict[str, dict[str, str]]:
    each = {name: tables.of_result(results[name]) if name in results else NOT_RUN for name in names}
    return {
        PAGE: {"run": f"{machine.summary} {machine.versions}\n\n{tables.verdict(results)}", **each},
        README: {"headlines": f"{tables.headlines(results)}\n\n{machine.summary}"},
    }
