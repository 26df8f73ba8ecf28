"""The `relievo` command, which runs without a window."""

import argparse
import importlib.util
import sys
from collections.abc import Sequence
from pathlib import Path

from . import __version__
from .core.errors import RelievoError
from .core.limits import MAX_FRAME_SIDE, whole_number


def main(arguments: Sequence[str] | None = None) -> int:
    """Returns 0, or 1 after a refusal. Wrong arguments exit with 2."""
    parsed = _parser().parse_args(arguments)
    try:
        if importlib.util.find_spec("bpy") is None:
            raise RelievoError(
                "The command needs Blender as a module. Run `pip install bpy`, "
                "under Python 3.11 for Blender 4.5 or Python 3.13 for Blender 5.2."
            )
        parsed.run(parsed)
    except RelievoError as error:
        print(f"relievo: {error}", file=sys.stderr)
        return 1
    return 0


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="relievo", description="Bake heavy meshes into light forms that look like the original."
    )
    parser.add_argument("--version", action="version", version=f"relievo {__version__}")
    commands = parser.add_subparsers(title="commands", required=True, metavar="COMMAND")
    demo = commands.add_parser("demo", help="bake a generated sample; write pictures and a .blend")
    demo.add_argument("--out", type=Path, default="relievo-demo", help="the folder (%(default)s)")
    demo.add_argument("--size", type=int, default=640, help="a frame's side in pixels (%(default)s)")
    demo.set_defaults(run=_demo)
    return parser


def _demo(parsed: argparse.Namespace) -> None:
    side = whole_number("--size", parsed.size, 1, MAX_FRAME_SIDE)
    from . import demo

    print("Baking the sample. The very first bake compiles, which takes about a minute.", flush=True)
    for path in demo.run(parsed.out, side, _show_progress):
        print(f"Wrote {path}")


def _show_progress(fraction: float) -> None:
    if sys.stderr.isatty():
        print(f"\r{fraction:4.0%}", end="\n" if fraction == 1 else "", file=sys.stderr, flush=True)
