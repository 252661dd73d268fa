"""The disk cache of the kernels, and when they are compiled."""

import os
import subprocess
import sys

import pytest
from reference import random_game

import lfen
from lfen.blackbox import tracking_kernel
from lfen.core.correlated import branching, relaxation
from lfen.oracles.kernels import subdivision

SOURCES = {
    "limits.py": "STEP = 1\n",
    "parts.py": (
        "import limits\n"
        "from lfen.core.jit import inner\n"
        "@inner\n"
        "def part(x): return x + limits.STEP\n"
    ),
    "whole.py": (
        "from lfen.core.jit import kernel\n"
        "from parts import part\n"
        "@kernel\n"
        "def whole(x): return part(x)\n"
    ),
}


@pytest.fixture
def run(tmp_path):
    """Call the kernel in a new process. Return its value and its number of cache hits."""
    for name, source in SOURCES.items():
        (tmp_path / name).write_text(source)
    inherited = {key: value for key, value in os.environ.items() if key != "NUMBA_CACHE_DIR"}

    def call(x=10, **changes):
        script = f"from whole import whole; print(whole({x}), len(whole.stats.cache_hits))"
        environment = inherited | {"PYTHONPATH": os.pathsep.join(sys.path)} | changes
        out = subprocess.check_output(
            [sys.executable, "-B", "-c", script], cwd=tmp_path, env=environment
        )
        return tuple(map(float, out.split()))

    return call


def test_the_cache_serves_until_a_constant_or_a_callee_changes(run, tmp_path):
    assert [run(), run()] == [(11, 0), (11, 1)]
    (tmp_path / "limits.py").write_text("STEP = 2\n")
    assert run() == (12, 0)
    (tmp_path / "parts.py").write_text(SOURCES["parts.py"].replace("+", "*"))
    assert run() == (20, 0)


def test_kernels_run_where_no_folder_is_writable(run, tmp_path):
    (blocked := tmp_path / "__pycache__").touch()  # a file stops even root
    assert run(HOME=str(blocked), XDG_CACHE_HOME=str(blocked)) == (11, 0)


def test_code_that_was_saved_under_the_key_of_other_types_is_not_run(run, tmp_path):
    assert [run(10), run(0.5)] == [(11, 0), (1.5, 0)]
    integers, doubles = sorted(tmp_path.glob("__pycache__/*.nbc"))
    doubles.write_bytes(integers.read_bytes())
    assert [run(0.5), run(0.5)] == [(1.5, 0), (1.5, 1)]


def test_a_damaged_cache_is_replaced(run, tmp_path):
    run()
    (index,) = tmp_path.glob("__pycache__/*.nbi")
    index.write_bytes(index.read_bytes()[:-20])
    assert [run(), run()] == [(11, 0), (11, 1)]


@pytest.mark.parametrize("sizes", [(2, 2, 2, 2), (2, 4, 4, 4, 4), (3, 4, 2)])
def test_no_kernel_is_compiled_again_while_the_clock_runs(sizes):
    game = random_game("normal_form", sizes, 0)
    lfen.solve(game, method="blackbox", max_evaluations=3, time_limit=1, n_jobs=1)
    lfen.solve(game, "optimistic", time_limit=0.3, n_jobs=1)
    kernels = [tracking_kernel.search, subdivision.search, relaxation._marginal, branching._faults]
    assert max(len(kernel.signatures) for kernel in kernels) == 1
