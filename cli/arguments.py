"""The command's arguments."""

import argparse
from pathlib import Path
from typing import Any

from .. import __version__
from ..core.asset.options import GREEN_CHOICES, UV_CHOICES, AssetOptions
from ..core.clouds.options import BUDGET
from ..core.runtime.parsing import count, number
from ..core.storage.glb import IMAGE_FORMATS, QUALITY
from ..core.techniques import TECHNIQUES

INPUTS = "OBJ, PLY, STL, glTF, FBX, USD, Alembic or .blend"
BAKE_FLAGS = {
    name: (kind, flag) for kind, own in TECHNIQUES.items() for name, flag in own.flags.items()
}


def parser() -> argparse.ArgumentParser:
    top = argparse.ArgumentParser(
        prog="relievo",
        description="Bake heavy meshes into light forms that look like the original.",
        epilog="The exit code is 0 when done, 1 after a refusal, and 2 for wrong arguments.",
    )
    top.add_argument("--version", action="version", version=f"relievo {__version__}")
    commands = top.add_subparsers(title="commands", dest="command", required=True, metavar="COMMAND")

    demo = commands.add_parser("demo", help="bake a generated sample; write pictures and a .blend")
    demo.add_argument("--out", type=Path, default="relievo-demo", help="the folder (%(default)s)")
    demo.add_argument("--size", type=count, default=640, help="a frame's side in pixels (%(default)s)")

    asset = _asset(commands)
    bake = _on_a_file(commands, "bake", "bake a model", "a .relievo or a .blend file (NAME.relievo)")
    bake.add_argument(
        "-t",
        "--technique",
        action="append",
        type=str.upper,
        choices=list(TECHNIQUES),
        help="may be repeated (CCC, or SURFELS for bare points)",
    )
    bake.add_argument("--measure", action="store_true", help="give the errors of each bake")

    render = _on_a_file(commands, "render", "draw a model, baking what is missing", "a PNG (NAME.png)")
    render.add_argument("--mode", type=str.upper, help="such as MESH, LOD or RELIEF_BOX (its bake's)")
    render.add_argument("--bakes", type=Path, metavar="FILE", help="a .relievo file to draw from")
    render.add_argument(
        "--size", type=count, nargs=2, default=(1024, 1024), metavar=("WIDTH", "HEIGHT")
    )
    render.add_argument("--shading", type=str.upper, default="LIT", help="LIT, COLOR or NORMAL")
    eye = render.add_mutually_exclusive_group()
    eye.add_argument("--camera", metavar="NAME", help="one in the file (a .blend's active one)")
    eye.add_argument(
        "--view",
        type=number,
        nargs=2,
        metavar=("AROUND", "ABOVE"),
        help="frame the model from these degrees off its front (30 20)",
    )
    render.add_argument(
        "--set",
        type=_option,
        action="append",
        default=[],
        metavar="NAME=VALUE",
        help="an option of the mode, such as budget=2000; may be repeated",
    )

    for command in (asset, bake, render):
        _reading(command, takes_clouds=command is not asset)
    for command in (demo, asset, bake, render):
        command.add_argument("--report", type=Path, metavar="FILE", help="write a JSON report")
        command.add_argument("--quiet", action="store_true", help="show no progress")
    return top


def bake_flags(parsed: argparse.Namespace) -> dict[str, Any]:
    """Those that were given, with their values."""
    return {flag: value for flag in BAKE_FLAGS if (value := getattr(parsed, flag)) is not None}


def _on_a_file(commands: Any, name: str, does: str, writes: str) -> argparse.ArgumentParser:
    command = commands.add_parser(name, help=does, description=f"{does.capitalize()}.")
    command.add_argument("file", type=Path, help=f"{INPUTS}; or LAS, LAZ, E57, XYZ, PTS, CSV or splats")
    command.add_argument("-o", "--out", type=Path, metavar="FILE", help=writes)
    command.add_argument(
        "--object", metavar="NAME", help="an object, parent or collection (all, joined)"
    )
    groups = {kind: command.add_argument_group(f"baking {kind}") for kind in TECHNIQUES}
    for name, (kind, flag) in BAKE_FLAGS.items():
        switch: dict[str, Any] = {"action": "store_const", "const": True}
        value = {"type": flag.parse, "metavar": "X"} if flag.parse else switch
        groups[kind].add_argument(name, dest=name, help=flag.help, **value)
    return command


