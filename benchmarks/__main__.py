"""`tools/run bench [NAME ...]`: each figure beside its target. docs/benchmarks.md gives the method."""

import argparse
import sys

import bpy
import ccc_baking
import ccc_drawing
import ccc_texturing
import lod
import relief
import silhouette
import surfels
import waiting
from measure import Figure

from support import scenes

MODULES = ccc_baking, ccc_drawing, ccc_texturing, lod, silhouette, relief, surfels, waiting
BENCHMARKS = {run.__name__: run for module in MODULES for run in module.ALL}


def main() -> int:
    parser = argparse.ArgumentParser(prog="tools/run bench", description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=", ".join(BENCHMARKS))
    names = parser.parse_args().names or list(BENCHMARKS)
    if unknown := set(names) - set(BENCHMARKS):
        parser.error(f"no benchmark is called {min(unknown)}. Choose from {', '.join(BENCHMARKS)}.")
    if scenes.models_folder() is None:
        parser.error("set RELIEVO_MODELS to the folder that holds igea.ply and the other models.")

    figures: list[Figure] = []
    for name in names:
        scenes.clear()
        figures += BENCHMARKS[name]()
    print(f"\nBlender {bpy.app.version_string}\n\n| Measure | Figure | Target |\n| --- | --- | --- |")
    print(*figures, sep="\n")
    return int(not all(figure.met for figure in figures))


if __name__ == "__main__":
    sys.exit(main())
