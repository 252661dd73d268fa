"""However a run is stopped, its processes end with it, print nothing and leave no files."""

import os
import signal
import subprocess
import sys
import time

import psutil
import pytest
from survivors import assert_all_end, loading

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="uses POSIX signals")

SCRIPT = """
import sys
sys.path[:0] = {path!r}
from pathlib import Path
import lfen
from lfen.games.scaling import scaled_form
from lfen.core.deadline import Deadline
from lfen.core.incumbent import Incumbent
from lfen.core.workers import Workers
from lfen.games.form import Form
from lfen.oracles.mip.isolation import run_isolated

def hang(form, task):
    import pyomo.common.dependencies  # makes a semaphore
    run_isolated("isolated_jobs:hang", (), Deadline.after(600), lambda _: Path("busy").touch())

incumbent = Incumbent(scaled_form(lfen.generate("polymatrix")), gap=0)
try:
    with Workers(incumbent, Deadline.after(600), 2, {dask}, None) as workers:
        list(workers.run(hang, range(4)))
except KeyboardInterrupt:
    print("stopped")
"""


@pytest.mark.parametrize("dask", [False, True])
@pytest.mark.parametrize("event", ["Ctrl-C while loading", "Ctrl-C", "kill"])
def test_nothing_outlives_a_run(tmp_path, dask, event):
    if dask:
        pytest.importorskip("distributed")
    (temporary := tmp_path / "temporary").mkdir()
    (tmp_path / "script.py").write_text(SCRIPT.format(path=sys.path, dask=dask))
    with subprocess.Popen(
        [sys.executable, "script.py"],
        cwd=tmp_path,
        env=os.environ | {"TMPDIR": str(temporary)},
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        start_new_session=True,
    ) as process:
        try:
            while not (loading(process) if "loading" in event else (tmp_path / "busy").exists()):
                assert process.poll() is None, process.stderr.read()
                time.sleep(0.02)
            family = [child.pid for child in psutil.Process(process.pid).children(recursive=True)]
            if event == "kill":
                process.kill()
            else:
                os.killpg(process.pid, signal.SIGINT)
                assert process.communicate(timeout=50) == (b"stopped\n", b"")
            assert_all_end(family)
        finally:
            process.kill()
    assert not list(temporary.iterdir())


KERNEL_SCRIPT = """
import os, signal, sys, threading
sys.path[:0] = {path!r}
import lfen
from lfen.oracles.kernels import newton

def search(*arguments):
    payoffs, work, starts, _ = arguments
    threading.Timer(0.05, os.kill, (os.getpid(), signal.SIGINT)).start()
    return real(payoffs, work, starts.repeat(20_000 // len(starts), axis=0), -1.0)

signal.signal(signal.SIGINT, signal.default_int_handler)
game = lfen.generate("normal_form", players=4, actions=3)
lfen.evaluate(game, [1, 0, 0])
real, newton._search = newton._search, search
try:
    lfen.evaluate(game, [0.3, 0.3, 0.4])
except lfen.Interrupted:
    print("stopped")
"""


def test_ctrl_c_inside_a_kernel_that_returns_arrays():
    script = KERNEL_SCRIPT.format(path=sys.path)
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, timeout=200)
    assert (done.stdout, done.stderr) == (b"stopped\n", b"")
