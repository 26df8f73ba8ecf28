"""The manual's examples run, its links lead somewhere, and it names all that is public."""

import re
from pathlib import Path

import bpy

import relievo

ROOT = Path(relievo.__file__).parent
LAYERS = "api", "cli", "core", "glsl", "operators", "panels", "scene", "viewport"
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
    operators = set(dir(bpy.ops.relievo)) - {"show_report", "show_asset_picture", "select_host"}
    for name in (*relievo.__all__, *operators):
        assert re.search(rf"[`.]{name}[`(]", SCRIPTING), name


def pages_and_sources():
    code = (path for layer in LAYERS for path in (ROOT / layer).rglob("*.*") if path.suffix != ".pyc")
    return [ROOT / "README.md", *(ROOT / "docs").glob("*.md"), *code]


def test_links_lead_to_headings():
    links = [
        (page.parent / target if target else page, anchor)
        for page in (ROOT / "README.md", *(ROOT / "docs").glob("*.md"))
        for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#([^)]+)\)", page.read_text("utf-8"))
    ]
    assert links
    for page, anchor in links:
        headings = re.findall(r"^#+ (.*)", page.read_text("utf-8"), re.MULTILINE)
        assert anchor in [re.sub(r"[^\w -]", "", own).lower().replace(" ", "-") for own in headings], (
            page
        )


def test_the_files_that_are_named_exist():
    pattern = rf"(?<![\w/.])(?:{'|'.join((*LAYERS, 'docs', 'tests'))})/[a-z_/.-]+\.(?:py|glsl|md)\b"
    named = {
        (name, path)
        for path in pages_and_sources()
        for name in re.findall(pattern, path.read_text("utf-8"))
    }
    assert named and not [(name, path) for name, path in named if not (ROOT / name).exists()]


def test_citations_and_the_bibliography_agree():
    bibliography = ROOT / "docs" / "bibliography.md"
    entries = set(re.findall(r"^\| (?!Cited|-)(.+?) \|", bibliography.read_text("utf-8"), re.MULTILINE))
    texts = [path.read_text("utf-8") for path in pages_and_sources() if path != bibliography]
    assert not [entry for entry in entries if not any(entry in text for text in texts)]
    citation = (
        r"[A-Z][a-z][\w-]+(?: and [A-Z]\w+| et al\.)?,? \(?(?:19[5-9]|20[0-2])\d\b(?!-| x |[,.]\d)"
    )
    cited = {own for text in texts for own in re.findall(citation, text)}
    assert not [own for own in cited if not any(entry.endswith(own) for entry in entries)]
