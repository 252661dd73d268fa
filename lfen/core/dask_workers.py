"""Workers of a Dask cluster: the user's, or one that lives as long as the run."""

import contextlib
import copy
import importlib.util
import math
import time
import warnings
from typing import Any

import joblib

from lfen.core.dask_cluster import own_cluster
from lfen.core.deadline import Deadline
from lfen.games.errors import InputError, SolverError
from lfen.games.form import Form

CONNECT_SECONDS, RECOUNT_SECONDS = 10, 2.0
# A scheduler that does not answer our goodbye must not hold up Ctrl-C.
CLOSE_SECONDS = 0.5


class DaskWorkers:
    """A connection to the ``scheduler``, or without one to a new cluster of ``n_jobs`` workers."""

    def __init__(self, form: Form, n_jobs: int, scheduler: str | None, last_call: Deadline) -> None:
        if importlib.util.find_spec("distributed") is None:
            raise InputError("parallel=dask needs Dask: pip install 'lfen[dask]'")
        self.form, self.last_call = form, last_call
        self._backend: Any = None
        self._game: Any = None
        self._count, self._counted = n_jobs, -math.inf
        with contextlib.ExitStack() as cleanup:
            try:
                address = None if scheduler else cleanup.enter_context(own_cluster(n_jobs))
                from distributed import Client  # loads while the cluster starts

                self._client = Client(
                    address() if address else scheduler,
                    timeout=min(CONNECT_SECONDS, last_call.left()),
                    set_as_default=False,
                )
            except (OSError, ValueError, RuntimeError) as error:
                where = f"at {scheduler}" if scheduler else "on this machine"
                raise SolverError(f"cannot reach a Dask scheduler {where}: {error}") from error
            self._cleanup = cleanup.pop_all()

    @property
    def count(self) -> int:
        """The cluster's threads, as last counted. It may grow or shrink during a run."""
        if time.monotonic() > self._counted + RECOUNT_SECONDS:
            self._count, self._counted = sum(self._client.nthreads().values()), time.monotonic()
        return max(self._count, 1)

    def start(self, calls: list[Any], **options: Any) -> tuple[joblib.Parallel, Any]:
        """Hand out joblib's calls. Return the ``Parallel`` and its generator of answers."""
        if self._backend is None:
            try:
                self._client.wait_for_workers(1, timeout=self.last_call.left())
            except TimeoutError as error:
                raise SolverError("the Dask cluster had no worker within the time limit") from error
            with joblib.parallel_config("dask", client=self._client) as config:
                self._backend = config["backend"]
            # While a cluster has one thread, joblib would otherwise run the tasks in this process.
            self._backend.effective_n_jobs = lambda _: max(2, self.count)
            # The scheduler can run a task again. Scattering would hang if a worker died meanwhile.
            with warnings.catch_warnings(action="ignore"):  # about the size of a large game
                self._game = self._client.submit(copy.copy, self.form, pure=False)
        parallel = joblib.Parallel(-1, backend=self._backend, **options)
        return parallel, parallel(
            (function, [self._game if a is self.form else a for a in arguments], keywords)
            for function, arguments, keywords in calls
        )

    def close(self) -> None:
        """Disconnect, and end the cluster if it is ours."""
        with self._cleanup, contextlib.suppress(TimeoutError):
            self._client.close(timeout=CLOSE_SECONDS)
