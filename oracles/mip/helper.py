"""The helper's side of ``isolation``: run the jobs that arrive on standard input."""

import os
import pickle
import pkgutil
from typing import Any

from lfen.games.errors import LfenError, SolverError

# A message is one of these and a value.
REPORT, DONE, FAILED = range(3)


def serve() -> None:
    """Answer jobs until the input ends. Whatever else is printed goes nowhere."""
    answers = os.fdopen(os.dup(1), "wb")
    jobs = os.fdopen(os.dup(0), "rb")
    nowhere = os.open(os.devnull, os.O_RDWR)
    os.dup2(nowhere, 0)
    os.dup2(nowhere, 1)

    def send(kind: int, value: Any) -> None:
        answers.write(pickle.dumps((kind, value)))
        answers.flush()

    while jobs.peek(1):
        job, arguments = pickle.load(jobs)
        try:
            pkgutil.resolve_name(job)(lambda value: send(REPORT, value), *arguments)
        except LfenError as error:
            send(FAILED, error)
        except Exception as error:
            send(FAILED, SolverError(f"the solver failed with {type(error).__name__}: {error}"))
        else:
            send(DONE, None)
