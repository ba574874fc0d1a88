import subprocess
import sys

from clpp_env.compiled import jit


def test_a_first_step_loads_no_heavy_library():
    code = (
        "import sys, gymnasium as gym;"
        "env = gym.make('clpp_env:CLPP-v0'); env.reset(); env.step(0);"
        "print(*{'torch', 'matplotlib', 'ortools', 'scipy.linalg', 'baselines'} & set(sys.modules))"
    )
    for _ in "compile if need be", "load the cache":
        result = subprocess.run(
            [sys.executable, "-c", code], capture_output=True, text=True, check=True
        )
    assert result.stdout.strip() == ""


def test_code_compiles_where_no_cache_can_be_written(monkeypatch):
    def refuse(*_):
        raise PermissionError("read-only")

    def double(number):
        return 2 * number

    monkeypatch.setattr("numba.core.caching._CacheLocator.ensure_cache_path", refuse)
    compiled = jit.entry(double)
    assert compiled(4) == 8
    assert compiled.stats.cache_path is None
