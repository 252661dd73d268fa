"""A script that ends a helper process, and all that it started, once standard input closes.

The input closes when the owner asks for it and when the owner dies, by whatever signal. A thread
in the helper could not do this job, since solvers hold the interpreter's lock while they work.
"""

import contextlib
import os
import shutil
import signal
import subprocess
import sys

if __name__ == "__main__":
    helper, folder = sys.argv[1:]
    sys.stdin.buffer.read()
    if sys.platform == "win32":
        subprocess.run(["taskkill", "/F", "/T", "/PID", helper], check=False)
    else:
        with contextlib.suppress(ProcessLookupError, PermissionError):  # it has already ended
            os.killpg(int(helper), signal.SIGKILL)
    shutil.rmtree(folder, ignore_errors=True)
