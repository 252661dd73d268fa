import contextlib
import csv
import logging
import os
import signal
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

import pytest
from hydra.core.hydra_config import HydraConfig

from lfen.cli import main

ROOT = Path(__file__).resolve().parents[2]


class Outcome(NamedTuple):
    status: int
    out: str
    err: str


@pytest.fixture(autouse=True)
def workplace(tmp_path, monkeypatch):
    """Run in an empty folder that holds the example, with a cache of its own."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(HydraConfig.instance(), "cfg", None)  # it holds an earlier test's folder
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "caches"))
    monkeypatch.setattr("lfen.report.figures.REPORT_SECONDS", 300)  # whatever the machine's load
    monkeypatch.setattr("lfen.report.figures.PLOT_SECONDS", 300)
    (tmp_path / "port.csv").write_bytes((ROOT / "examples/port.csv").read_bytes())


@pytest.fixture
def root():
    return ROOT


@pytest.fixture
def port():
    """The arguments of a quick run on the example."""
    return ["game=file", "game.path=port.csv", "mode=optimistic", "report=false"]


@pytest.fixture
def command(monkeypatch, capsys):
    """Run the command line in this process."""

    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["lfen", *arguments])
        try:
            main()
            status = 0
        except SystemExit as stop:
            status = stop.code
        return Outcome(status, *capsys.readouterr())

    logger = logging.getLogger()
    monkeypatch.setattr(logger, "handlers", [])  # Hydra installs its own
    level = logger.level
    yield run
    logger.setLevel(level)


@pytest.fixture
def start():
    """Start the command line in a process group, which is gone after the test."""
    started = []

    def run(*arguments, stderr=subprocess.PIPE):
        process = subprocess.Popen(
            [sys.executable, ROOT / "run.py", *arguments],
            stdout=subprocess.PIPE,
            stderr=stderr,
            text=True,
            start_new_session=True,
            env=os.environ | {"PYTHONPATH": str(ROOT)},
        )
        started.append(process)
        return process

    yield run
    for process in started:
        if process.poll() is None:
            with contextlib.suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)
            process.wait()


@pytest.fixture
def rows():
    """Read a sweep's summary."""

    def read(folder="sweep"):
        with Path(folder, "summary.csv").open(encoding="utf-8-sig", newline="") as file:
            return list(csv.DictReader(file))

    return read
