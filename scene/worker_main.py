"""The worker process: `python worker_main.py PACKAGE FUNCTION FOLDER`, with Blender's paths on stdin.

It imports the core under the name that Blender uses, so that the two share compiled kernels.
"""

import importlib
import importlib.util
import json
import os
import shutil
import sys
import threading
import types
from pathlib import Path


def import_as(name: str, folder: Path) -> None:
    parts = name.split(".")
    for depth in range(1, len(parts)):
        parent = ".".join(parts[:depth])
        sys.modules[parent] = types.ModuleType(parent)
    spec = importlib.util.spec_from_file_location(name, folder / "__init__.py")
    if spec is None or spec.loader is None:
        raise ImportError(f"no package in {folder}")
    sys.modules[name] = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(sys.modules[name])


def exit_with_blender(folder: Path) -> None:
    """Blender holds stdin open. If it crashes, nobody else is left to tidy up."""
    while os.read(0, 1):
        pass
    shutil.rmtree(folder, ignore_errors=True)
    os._exit(1)


def main() -> None:
    package, function, folder = sys.argv[1], sys.argv[2], Path(sys.argv[3])
    sys.path[:] = json.loads(sys.stdin.readline())
    import_as(package, Path(__file__).parent.parent)
    if os.name != "nt":  # On Windows a pending read of stdin can block the loading of libraries.
        threading.Thread(target=exit_with_blender, args=(folder,), daemon=True).start()
    getattr(importlib.import_module(f"{package}.core.job"), function)(folder)


if __name__ == "__main__":
    main()
