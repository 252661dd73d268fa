"""Workers on this machine: joblib's processes, tied to the life of the one that started them."""

import contextlib
import multiprocessing.resource_tracker
import os
import shutil
import signal
import sys
import tempfile
import threading
import time
from collections.abc import Iterator
from typing import Any

import joblib
import psutil
from joblib.externals import loky
from joblib.externals.loky.backend import resource_tracker

# How often a worker looks whether the main process still lives.
WATCH_SECONDS = 0.5


class LocalWorkers:
    """Processes that start with the first task."""

    def __init__(self, n_jobs: int) -> None:
        self.count = n_jobs
        self._folder: str | None = None  # for temporary files, which a killed worker leaves

    def start(self, calls: list[Any], **options: Any) -> tuple[joblib.Parallel, Any]:
        """Hand out joblib's calls. Return the ``Parallel`` and its generator of answers."""
        self._folder = self._folder or tempfile.mkdtemp(prefix="lfen-")
        with joblib.parallel_config("loky", inner_max_num_threads=1):
            parallel = joblib.Parallel(
                self.count,
                max_nbytes=None,
                initializer=_serve,
                initargs=(os.getpid(), self._folder),
                **options,
            )
        with quiet_children():
            return parallel, parallel(calls)

    def close(self) -> None:
        """End the processes, busy or not."""
        if self._folder is None:
            return
        loky.get_reusable_executor(reuse=True).shutdown(wait=True, kill_workers=True)
        shutil.rmtree(self._folder, ignore_errors=True)


@contextlib.contextmanager
def quiet_children() -> Iterator[None]:
    """Make the joblib workers that start in this block deaf to Ctrl-C, even while they load.

    They inherit this thread's signal mask, so Ctrl-C reaches us only through another thread, or
    after the block.
    """
    if sys.platform == "win32":
        yield
        return
    _start_trackers()  # starting one inside the block would lift the mask
    before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def _start_trackers() -> None:
    """Start the processes that remove a killed worker's semaphores, such as Pyomo's lock.

    They take their warning filters from ``sys.warnoptions``, and would call each one a leak.
    """
    sys.warnoptions.append(silence := "ignore:resource_tracker")
    try:
        multiprocessing.resource_tracker.ensure_running()
        resource_tracker.ensure_running()
    finally:
        sys.warnoptions.remove(silence)


def _serve(main: int, folder: str) -> None:
    """Leave Ctrl-C to the main process, and end with that process even if it is killed."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    tempfile.tempdir = folder
    # loky takes a proof's open nodes for a leak, and would replace the worker with a warning.
    loky.process_executor._MAX_MEMORY_LEAK_SIZE = sys.maxsize

    def watch() -> None:
        with contextlib.suppress(psutil.NoSuchProcess):
            process = psutil.Process(main)
            while process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
                time.sleep(WATCH_SECONDS)
        shutil.rmtree(folder, ignore_errors=True)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()
