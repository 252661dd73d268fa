"""Ends a helper process, and all that it started, once standard input closes.

The input closes when the owner asks for it and when the owner dies, by whatever signal. A thread
in the helper could not do this job, since solvers hold the interpreter's lock while they work.
This file is run by its path, so that it starts without loading lfen.
"""

import contextlib
import os
import shutil
import signal
import sys

import psutil

# Windows deletes no folder that a dying process still uses.
DYING_SECONDS = 0.5


def watch(helper: int, folder: str) -> None:
    """Wait for the input to end, then remove the helper's processes and its folder."""
    sys.stdin.buffer.read()
    tree = []
    with contextlib.suppress(psutil.Error):  # it has already ended
        root = psutil.Process(helper)
        tree = [root, *root.children(recursive=True)]
    for process in tree:
        with contextlib.suppress(psutil.Error):
            process.kill()
    if sys.platform == "win32":
        psutil.wait_procs(tree, timeout=DYING_SECONDS)
    else:
        with contextlib.suppress(ProcessLookupError, PermissionError):
            os.killpg(helper, signal.SIGKILL)  # the children of a helper that crashed
    shutil.rmtree(folder, ignore_errors=True)
