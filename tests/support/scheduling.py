"""Which tests a run takes, and which of them share a process."""

import re
from pathlib import Path

import pytest

# A group runs in one process, so that two do not compile the same kernels side by side. The groups
# start in this order, and the tests that belong to none come last and find the kernels compiled.
GROUPS = {
    "window": r"/window/",
    "installed": r"/installed/",
    "asset": r"[/_]asset[/_.]",
    "ccc": r"[/_]ccc\b",
    "lod": r"[/_](lod|silhouette)[/_.]",
    "relief": r"[/_]relief\b",
    "surfels": r"[/_]surfels\b",
}


def group_of(item):
    file = item.nodeid.split("::")[0]
    return next((name for name, pattern in GROUPS.items() if re.search(pattern, file)), file)


def arrange(items):
    for item in items:
        item.add_marker(pytest.mark.xdist_group(Path(group_of(item)).stem))
    ranks = {name: rank for rank, name in enumerate(GROUPS)}
    items.sort(key=lambda item: ranks.get(group_of(item), len(ranks)))


def left_out(config, items):
    """The long matrix: tests marked `long`, less the cases that the mark lists as `but`."""
    marked = [(item, mark) for item in items if (mark := item.get_closest_marker("long"))]
    if config.getoption("--all") or config.getoption("keyword"):
        return []
    named = {(config.invocation_params.dir / own.split("::")[0]).resolve() for own in config.args}
    cases = {(item.path, item.name) for item in items}
    found = []
    for item, mark in marked:
        if item.path.resolve() in named:
            continue
        kept = [f"{item.originalname}[{case}]" for case in mark.kwargs.get("but", ())]
        if missing := [name for name in kept if (item.path, name) not in cases]:
            raise pytest.UsageError(f"The mark `long` keeps {missing}, but there is no such case.")
        if item.name not in kept:
            found.append(item)
    return found
