"""A Dask cluster on this machine, in a process of its own.

In the caller's process it would log to the terminal, and its workers would import the caller's
main script and hear Ctrl-C.
"""

import contextlib
import multiprocessing
import os
import shutil
import sys
import tempfile
import threading
from collections.abc import Callable, Iterator
from typing import IO, cast

from lfen.core.processes import spawn


@contextlib.contextmanager
def own_cluster(n_jobs: int) -> Iterator[Callable[[], str]]:
    """Keep a cluster during the block. Yield a function that waits for its address."""
    with spawn(f"from {__name__} import serve; serve({n_jobs})") as process:

        def address() -> str:
            line = cast(IO[bytes], process.stdout).readline().decode(errors="replace").strip()
            if not line.startswith("tcp://"):
                raise RuntimeError(line or "its process crashed, perhaps for lack of memory")
            return line

        yield address


def serve(n_jobs: int) -> None:
    """Start a cluster, print its address or an error, and keep it until standard input ends."""
    tempfile.tempdir = os.environ["TMPDIR"] = folder = tempfile.mkdtemp(prefix="lfen-")
    announcement = os.fdopen(os.dup(1), "w")
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)

    def host() -> None:
        with announcement:
            try:
                from distributed import LocalCluster

                cluster = LocalCluster(
                    n_workers=0,
                    processes=True,
                    threads_per_worker=1,
                    memory_limit=None,
                    host="127.0.0.1",
                    dashboard_address=None,
                    scheduler_kwargs={"dashboard_address": "127.0.0.1:0"},
                )
                cluster.scale(n_jobs)
            except Exception as error:
                print(repr(error), file=announcement)
                return
            print(cluster.scheduler_address, file=announcement)
        threading.Event().wait()

    threading.Thread(target=host, daemon=True).start()
    sys.stdin.buffer.read()
    for worker in multiprocessing.active_children():
        worker.kill()
    shutil.rmtree(folder, ignore_errors=True)
    os._exit(0)
