"""Runs tasks through joblib, on this machine or on a Dask cluster."""

import contextlib
import logging
import multiprocessing
import os
import signal
import threading
import time
import warnings
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import BrokenExecutor, CancelledError
from typing import Any, Self, TypeVar

import joblib
from joblib.externals import loky

from lfen.core.deadline import Deadline
from lfen.core.incumbent import Incumbent
from lfen.games.errors import InputError, SolverError
from lfen.games.form import Form

Task = TypeVar("Task")
Answer = TypeVar("Answer")

# A task that kills its worker this often would do so for ever.
ATTEMPTS = 3
CONNECT_SECONDS = 10
# Workers that are this late are given up.
LATE_SECONDS = 2.5


class Workers:
    """Workers that share one game. Use it in a ``with`` block, which ends them."""

    def __init__(
        self,
        incumbent: Incumbent,
        deadline: Deadline,
        n_jobs: int,
        dask: bool,
        scheduler: str | None,
    ) -> None:
        self.incumbent, self.deadline, self.n_jobs = (
            incumbent,
            deadline,
            joblib.effective_n_jobs(n_jobs),
        )
        self.dask, self.scheduler = dask, scheduler
        self._client: Any = None
        self._backend: Any = None
        self._lost: tuple[type[BaseException], ...] = (BrokenExecutor, CancelledError)
        self._cleanup = contextlib.ExitStack()

    def __enter__(self) -> Self:
        if self.dask:
            self._connect()
        return self

    def __exit__(self, *failure: Any) -> None:
        self._cleanup.__exit__(*failure)

    def run(
        self, function: Callable[[Form, Task], Answer], tasks: Iterable[Task], here: bool = False
    ) -> Iterator[Answer]:
        """Yield ``function(form, task)`` for each task, in order. Lost tasks are run again.

        Tasks that take less than a worker needs to start are better run ``here``.
        """
        waiting, call = deque(tasks), joblib.delayed(function)
        for _ in range(ATTEMPTS):
            try:
                answers = self._parallel(here)(
                    [call(self.incumbent.form, task) for task in waiting]
                )
                with _closing_quietly(answers):
                    for answer in answers:
                        waiting.popleft()
                        yield answer
                return
            except self._lost:
                self.incumbent.note("A worker died, and its tasks were run again.")
                self._backend = None  # the game may have been lost with it
            except (TimeoutError, multiprocessing.TimeoutError) as error:
                raise SolverError("the workers did not answer within the time limit") from error
        raise SolverError("workers keep dying, perhaps for lack of memory; try n_jobs=1")

    def _parallel(self, here: bool) -> joblib.Parallel:
        if here or (self.n_jobs == 1 and not self.dask):
            return joblib.Parallel(1, return_as="generator")
        shared = {"return_as": "generator", "batch_size": 1, "pre_dispatch": "all"}
        timeout = self.deadline.left() + LATE_SECONDS
        if self.dask:
            if self._backend is None:
                self._client.wait_for_workers(1, timeout=timeout)
                game = [self.incumbent.form]
                with joblib.parallel_config("dask", client=self._client, scatter=game) as config:
                    self._backend = config["backend"]
            return joblib.Parallel(-1, backend=self._backend, timeout=timeout, **shared)
        if self._backend is None:
            self._backend = "loky"
            self._cleanup.push(_end_local_workers)
        with joblib.parallel_config("loky", inner_max_num_threads=1):
            return joblib.Parallel(
                self.n_jobs, timeout=timeout, max_nbytes=None, initializer=_serve_parent, **shared
            )

    def _connect(self) -> None:
        try:
            from distributed import Client, KilledWorker
        except ImportError as error:
            raise InputError("parallel=dask needs Dask: pip install 'lfen[dask]'") from error
        self._lost += (KilledWorker,)
        local = {
            "n_workers": self.n_jobs,
            "threads_per_worker": 1,
            "host": "127.0.0.1",
            "dashboard_address": None,
            "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"},
            "silence_logs": logging.CRITICAL,
        }
        try:
            self._client = Client(
                self.scheduler,
                timeout=min(CONNECT_SECONDS, self.deadline.left() + LATE_SECONDS),
                set_as_default=False,
                **({} if self.scheduler else local),
            )
        except (OSError, ValueError, RuntimeError) as error:
            where = f"at {self.scheduler}" if self.scheduler else "on this machine"
            raise SolverError(f"cannot reach a Dask scheduler {where}: {error}") from error
        self._cleanup.callback(self._client.close)


@contextlib.contextmanager
def _closing_quietly(answers: Any) -> Iterator[None]:
    try:
        yield
    finally:
        with warnings.catch_warnings(action="ignore"):  # about the tasks left undone
            answers.close()


def _serve_parent() -> None:
    """Leave Ctrl-C to the main process, and end with that process even if it is killed."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    parent = os.getppid()

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.5)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


def _end_local_workers(failure: type[BaseException] | None, *_: object) -> None:
    loky.get_reusable_executor(reuse=True).shutdown(wait=True, kill_workers=failure is not None)
