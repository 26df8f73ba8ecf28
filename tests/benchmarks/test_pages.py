"""From what benchmarks yield to the text of the manual."""

from pathlib import Path

import pages
import pytest
import results
import tables
from figures import Figure, duration, ratio
from machine import Machine
from suite import BENCHMARKS

ROOT = Path(__file__).parents[2]
MACHINE = Machine("On an abacus.", "Versions: none.")


def marked(name, inside="old\n"):
    return f"<!-- bench {name} -->\n{inside}<!-- /bench -->\n"


def warp():
    ours, theirs = duration(0.0045), duration(0.0005)
    yield {"Ours": ours, "Ratio": ratio(ours, theirs).at_most(10).toward(4)}
    yield {"Ours": theirs, "Ratio": ""}
    yield results.Headline("Warping", ours, "A gather", theirs)
    yield {"Other": "table"}


def broken():
    yield {"Error": Figure(0.5, " px").at_most(1)}
    raise OSError("/home/somebody/models")


@pytest.fixture
def manual(tmp_path):
    (tmp_path / "docs").mkdir()
    (tmp_path / pages.PAGE).write_text(
        f"Été\n{marked('run')}{marked('warp')}prose\n{marked('broken')}", "utf-8"
    )
    (tmp_path / pages.README).write_text(f"before\n{marked('headlines')}after\n")
    return tmp_path


def test_rows_become_tables_with_their_verdicts():
    assert tables.of_result(results.run(warp)).splitlines() == [
        "| Ours | Ratio | Target |",
        "| --- | --- | --- |",
        "| 4.50 ms | **9.00x** | at most 10x; toward 4x: **missed** |",
        "| 0.500 ms | | |",
        "",
        "| Other |",
        "| --- |",
        "| table |",
    ]


def test_a_failure_keeps_its_rows_and_is_named_on_both_pages(manual):
    done = {"broken": results.run(broken), "warp": results.run(warp)}
    pages.write(manual, manual, done, done, MACHINE)
    page, readme = ((manual / name).read_text("utf-8") for name in (pages.PAGE, pages.README))
    assert "| 0.500 px | at most 1 px |\n\n**This benchmark failed** with `OSError`" in page
    assert "1 of 2 figures with a target meet it. The others are in `warp`." in page
    assert "| Warping | 4.50 ms | A gather | 0.500 ms | 0.111x |" in readme
    for text in (page, readme):
        assert "missing:** `broken`" in text and "On an abacus." in text
        assert "old" not in text and "somebody" not in text


def test_a_draft_leaves_the_manual_alone_and_holds_no_older_figure(manual):
    before = (manual / pages.PAGE).read_bytes()
    pages.write(manual, manual / "draft", ["warp", "broken"], {"warp": results.run(warp)}, MACHINE)
    assert (manual / pages.PAGE).read_bytes() == before
    draft = (manual / "draft" / pages.PAGE).read_text("utf-8")
    assert draft.startswith("Été\n") and draft.endswith(
        "prose\n" + marked("broken", f"\n{pages.NOT_RUN}\n\n")
    )


def test_a_later_run_replaces_its_own_tables_and_says_so(manual):
    pages.update(manual, {"warp": results.run(warp)}, MACHINE)
    before, table, after = (manual / pages.PAGE).read_text("utf-8").split("<!-- bench ")[1:]
    assert "4.50 ms" in table and "From a later run, of none" in table and "old" not in table
    assert "old" in before and "old" in after and "later" not in before + after


def test_only_what_is_between_markers_changes():
    blocks = {"a": r"| \1 |", "b": "two\nlines"}
    once = pages.filled(f"x\n{marked('a')}y\n{marked('b', '')}z", blocks)
    assert once == "x\n" + marked("a", "\n| \\1 |\n\n") + "y\n" + marked("b", "\ntwo\nlines\n\n") + "z"
    assert pages.filled(once, blocks) == once


@pytest.mark.parametrize(
    "text",
    ["", marked("a") * 2, marked("a") + marked("b"), "<!-- bench a -->\nprose\n" + marked("b")],
    ids=["missing", "twice", "unknown", "unclosed"],
)
def test_markers_that_do_not_match_the_tables_are_refused(text):
    with pytest.raises(ValueError, match="one pair of markers"):
        pages.filled(text, {"a": "table"})


def test_the_manual_has_a_place_and_a_heading_for_every_benchmark():
    pages.check(ROOT, BENCHMARKS)
    headings = [
        line for line in (ROOT / pages.PAGE).read_text("utf-8").splitlines() if line.startswith("#")
    ]
    assert [name for name in BENCHMARKS if f"`{name}`" not in "".join(headings)] == []
