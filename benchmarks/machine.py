"""When, on what and with which versions a run was made."""

import os
import platform
import re
import subprocess
from datetime import date
from importlib import metadata
from pathlib import Path
from typing import NamedTuple

import bpy
import gpu
import meshopt
import scale

import relievo
from support import scenes

PACKAGES = {
    "NumPy": "numpy",
    "Numba": "numba",
    "Open3D": "open3d",
    "PyMeshLab": "pymeshlab",
    "native meshoptimizer": "meshoptimizer",
    "xatlas": "xatlas",
}


class Machine(NamedTuple):
    summary: str
    versions: str

    @property
    def relievo(self) -> str:
        """Its version and commit."""
        return self.versions.removeprefix("Versions: ").split(", ")[0]


def describe() -> Machine:
    """Raises if a peer is not installed."""
    found = re.search(r"model name\s*:\s*(.*)", Path("/proc/cpuinfo").read_text())
    processor = found[1].strip() if found else platform.machine()
    memory = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES") / 2**30
    summary = (
        f"Measured on {date.today()}, on {len(os.sched_getaffinity(0))} cores ({processor}) "
        f"with {memory:.0f} GiB.\nFrames were drawn by {_renderer()}."
    )
    if scale.is_trial:
        summary = f"**A trial on small inputs: its figures mean nothing.** {summary}"
    versions = [
        f"Relievo {relievo.__version__}{_commit()}",
        f"Blender {bpy.app.version_string} as a module",
        f"Python {platform.python_version()}",
        *(f"{name} {metadata.version(package)}" for name, package in PACKAGES.items()),
        meshopt.versions(),
    ]
    return Machine(summary, f"Versions: {', '.join(versions)}.")


def _renderer() -> str:
    cube = scenes.primitive("cube")
    relievo.render(cube, "MESH", scenes.camera_for(cube), (8, 8))  # It opens the graphics context.
    name = gpu.platform.renderer_get()
    if not name.startswith("llvmpipe"):
        return name
    mesa = "".join(re.findall(r" Mesa [\d.]+", gpu.platform.version_get()))
    return f"the software renderer llvmpipe{mesa and ' of'}{mesa} on the same cores, not by a GPU"


def _commit() -> str:
    command = ["git", "describe", "--always", "--dirty= with changes"]
    try:
        described = subprocess.check_output(
            command, cwd=Path(__file__).parent, stderr=subprocess.DEVNULL
        )
    except (OSError, subprocess.CalledProcessError):
        return ""
    return f" ({described.decode().strip()})"
