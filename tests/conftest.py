import importlib

from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


def pytest_configure(config):
    """Import QuantEcon once before the workers start.

    Its first import writes two cache files for each gufunc. If they come from two processes, the
    call crashes (Numba's issue 10128).
    """
    if config.getoption("numprocesses", None) and not hasattr(config, "workerinput"):
        importlib.import_module("quantecon")
