"""Which files a command reads, and which it writes."""

import argparse
import contextlib
import json
import os
from collections.abc import Iterable
from pathlib import Path

from ..core.errors import RelievoError
from ..core.storage.files import make_folder
from ..core.storage.model_parts import parts_of
from ..core.storage.outputs import Outputs

# Of --out. The first is the default.
ENDINGS = {"bake": (".relievo", ".blend"), "render": (".png",), "asset": (".glb", ".fbx")}
_OPAQUE = ".blend", ".fbx", ".usd", ".usda", ".usdc"  # Only Blender can tell which files these name.
DEMO_PICTURES = (
    *("projection", "close-up", "normals", "lod", "texture", "silhouette"),
    *("relief-box", "relief-surface", "surfels"),
)
DEMO_FILES = (*(f"{name}.png" for name in DEMO_PICTURES), "demo.blend")


class Files:
    """Outputs are checked before the work, so that none is wasted, and again once the model is open."""

    def __init__(self, parsed: argparse.Namespace) -> None:
        self._models = [parsed.file] if "file" in parsed else getattr(parsed, "files", [])
        given = [
            *self._models,
            *(getattr(parsed, name, None) for name in ("bakes", "--high", "--image")),
        ]
        inputs = [Path(name) for name in given if name is not None]
        self._parsed, self._outputs = parsed, Outputs(p for path in inputs for p in parts_of(path))
        self._knows_inputs = all(path.suffix.lower() not in _OPAQUE for path in self._models)

    def claim_chosen(self) -> None:
        """The outputs that the user has named."""
        parsed, outputs = self._parsed, self._outputs
        if parsed.report is not None:
            if os.path.isdir(outputs.claim("--report", parsed.report)):
                raise RelievoError(f"--report is the folder '{parsed.report}'. Give a file in it.")
            make_folder(parsed.report.parent)
        if picture := getattr(parsed, "picture", None):
            make_folder(outputs.claim("--picture", picture).parent)
        if parsed.command == "demo":
            for name in DEMO_FILES:
                outputs.claim(f"The demo's {name}", parsed.out / name)
            make_folder(parsed.out)
        elif parsed.out is not None:
            make_folder(outputs.claim("--out", self._checked(parsed.out)).parent)

    def claim(self, role: str, path: Path) -> None:
        self._outputs.claim(role, path)

    def protect(self, inputs: Iterable[Path]) -> None:
        """Add those that only Blender knows of, once it has opened the model."""
        self._knows_inputs = True
        self._outputs.protect(inputs)

    def out(self) -> Path:
        """The main output. Ask once all inputs are protected."""
        parsed = self._parsed
        default = Path(
            self._models[0].stem + "_asset" * (parsed.command == "asset") + ENDINGS[parsed.command][0]
        )
        return parsed.out or self._checked(self._outputs.claim_default("--out", default))

    def report(self) -> Path | None:
        """None if none is wanted, or if it cannot be written without loss."""
        path = self._parsed.report
        if path is None or os.path.isdir(path) or not os.path.isdir(path.parent):
            return None
        if self._outputs.clash("--report"):
            return None
        return path if self._knows_inputs or _is_spare(path) else None

    def _checked(self, out: Path) -> Path:
        endings = ENDINGS[self._parsed.command]
        if out.suffix.lower() not in endings or os.path.isdir(out):
            raise RelievoError(f"--out is '{out}'. Give a file that ends in {' or '.join(endings)}.")
        return out


def _is_spare(path: Path) -> bool:
    """Whether it is missing, empty or an earlier report, and so no part of an unopened .blend."""
    with contextlib.suppress(OSError, ValueError, TypeError):
        return (
            not path.exists() or not path.stat().st_size or "relievo" in json.loads(path.read_bytes())
        )
    return False
