"""Builds the extension's zip, with the wheels in it, by Blender's own builder and validator."""

import argparse
import importlib.util
import json
import platform
import re
import shutil
import subprocess
import sys
import tempfile
import tomllib
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
MANIFEST = "blender_manifest.toml"
BUNDLED = ("numba", "llvmlite")  # Never NumPy: Blender has its own.
READERS = ("laspy", "lazrs", "pye57", "pyquaternion")  # Without one, only its format is refused.
PYTHONS = ("3.11", "3.13")  # Blender's up to 5.0, and from 5.1.

# Blender's name for a platform, and the newest wheel tags that its users can be expected to run.
PLATFORMS = {
    "linux-x64": ("manylinux_2_28_x86_64", "manylinux_2_17_x86_64", "manylinux2014_x86_64"),
    "windows-x64": ("win_amd64",),
    "macos-arm64": ("macosx_12_0_arm64",),
}
HERE = {"Linux": "linux-x64", "Windows": "windows-x64", "Darwin": "macos-arm64"}.get(platform.system())


def download_wheels(target: str, folder: Path) -> list[Path]:
    """The versions in requirements.txt. `folder` keeps them for the next build."""
    needed, readers = pinned(BUNDLED), pinned(READERS)
    folder = folder / "-".join([target, *needed, *readers])
    tags = [f"--platform={tag}" for tag in PLATFORMS[target]]
    pip = [sys.executable, "-m", "pip", "download", "--quiet", "--no-deps", "--only-binary=:all:"]
    for python in PYTHONS:
        download = [*pip, *tags, f"--python-version={python}", "-d", folder]
        if subprocess.run([*download, *needed, *readers]).returncode == 0:
            continue
        subprocess.run([*download, *needed], check=True)
        for pin in readers:
            if subprocess.run([*download, pin]).returncode:
                print(f"Left out {pin}: no wheel for {target} and Python {python}.", file=sys.stderr)
    return sorted(folder.glob("*.whl"))


def pinned(names: tuple[str, ...]) -> list[str]:
    return re.findall(rf"^(?:{'|'.join(names)})==\S+", (ROOT / "requirements.txt").read_text(), re.M)


def stage(folder: Path, target: str, wheels: list[Path]) -> None:
    """Copy what pip would install, and the wheels, and name those in the manifest."""
    settings = tomllib.loads((ROOT / "pyproject.toml").read_text())
    for pattern in ("*.py", *settings["tool"]["setuptools"]["package-data"]["relievo"]):
        for source in ROOT.glob(pattern):
            (copy := folder / source.relative_to(ROOT)).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(source, copy)
    shutil.copy(ROOT / "LICENSE", folder)
    (folder / "wheels").mkdir()
    for wheel in wheels:
        shutil.copy(wheel, folder / "wheels")

    listed = json.dumps([f"./wheels/{wheel.name}" for wheel in wheels])
    top, tables = (ROOT / MANIFEST).read_text().split("\n[", 1)
    (folder / MANIFEST).write_text(f'{top}platforms = ["{target}"]\nwheels = {listed}\n\n[{tables}')


def blender_tool(*arguments: str | Path) -> None:
    package = Path(importlib.util.find_spec("bpy").origin).parent
    tool = next(package.glob("*/scripts/addons_core/bl_pkg/cli/blender_ext.py"))
    subprocess.run([sys.executable, tool, *arguments], check=True)


def build(target: str, out: Path) -> Path:
    version = tomllib.loads((ROOT / MANIFEST).read_text())["version"]
    archive = out / f"relievo-{version}-{target}.zip"
    out.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(prefix="relievo-") as folder:
        stage(Path(folder), target, download_wheels(target, ROOT / "wheels"))
        blender_tool("build", "--source-dir", folder, "--output-filepath", archive)
    blender_tool("validate", archive)
    return archive


def main() -> None:
    parser = argparse.ArgumentParser(prog="tools/run zip", description=__doc__)
    parser.add_argument("--platform", choices=[*PLATFORMS, "all"], default=HERE, required=not HERE)
    parser.add_argument("--out", type=Path, default=ROOT / "dist", help="the folder for the zips")
    parsed = parser.parse_args()
    for target in PLATFORMS if parsed.platform == "all" else [parsed.platform]:
        print(f"Built {build(target, parsed.out)}")


if __name__ == "__main__":
    main()
