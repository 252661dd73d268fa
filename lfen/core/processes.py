"""Starts Python processes that print nothing, get no Ctrl-C and never import the main script."""

import os
import subprocess
import sys
from pathlib import Path
from typing import Any

ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")

_HOME = str(Path(__file__).absolute().parents[2])


def spawn(
    code: str, folder: str | None = None, environment: dict[str, str] | None = None
) -> "subprocess.Popen[bytes]":
    """Run ``code`` with this process's import path, and with pipes for its input and output.

    The input ends when this process does, by whatever signal. That is the child's cue to end.
    """
    imports = [str(Path(path).absolute()) for path in sys.path]
    if _HOME not in imports:
        imports.insert(0, _HOME)
    apart: dict[str, Any] = {"start_new_session": True}
    if sys.platform == "win32":
        apart = {"creationflags": subprocess.CREATE_NEW_PROCESS_GROUP}
    return subprocess.Popen(
        [sys.executable, "-c", f"import sys; sys.path[:] = sys.argv[1:]; {code}", *imports],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        cwd=folder,
        env=os.environ | ONE_THREAD | (environment or {}),
        **apart,
    )
