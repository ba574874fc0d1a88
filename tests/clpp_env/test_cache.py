"""The compile cache, on a small package of its own."""

import os
import subprocess
import sys

import pytest

from clpp_env.compiled import jit
from clpp_env.compiled.cache import fingerprint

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


def test_an_edit_between_import_and_first_call_leaves_no_old_code(call, tmp_path):
    edit = "text = open('callee.py').read(); open('callee.py', 'w').write(text.replace('2', '3'))"
    assert call(edit) == (20, 0)
    assert [call(), call()] == [(30, 0), (30, 1)]
    (tmp_path / "constants.py").write_text("OFFSET = 1\n")
    assert call() == (31, 0)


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
BEFORE_CHANGE = """
import inspect, sys, textwrap
import numba
from numba.core import caching, cpu, dispatcher, event, runtime
numba.njit(lambda: 0)()
"""
AFTER_CHANGE = """
from clpp_env.compiled.clock import announce_compilation, clock
announce_compilation()
start = clock()
from caller import run
print(run(10), clock() > start)
"""
NUMBA_CHANGES = {
    "cache module": "del numba.core.caching; sys.modules['numba.core.caching'] = None",
    "cache base class": "del caching.NullCache",
    "cache class": "del caching.FunctionCache",
    "cache loading": "del caching.Cache._load_overload",
    "cache arguments": """
source = textwrap.dedent(inspect.getsource(dispatcher.Dispatcher.compile))
assert source.count("_overload(sig, ") == 2
exec(source.replace("_overload(sig, ", "_overload(sig, None, "), vars(dispatcher))
dispatcher.Dispatcher.compile = vars(dispatcher).pop("compile")
caching.NullCache.load_overload = caching.NullCache.save_overload = lambda *_: None
""",
    "runtime": "del runtime.rtsys",
    "runtime start": "runtime.rtsys = object()",
    "options": "del cpu._options_mixin._nrt, cpu._options_mixin.no_cfunc_wrapper",
    "class of options": "del cpu.CPUTargetOptions",
    "event module": "del numba.core.event; sys.modules['numba.core.event'] = None",
    "event names": """
event._builtin_kinds = {"numba:lock", "numba:build", "numba:llvm_lock", "numba:run_pass"}
names = {"numba:compiler_lock": "numba:lock", "numba:compile": "numba:build"}
guard = event._guard_kind
event._guard_kind = lambda kind: guard(kind if is_ours() else names.get(kind, kind))
def is_ours():
    return sys._getframe(3).f_globals["__name__"].startswith("clpp_env")
""",
}


@pytest.mark.parametrize("change", NUMBA_CHANGES)
def test_code_runs_when_numbas_private_names_move(change, tmp_path):
    for name, source in FILES.items():
        (tmp_path / name).write_text(source)
    code = BEFORE_CHANGE + NUMBA_CHANGES[change] + AFTER_CHANGE
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
    printed = subprocess.check_output(
        [sys.executable, "-B", "-c", code], cwd=tmp_path, env=environment, text=True
    )
    assert printed == "20 True\n"


def test_numba_knows_all_our_options():
    """An option that it lacks is dropped silently, and only the speed would show it."""
    options = jit.inlined(lambda: 0).targetoptions
    assert {"_nrt", "no_cfunc_wrapper", "no_cpython_wrapper", "forceinline"} <= set(options)
