"""Runs tasks through joblib, on this machine or on a Dask cluster."""

import contextlib
import logging
import signal
import warnings
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import BrokenExecutor
from typing import Any, Self, TypeVar

import joblib
from joblib.externals import loky

from games.errors import InputError, SolverError
from games.form import Form

Task = TypeVar("Task")
Answer = TypeVar("Answer")

# A task that kills its worker this often would do so for ever.
ATTEMPTS = 3
CONNECT_SECONDS = 10


class Pool:
    """Workers that share one game. Use it in a ``with`` block, which ends them."""

    def __init__(
        self,
        form: Form,
        n_jobs: int,
        dask: bool,
        scheduler: str | None,
        note: Callable[[str], None],
    ) -> None:
        self.form, self.n_jobs, self.note = form, joblib.effective_n_jobs(n_jobs), note
        self.dask, self.scheduler = dask, scheduler
        self._backend: Any = None
        self._cleanup = contextlib.ExitStack()

    def __enter__(self) -> Self:
        if self.dask:
            with self._cleanup:
                self._backend = self._connect()
                self._cleanup = self._cleanup.pop_all()
        return self

    def __exit__(self, *_: object) -> None:
        self._cleanup.close()

    def run(
        self, function: Callable[[Form, Task], Answer], tasks: Iterable[Task]
    ) -> Iterator[Answer]:
        """Yield ``function(form, task)`` for each task, in order. Lost tasks are run again."""
        waiting = list(tasks)
        for _ in range(ATTEMPTS):
            answers = self._parallel()([joblib.delayed(function)(self.form, t) for t in waiting])
            try:
                for answer in answers:
                    del waiting[0]
                    yield answer
                return
            except BrokenExecutor:
                self.note("A worker died, and its tasks were run again.")
            finally:
                with warnings.catch_warnings(action="ignore"):  # about the tasks left undone
                    answers.close()
        raise SolverError("workers keep dying, perhaps for lack of memory; try n_jobs=1")

    def _parallel(self) -> joblib.Parallel:
        shared = {"return_as": "generator", "batch_size": 1, "pre_dispatch": "all"}
        if self.dask:
            return joblib.Parallel(-1, backend=self._backend, **shared)
        if self.n_jobs > 1 and self._backend is None:
            self._backend = "loky"
            self._cleanup.callback(_end_local_workers)
        with joblib.parallel_config("loky", inner_max_num_threads=1):
            return joblib.Parallel(
                self.n_jobs, max_nbytes=None, initializer=_ignore_ctrl_c, **shared
            )

    def _connect(self) -> Any:
        try:
            from distributed import Client
        except ImportError as error:
            raise InputError("parallel=dask needs Dask: pip install 'lfen[dask]'") from error
        local = {
            "n_workers": self.n_jobs,
            "threads_per_worker": 1,
            "host": "127.0.0.1",
            "dashboard_address": None,
            "silence_logs": logging.CRITICAL,
        }
        try:
            client = Client(
                self.scheduler,
                timeout=CONNECT_SECONDS,
                set_as_default=False,
                **({} if self.scheduler else local),
            )
            self._cleanup.enter_context(client)
            with joblib.parallel_config("dask", client=client, scatter=[self.form]) as config:
                return config["backend"]
        except (OSError, ValueError, TimeoutError) as error:
            raise SolverError(
                f"no Dask cluster with workers at {self.scheduler or 'this machine'}: {error}"
            ) from error


def _ignore_ctrl_c() -> None:
    """The terminal signals every process, but only the main one should react."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)


def _end_local_workers() -> None:
    loky.get_reusable_executor(reuse=True).shutdown(wait=True, kill_workers=True)
