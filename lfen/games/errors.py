"""The errors that lfen raises on purpose. Their messages are written for the user."""


class LfenError(Exception):
    """Base of every error that lfen reports without a traceback."""


class InputError(LfenError, ValueError):
    """A game, a file or a setting is wrong."""


class SolverError(LfenError, RuntimeError):
    """A solver or a worker is missing, crashed or gave an answer that cannot be used."""
