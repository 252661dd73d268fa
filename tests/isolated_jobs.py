"""Stand-ins for solvers, which the isolation tests run in a helper process."""

import os
import signal
import subprocess
import sys
import time


def chatter(report):
    os.write(1, b"a solver's log\n" * 10_000)
    report(os.getpid())


def crash(report):
    report("last words")
    os.kill(os.getpid(), signal.SIGKILL)


def fail(report):
    raise ValueError("no licence")


def hang(report):
    child = subprocess.Popen([sys.executable, "-c", "import time; time.sleep(60)"])
    report([os.getpid(), child.pid])
    time.sleep(60)
