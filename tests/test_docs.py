"""The manual's examples run, its links lead somewhere, and it names all that is public."""

import re
from pathlib import Path

import bpy

import relievo

ROOT = Path(relievo.__file__).parent
SCRIPTING = (ROOT / "docs" / "scripting.md").read_text("utf-8")


def test_the_examples_run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {}
    for example in re.findall(r"```python\n(.*?)```", SCRIPTING, re.DOTALL):
        exec(example, names)
    assert (tmp_path / "monkey.png").exists() and relievo.get_bake(names["low"]).cells == 48


def test_links_lead_to_files():
    for page in (ROOT / "README.md", *(ROOT / "docs").glob("*.md")):
        for target in re.findall(r"\]\((?!http)([^)#]+)", page.read_text("utf-8")):
            assert (page.parent / target).exists(), (page.name, target)


def test_every_public_name_is_described(addon):
    operators = set(dir(bpy.ops.relievo)) - {"show_report"}
    for name in (*relievo.__all__, *operators):
        assert re.search(rf"[`.]{name}[`(]", SCRIPTING), name
