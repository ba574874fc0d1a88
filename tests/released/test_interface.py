"""The names, parameters, flags and weights of every release are still there."""

import hashlib
import json
from importlib import import_module
from pathlib import Path

import pytest

from tests.helpers import ROOT
from tests.released import surface

HERE = Path(__file__).parent


@pytest.fixture(params=["b398551", "0.2.0", "0.3.0"])
def folder(request):
    return HERE / request.param


@pytest.fixture
def release(folder):
    return json.loads((folder / "surface.json").read_text())


@pytest.fixture
def extensions(folder):
    return json.loads((folder / "extension_points.json").read_text())


def test_every_public_call_still_binds(release):
    assert_calls_bind(release["callables"], surface.callables())


def test_every_extension_point_still_binds(extensions):
    method = extensions["callables"]["baselines.registry.Method"]
    if method[3] == ["weights", "POSITIONAL_OR_KEYWORD", "None"]:
        method[3][2] = "a function"  # since 0.2.0 the default is one that gives no files
    assert_calls_bind(extensions["callables"], surface.extension_points())


def test_every_env_keeps_its_entry_points(extensions):
    assert extensions["entry points"].items() <= surface.entry_points().items()


def assert_calls_bind(callables, present):
    for name, released in callables.items():
        assert name in present
        if released is not None:
            positional = [p for p in released if p[1] == "POSITIONAL_OR_KEYWORD"]
            required = {p[0] for p in released if p[2] is None}  # these may gain a default
            now = [[*p[:2], None] if p[0] in required else p for p in present[name]]
            assert now[: len(positional)] == positional, name
            assert all(parameter in now for parameter in released), name
            added = [p for p in now if p not in released]
            assert all(default is not None for _, _, default in added), name


def test_every_setting_and_flag_is_still_there(release):
    flags, settings = surface.flags(), surface.settings()
    for command, released in release["flags"].items():
        assert set(released) <= set(flags[command])
    for method, released in release["settings"].items():
        assert released.items() <= settings[method].items()


@pytest.mark.parametrize("version", ["0.2.0", "0.3.0"])
def test_shipped_weights_never_change(version):
    """People cite them, so new weights need a new name."""
    for name, digest in json.loads((HERE / version / "weights.json").read_text()).items():
        weights = ROOT / "agents" / "weights" / name / "best.npz"
        assert hashlib.sha256(weights.read_bytes()).hexdigest() == digest, name


def test_every_public_name_is_still_where_its_release_defined_it(extensions):
    """That is where pickles and stored specs look for it."""
    for path, home in extensions["defined in"].items():
        package, _, name = path.rpartition(".")
        assert getattr(import_module(home), name) is getattr(import_module(package), name)


def test_a_moved_folder_takes_its_modules_along():
    moved = import_module("baselines.solvers.local_search.solver")
    assert moved is import_module("baselines.rules.local_search.solver")
    with pytest.raises(ModuleNotFoundError):
        import_module("baselines.solvers.nothing")
