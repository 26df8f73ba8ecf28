"""Measures Relievo beside its peers and its targets. A run of every benchmark writes the tables of
docs/benchmarks.md and README.md; a run of some only prints, unless it has --write. It exits with 1 if a
target is missed, and with 3 if a benchmark fails."""

import argparse
import sys
import tempfile
import time
from pathlib import Path

import inputs
import machine
import pages
import results
import scale
import tables
from suite import BENCHMARKS

from support import scenes

ROOT = Path(__file__).resolve().parent.parent
MISSED, FAILED = 1, 3


def arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="tools/run bench", description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=", ".join(BENCHMARKS))
    parser.add_argument(
        "--trial", action="store_true", help="use small inputs, and write only a copy of the pages"
    )
    parser.add_argument(
        "--write", action="store_true", help="replace the tables of the named benchmarks"
    )
    given = parser.parse_args()
    if unknown := set(given.names) - set(BENCHMARKS):
        parser.error(f"no benchmark is called {min(unknown)}. Choose from {', '.join(BENCHMARKS)}.")
    folder = scenes.models_folder()
    if missing := [name for name in inputs.FILES if folder is None or not (folder / name).is_file()]:
        parser.error(f"set RELIEVO_MODELS to the folder that holds {', '.join(missing)}.")
    return given


def run(name: str, place: str) -> results.Result:
    def from_an_empty_scene() -> results.Rows:
        scenes.clear()
        yield from BENCHMARKS[name]()

    print(f"[{place}] {name} ...", flush=True)
    start = time.perf_counter()
    result = results.run(from_an_empty_scene)
    print(
        f"\n{tables.of_result(result)}\n\n[{place}] {name}: {time.perf_counter() - start:.0f} s",
        flush=True,
    )
    return result


def main() -> int:
    given, start = arguments(), time.perf_counter()
    scale.is_trial, names = given.trial, given.names or list(BENCHMARKS)
    where, draft = machine.describe(), None
    print(*where, flush=True)
    if not given.names:
        pages.check(ROOT, names)
        draft = Path(tempfile.mkdtemp(prefix="relievo-bench-"))
        print(f"A copy of the pages grows in {draft}, and outlives a crash.", flush=True)

    done: dict[str, results.Result] = {}
    for number, name in enumerate(names, 1):
        done[name] = run(name, f"{number}/{len(names)}")
        if draft:
            pages.write(ROOT, draft, names, done, where)
        elif given.write and not given.trial:
            pages.update(ROOT, {name: done[name]}, where)
    print(f"\nDone in {(time.perf_counter() - start) / 60:.1f} minutes. {tables.verdict(done)}")
    if draft:
        pages.write(ROOT, to := draft if given.trial else ROOT, names, done, where)
        print(f"Wrote {to / pages.PAGE} and {to / pages.README}.")

    if any(result.failure for result in done.values()):
        return FAILED
    return MISSED if any(figure.missed for result in done.values() for figure in result.judged) else 0


if __name__ == "__main__":
    sys.exit(main())
