import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest
from survivors import assert_all_end

from lfen.core.deadline import Deadline
from lfen.games.errors import SolverError
from lfen.oracles.mip.isolation import run_isolated

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="uses POSIX signals")


def reports(job, seconds=30):
    found = []
    run_isolated(f"isolated_jobs:{job}", (), Deadline.after(seconds), found.append)
    return found


def test_a_helper_is_silent_and_outlasts_the_thread_that_used_it(capfd):
    with ThreadPoolExecutor(1) as workers:
        first = workers.submit(reports, "chatter").result()
    assert reports("chatter") == first != [os.getpid()]
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize(("job", "message"), [("crash", "crashed"), ("fail", "no licence")])
def test_a_broken_solver_is_an_error_and_the_next_job_runs(job, message):
    with pytest.raises(SolverError, match=message):
        reports(job)
    assert reports("chatter")


def test_an_ignored_time_limit_ends_the_job_and_keeps_its_reports():
    reports("chatter")
    (pids,) = reports("hang", seconds=0.5)
    assert_all_end(pids)


def test_ctrl_c_propagates_and_ends_the_job():
    pids = []

    def interrupt(found):
        pids.extend(found)
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        run_isolated("isolated_jobs:hang", (), Deadline.after(60), interrupt)
    assert_all_end(pids)


def test_nothing_outlives_a_killed_script(tmp_path):
    script = f"""
import sys
sys.path[:0] = {sys.path!r}
from lfen.core.deadline import Deadline
from lfen.oracles.mip.isolation import run_isolated
run_isolated("isolated_jobs:hang", (), Deadline.after(60), lambda pids: print(*pids, flush=True))
"""
    command = [sys.executable, "-c", script]
    with subprocess.Popen(command, stdout=subprocess.PIPE, cwd=tmp_path) as owner:
        pids = list(map(int, owner.stdout.readline().split()))
        owner.kill()
    assert_all_end(pids)
