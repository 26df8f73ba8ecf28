import pytest

import relievo
from support import denormals, scenes, scheduling, shapes


def pytest_addoption(parser):
    parser.addoption(
        "--flush-denormals",
        action="store_true",
        help="run with denormals taken for zero, as after Cycles",
    )
    parser.addoption("--all", action="store_true", help="run the long matrix too")


@pytest.hookimpl(wrapper=True)
def pytest_collection_modifyitems(config, items):
    """A wrapper, so that it comes before pytest-xdist reads the groups."""
    if left_out := scheduling.left_out(config, items):
        config.hook.pytest_deselected(items=left_out)
        unwanted = set(left_out)
        items[:] = [item for item in items if item not in unwanted]
    scheduling.arrange(items)
    return (yield)


@pytest.fixture(autouse=True)
def processor_flags(request):
    """Set before every test, since Blender puts them back now and then."""
    if request.config.getoption("--flush-denormals"):
        denormals.flush(True)


@pytest.fixture(autouse=True)
def empty_scene():
    scenes.clear()
    with scenes.render_settings_restored():
        yield


@pytest.fixture
def ball():
    """A coloured, bumpy sphere of radius one."""
    obj = scenes.add_mesh(shapes.welded(shapes.sphere(32, bumps=0.05)), "Ball")
    scenes.paint(obj, shapes.smooth_colors)
    return obj


@pytest.fixture
def baked(ball):
    relievo.bake_ccc(ball, 16)
    return ball


@pytest.fixture
def model():
    """Imports a real model by its file's name."""
    if scenes.models_folder() is None:
        pytest.skip("RELIEVO_MODELS does not name the folder of real models")
    return scenes.import_model


@pytest.fixture
def quick_likeness(monkeypatch):
    monkeypatch.setattr("relievo.scene.asset.likeness.SIZE", 96)
    monkeypatch.setattr("relievo.scene.asset.likeness.SAMPLES", 8)


@pytest.fixture
def addon():
    relievo.register()
    yield
    relievo.unregister()
