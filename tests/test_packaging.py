"""What pyproject.toml ships and asks for, and a checkout without links."""

import os
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest
from packaging.requirements import Requirement

ROOT = Path(__file__).resolve().parents[1]
PYPROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))
SETUPTOOLS = PYPROJECT["tool"]["setuptools"]
LINKS = ("blackbox", "conf", "oracles")


def sources():
    """Yield each folder's name as a package, and its files, without following the links."""
    for top in ("lfen", *LINKS):
        for folder, _, files in os.walk(ROOT / top):
            parts = Path(folder).relative_to(ROOT).parts
            if "__pycache__" not in parts:
                name = ".".join(parts if top == "lfen" else ("lfen", *parts))
                yield name, [Path(folder, file) for file in files if file not in LINKS]


def test_every_package_is_listed():
    found = {name for name, files in sources() if any(file.suffix == ".py" for file in files)}
    assert found == set(SETUPTOOLS["packages"])


def test_every_data_file_is_shipped():
    patterns, shipped, present = SETUPTOOLS["package-data"], set(), set()
    for name, files in sources():
        present |= {file for file in files if file.suffix != ".py" and file.name[0] != "."}
        if name in SETUPTOOLS["packages"]:
            for pattern in patterns["*"] + patterns.get(name, []):
                shipped |= set(files[0].parent.glob(pattern))
    assert present <= shipped


@pytest.mark.parametrize(
    ("name", "broken"),
    [("hydra-optuna-sweeper", "1.2.0"), ("threadpoolctl", "3.4.0"), ("gurobipy", "11.0.3")],
)
def test_versions_that_do_not_work_are_excluded(name, broken):
    project = PYPROJECT["project"]
    groups = [project["dependencies"], *project["optional-dependencies"].values()]
    asked = [Requirement(text) for group in groups for text in group]
    assert {broken in each.specifier for each in asked if each.name == name} == {False}


def test_run_py_uses_the_installed_lfen_where_the_links_are_text_files(tmp_path):
    for place in ("checkout", "installed"):
        (tmp_path / place / "lfen").mkdir(parents=True)
        (tmp_path / place / "lfen/__init__.py").touch()
        (tmp_path / place / "lfen/cli.py").write_text(f"def main(): print({place!r})")
    (tmp_path / "checkout/lfen/oracles").write_text("../oracles")
    script = shutil.copy(ROOT / "run.py", tmp_path / "checkout")

    def run(path):
        environment = os.environ | {"PYTHONPATH": str(tmp_path / path)}
        command = [sys.executable, "-S", script]
        return subprocess.run(command, env=environment, capture_output=True, text=True)

    assert run("installed").stdout == "installed\n"
    assert "pip install -e ." in run("nothing").stderr
