"""Watches the processes of a run."""

import contextlib
import time

import psutil

from lfen.core.deadline import Deadline


def running(pid):
    try:
        return psutil.Process(pid).status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def assert_all_end(pids):
    patience = Deadline.after(20)
    while any(map(running, pids)) and not patience.passed():
        time.sleep(0.02)
    assert pids and not any(map(running, pids))


def loading(process):
    """Whether a worker of this process has begun its imports, which take a while."""
    for child in psutil.Process(process.pid).children(recursive=True):
        with contextlib.suppress(psutil.NoSuchProcess):
            if any(word in " ".join(child.cmdline()) for word in ("popen_loky", "spawn_main")):
                return child.cpu_times().user > 0.05
    return False
