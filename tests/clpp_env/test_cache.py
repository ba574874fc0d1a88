"""The compile cache, on a small package of its own."""

import gc
import importlib
import os
import pkgutil
import subprocess
import sys
from collections import Counter

import pytest
from numba.core.registry import CPUDispatcher

import agents
import baselines
import clpp_env
import train
from clpp_env.compiled import jit
from clpp_env.compiled.fingerprints import fingerprint

FILES = {
    "constants.py": "OFFSET = 0\n",
    "callee.py": (
        "from clpp_env.compiled.jit import inner\n"
        "from constants import OFFSET\n"
        "@inner\n"
        "def scale(x): return 2 * x + OFFSET\n"
    ),
    "caller.py": (
        "from callee import scale\n"
        "from clpp_env.compiled.jit import entry\n"
        "@entry\n"
        "def run(x): return scale(x)\n"
    ),
}


@pytest.fixture
def call(tmp_path):
    """Calls `run(10)` in a new process. Returns its result, and whether it came from the cache."""
    for name, source in FILES.items():
        (tmp_path / name).write_text(source)

    def run(between=""):
        code = f"from caller import run\n{between}\nprint(run(10), len(run.stats.cache_hits))"
        environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
        printed = subprocess.check_output(
            [sys.executable, "-B", "-c", code], cwd=tmp_path, env=environment
        )
        return tuple(map(int, printed.split()))

    return run


@pytest.mark.slow
def test_an_edit_between_import_and_first_call_leaves_no_old_code(call, tmp_path):
    edit = "text = open('callee.py').read(); open('callee.py', 'w').write(text.replace('2', '3'))"
    assert call(edit) == (20, 0)
    assert [call(), call()] == [(30, 0), (30, 1)]
    (tmp_path / "constants.py").write_text("OFFSET = 1\n")
    assert call() == (31, 0)


CLOSURES = """
from clpp_env.compiled import jit
def times(factor):
    @jit.inner
    def multiply(x):
        total = 0
        for k in range(x):  # enough work that it is called, and not inlined
LINES
        return total + factor * x
    return multiply
double, treble = times(2), times(3)
@jit.entry
def run_double(x): return double(x) + double(x - 10) - double(0)
@jit.entry
def run_treble(x): return treble(x) + treble(x - 10) - treble(0)
""".replace("LINES", "\n".join(f"            total += x % (k + {n}) > 99" for n in range(11, 70)))


@pytest.mark.slow
def test_closures_that_two_processes_cached_do_not_serve_for_each_other(tmp_path):
    (tmp_path / "closures.py").write_text(CLOSURES)

    def run(*names):
        code = f"import closures; print(*(getattr(closures, 'run_' + n)(10) for n in {names}))"
        environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
        return subprocess.check_output(
            [sys.executable, "-B", "-c", code], cwd=tmp_path, env=environment, text=True
        )

    assert (run("double"), run("treble")) == ("20\n", "30\n")
    assert (run("double", "treble"), run("treble", "double")) == ("20 30\n", "30 20\n")


@pytest.mark.slow
def test_an_entry_that_is_a_closure_is_cached(tmp_path):
    (tmp_path / "factory.py").write_text(
        "from clpp_env.compiled import jit\n"
        "def times(factor): return jit.entry(lambda x: factor * x)\n"
        "both = times(2), times(3)\n"
        "print([(one(10), len(one.stats.cache_hits)) for one in both])\n"
    )
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
    command = [sys.executable, "-B", tmp_path / "factory.py"]
    printed = [subprocess.check_output(command, env=environment, text=True) for _ in range(2)]
    assert printed == ["[(20, 0), (30, 0)]\n", "[(20, 1), (30, 1)]\n"]


def test_no_two_compiled_functions_share_a_name():
    for package in clpp_env, baselines, agents, train:
        for module in pkgutil.walk_packages(package.__path__, f"{package.__name__}."):
            importlib.import_module(module.name)
    compiled = [one.py_func for one in gc.get_objects() if type(one) is CPUDispatcher]
    names = Counter(
        f"{one.__module__}.{one.__qualname__}"
        for one in compiled
        if one.__module__.startswith(("clpp_env", "baselines", "agents", "train"))
    )
    assert any("<locals>" in name for name in names)
    assert [name for name, count in names.items() if count > 1] == []


@pytest.mark.slow
def test_an_entry_keeps_the_functions_that_it_calls_to_itself(monkeypatch, tmp_path):
    monkeypatch.setattr("numba.config.CACHE_DIR", str(tmp_path))
    names = {"__name__": "__main__"}
    (tmp_path / "closures.py").write_text(CLOSURES)
    exec(compile(CLOSURES, tmp_path / "closures.py", "exec"), names)
    assert names["run_double"](10) == 20
    (result,) = names["run_double"].overloads.values()
    functions = list(result.library.get_defined_functions())
    assert [one.linkage.name for one in functions if "multiply" in one.name] == ["internal"]


@pytest.mark.slow
def test_what_an_earlier_version_cached_is_not_loaded(call):
    assert call("import clpp_env.compiled.cache as cache; cache._VERSION -= 1") == (20, 0)
    assert [call(), call()] == [(20, 0), (20, 1)]


@pytest.mark.slow
def test_a_cut_off_file_is_compiled_again_and_mended(call, tmp_path):
    call()
    for suffix in "nbc", "nbi":
        (path,) = tmp_path.glob(f"cache/*/*.{suffix}")
        path.write_bytes(path.read_bytes()[:40])
        assert call() == (20, 0)
    assert call() == (20, 1)


@pytest.mark.parametrize("step", ["_CacheLocator.ensure_cache_path", "IndexDataCacheFile.save"])
def test_code_runs_where_the_cache_cannot_be_written(step, monkeypatch, tmp_path):
    refusals = []

    def refuse(*_):
        refusals.append(step)
        raise OSError(28, "No space left on device")

    def double(number):
        return 2 * number

    monkeypatch.setattr("numba.config.CACHE_DIR", str(tmp_path))
    monkeypatch.setattr(f"numba.core.caching.{step}", refuse)
    assert jit.entry(double)(4) == 8
    assert refusals


def test_the_order_of_a_named_tuples_fields_counts():
    def digest(fields):
        names = {"__name__": "kernel"}
        exec(f"import typing\nclass Pair(typing.NamedTuple):\n {fields}", names)
        exec("def first(pair: Pair): return pair.a", names)
        return fingerprint(names["first"])

    assert digest("a: int; b: int") == digest("a: int; b: int") != digest("b: int; a: int")


# numba compiles once before each change, so that its own imports of these names are done.
