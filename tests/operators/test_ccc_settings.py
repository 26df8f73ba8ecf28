"""The complex's part of the sidebar: what it shows, and what each setting asks of a bake."""

from pathlib import Path
from types import SimpleNamespace
from unittest.mock import Mock

import bpy
import pytest

import relievo
from relievo.core.ccc.options import CCCOptions
from relievo.panels import base
from relievo.panels import ccc as panels
from relievo.scene.state import storage

pytestmark = pytest.mark.usefixtures("addon")

DATA = Path(__file__).parents[1] / "data"
OTHER_VALUES = {
    "cells": 7,
    "tile": "16",
    "faces": "THESIS",
    "threshold": 2.0,
    "budget_mb": 3.0,
    "max_error": 0.25,
    "color_error": 0.125,
    "lossless": True,
}


def set_to(obj, **values):
    for name, value in values.items():
        setattr(obj.relievo.ccc, name, value)
    return obj.relievo.ccc


def shown(obj):
    layout = Mock()
    panels.RELIEVO_PT_ccc_settings.draw(SimpleNamespace(layout=layout), Mock(active_object=obj))
    return {args[1] for name, args, _ in layout.mock_calls if name.endswith("prop")}


def summary(obj):
    record = storage.describe(obj, "CCC")
    return dict(panels.RELIEVO_PT_ccc.summary(None, record) + base.sizes(record))


def test_the_defaults_are_those_of_a_script(ball):
    assert ball.relievo.ccc.options() == CCCOptions() and ball.relievo.ccc.adaptive
    assert ball.relievo.ccc.threshold == pytest.approx(1.3)


@pytest.mark.parametrize("name", OTHER_VALUES)
@pytest.mark.parametrize("mode", [{"adaptive": True}, {"adaptive": False}, {"auto_cells": False}])
def test_a_setting_is_shown_exactly_where_it_works(ball, mode, name):
    before, names = set_to(ball, **mode).options(), shown(ball)
    after = set_to(ball, **{name: OTHER_VALUES[name]}).options()
    assert (after != before) == (name in names)
    assert ("adaptive" in names) == ("adaptive" in mode) and after.is_adaptive == all(mode.values())
    assert name not in names or str(getattr(after, name)) == str(OTHER_VALUES[name])


@pytest.mark.parametrize("values", [{"threshold": 1.3}, {"faces": "THESIS"}])
def test_what_asks_for_a_uniform_grid_gets_one_until_adaptive_is_set(ball, tmp_path, values):
    def reopened():
        bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "a.blend"), copy=True)
        bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "a.blend"))
        return bpy.data.objects["Ball"].relievo.ccc

    set_to(ball, **values)
    settings = reopened()
    assert not settings.adaptive and settings.options().threshold == pytest.approx(1.3)
    settings.adaptive = True
    assert reopened().options() == CCCOptions()


def test_the_button_bakes_adaptively_with_the_errors_that_are_set(ball):
    errors = {"max_error": 2**-7, "color_error": 2**-5, "lossless": True}
    set_to(ball, **errors)
    bpy.ops.relievo.bake_ccc()
    by_button = relievo.get_bake(ball)
    assert by_button.is_adaptive and by_button.packed() == relievo.bake_ccc(ball, **errors).packed()


@pytest.mark.parametrize(
    ("name", "tile", "sizes"),
    [("1-ccc", 8, ["Size"]), ("2", 4, ["Size"]), ("3", 4, ["Memory", "Stored"])],
)
def test_the_summary_of_a_uniform_complex_in_every_format(name, tile, sizes):
    with bpy.data.libraries.load(str(DATA / f"format-{name}.blend")) as (_, wanted):
        wanted.objects = ["Ball"]
    (ball,) = wanted.objects
    if name == "3":
        relievo.load(ball, DATA / "format-3-ccc-uniform.relievo")
    bake, lines = relievo.get_bake(ball), summary(ball)
    assert list(lines) == ["Grid", "Cells", "Tiles", *sizes]
    assert (lines["Grid"], lines["Cells"]) == ("6 x 6 x 6", str(bake.grey_cells))
    assert lines["Tiles"] == f"{bake.tiles} of {tile} x {tile}"
    assert lines[sizes[0]] == f"{bake.nbytes / 1024:.1f} KB"


def test_the_summary_of_an_adaptive_complex_has_its_error_and_both_sizes(ball):
    relievo.load(ball, DATA / "format-3-ccc.relievo")
    bake, lines = relievo.get_bake(ball), summary(ball)
    assert lines["Cells"] == f"{bake.grey_cells}, adaptive" and lines["Error"] == "8 mm"
    held = 4 * storage.COLUMNS * len(ball["relievo_bakes"]["CCC"].vertices)
    assert lines["Memory"] == f"{bake.nbytes / 1024:.1f} KB"
    assert float(lines["Stored"].removesuffix(" KB")) == pytest.approx(held / 1024, abs=0.5)
