"""Runs solvers in helper processes, so that one that crashes or hangs cannot take the run along.

Helpers are plain subprocesses, which daemonic workers may start too, and which never import the
caller's main script. An idle helper is kept for the next job.
"""

import atexit
import contextlib
import os
import pickle
import queue
import sys
import sysconfig
import tempfile
import threading
from collections.abc import Callable
from pathlib import Path
from typing import IO, Any, cast

from lfen.core.deadline import Deadline
from lfen.core.processes import spawn
from lfen.games.errors import SolverError
from lfen.oracles.mip.helper import DONE, FAILED, REPORT, serve

# Seconds past the deadline that a solver has to stop by itself and hand in its answer.
GRACE = 1.5

# The caller wakes this often, as not every system interrupts a wait for Ctrl-C.
WAKE = 0.2

_WATCHDOG = str(Path(__file__).absolute().with_name("watchdog.py"))

_living: set["_Helper"] = set()
_idle: list["_Helper"] = []


def run_isolated(
    job: str, arguments: tuple[Any, ...], deadline: Deadline, on_report: Callable[[Any], object]
) -> None:
    """Run the function named "module:function" as ``function(report, *arguments)`` in a helper.

    Each ``report(value)`` there becomes ``on_report(value)`` here at once, so what was reported
    survives however the job ends. A job still running GRACE after the deadline is killed, and
    this returns as usual. A job that raises or crashes gives an LfenError.
    """
    if deadline.passed():
        return
    helper = _take_helper()
    try:
        finished = helper.run(pickle.dumps((job, arguments)), deadline, on_report)
    except BaseException:
        helper.kill()
        raise
    if finished:
        _idle.append(helper)
    else:
        helper.kill()


def program_path() -> str:
    """Return where solvers' programs are looked for: PATH, then where pip puts them."""
    folders = (*os.get_exec_path(), sysconfig.get_path("scripts"))
    return os.pathsep.join(str(Path(folder).absolute()) for folder in folders)


class _Helper:
    """A helper process with its own temporary folder, and the watchdog that ends both."""

    def __init__(self) -> None:
        folder = tempfile.mkdtemp(prefix="lfen-")
        environment = {"PATH": program_path(), "TMPDIR": folder}
        self.process = spawn(f"from {serve.__module__} import serve; serve()", folder, environment)
        watch = f"runpy.run_path({_WATCHDOG!r})['watch']({self.process.pid}, {folder!r})"
        self.watchdog = spawn(f"import runpy; {watch}")
        self.jobs = cast(IO[bytes], self.process.stdin)
        self.answers = cast(IO[bytes], self.process.stdout)
        self.lifeline = cast(IO[bytes], self.watchdog.stdin)
        _living.add(self)

    def run(self, job: bytes, deadline: Deadline, on_report: Callable[[Any], object]) -> bool:
        """Pass on the job's reports. Return whether it finished in time."""
        messages: queue.SimpleQueue[tuple[int, Any]] = queue.SimpleQueue()
        threading.Thread(target=self._converse, args=(job, messages.put), daemon=True).start()
        last_call = Deadline(deadline.at + GRACE)
        while not (last_call.passed() and messages.empty()):
            try:
                kind, value = messages.get(timeout=min(WAKE, last_call.left()))
            except queue.Empty:
                continue
            if kind == DONE:
                return True
            if kind == FAILED:
                raise value
            on_report(value)
            if last_call.passed() and self.process.poll() is None:
                self.lifeline.close()  # stop the flow, and read what has arrived
        return False

    def _converse(self, job: bytes, put: Callable[[tuple[int, Any]], None]) -> None:
        """Send a job and read its answers. Either can block, so this runs in a thread."""
        try:
            self.jobs.write(job)
            self.jobs.flush()
            kind = REPORT
            while kind == REPORT:
                kind, value = pickle.load(self.answers)
                put((kind, value))
        except (EOFError, OSError, ValueError, pickle.UnpicklingError):
            if not self.lifeline.closed:
                crash = "the solver's process crashed, perhaps for lack of memory"
                put((FAILED, SolverError(f"{crash}; try another solver or method")))

    def kill(self) -> None:
        """End the helper and its children, and wait until they are gone."""
        _living.discard(self)
        self.lifeline.close()
        self.watchdog.wait()  # first, since it finds the children through their parent
        self.process.kill()
        self.process.wait()
        self.answers.close()
        cast(IO[bytes], self.watchdog.stdout).close()
        with contextlib.suppress(OSError):  # part of a job was still unsent
            self.jobs.close()


def _take_helper() -> _Helper:
    with contextlib.suppress(IndexError):
        while (helper := _idle.pop()).process.poll() is not None:
            helper.kill()
        return helper
    try:
        return _Helper()
    except OSError as error:
        raise SolverError(f"cannot start a process for the solver: {error}") from error


@atexit.register
def _kill_idle() -> None:
    while _idle:
        _idle.pop().kill()


def _disown() -> None:
    """Keep a forked child from using its parent's helpers, and from keeping them alive."""
    for helper in _living:
        helper.lifeline.close()
    _living.clear()
    _idle.clear()


if sys.platform != "win32":
    os.register_at_fork(after_in_child=_disown)
