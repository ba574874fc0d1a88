import subprocess
import sys

import pytest


@pytest.mark.slow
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