def _reading(command: argparse.ArgumentParser, takes_clouds: bool) -> None:
    command.set_defaults(points=BUDGET, columns=None)
    add = command.add_argument_group("reading").add_argument
    add(
        "--offset",
        type=number,
        nargs=3,
        metavar=("X", "Y", "Z"),
        help="taken off the coordinates (their middle, if they are far off)",
    )
    if takes_clouds:
        add("--points", type=count, metavar="N", help="the most points of a cloud (%(default)s)")
        add("--columns", metavar="NAMES", help='those of a text, such as "x y z _ red green blue"')


def _asset(commands: Any) -> argparse.ArgumentParser:
    does = "make a light mesh with baked maps, as one .glb or .fbx"
    command = commands.add_parser("asset", help=does, description=f"{does.capitalize()}.")
    command.set_defaults(**vars(AssetOptions()))
    add = command.add_argument
    add(
        "files",
        type=Path,
        nargs="+",
        metavar="INPUT",
        help=f"{INPUTS}; all make one asset",
    )
    add("-o", "--out", type=Path, metavar="FILE", help="a .glb or an .fbx (NAME_asset.glb)")
    add(
        "--object",
        action="append",
        default=[],
        metavar="NAME",
        help="an object, parent or collection; may be repeated (all)",
    )

    mesh = command.add_argument_group("the mesh")
    budget = mesh.add_mutually_exclusive_group()
    budget.add_argument("--faces", type=count, metavar="N", help="the most triangles (%(default)s)")
    budget.add_argument(
        "--max-error", type=number, metavar="X", help="or the largest distance from the source"
    )
    add = mesh.add_argument
    add("--levels", type=count, metavar="N", help="levels of detail (%(default)s)")
    add(
        "--ratio",
        type=number,
        metavar="X",
        help="of a level's triangles to the last one's (%(default)s)",
    )
    add(
        "--keep-hidden",
        dest="remove_hidden",
        action="store_false",
        help="keep what is inside, as for a room",
    )
    add("--separate", action="store_true", help="keep the objects apart")
    add("--lock-borders", action="store_true", help="keep open borders, so that tiles still meet")

    add = command.add_argument_group("the maps").add_argument
    add("--texture-size", type=count, metavar="S", help="their side in pixels (%(default)s)")
    add(
        "--uvs",
        type=str.upper,
        choices=UV_CHOICES,
        help="a new atlas, or the source's UVs (%(default)s)",
    )
    add("--green", type=str.upper, choices=GREEN_CHOICES, help="for FBX and --maps (%(default)s)")
    add("--occlusion", action="store_true", help="bake ambient occlusion")
    add("--height", action="store_true", help="bake a height map, for --maps")
    add(
        "--images",
        type=str.upper,
        choices=IMAGE_FORMATS,
        default="PNG",
        help="inside a .glb (%(default)s)",
    )
    add("--quality", type=count, default=QUALITY, metavar="N", help="of JPEG and WebP (%(default)s)")
    add("--maps", type=Path, metavar="FOLDER", help="write them as PNG files too")

    measuring = command.add_argument_group("comparing with the source").add_mutually_exclusive_group()
    measuring.add_argument("--no-likeness", dest="likeness", action="store_false", help="leave it out")
    measuring.add_argument("--picture", type=Path, metavar="FILE", help="write a PNG of the two")
    return command


def _option(text: str) -> tuple[str, str]:
    name, has_value, value = text.partition("=")
    if not has_value:
        raise argparse.ArgumentTypeError(f"{text!r} has no value. Write it as budget=2000")
    return name.strip(), value
