from pathlib import Path

import pytest

from lfen.games.formats import load


@pytest.fixture(scope="session")
def samples():
    return Path(__file__).parents[1] / "samples" / "games"


@pytest.fixture(scope="session")
def scratch(tmp_path_factory):
    """A folder that property tests may share, unlike ``tmp_path``."""
    return tmp_path_factory.mktemp("games")


@pytest.fixture(scope="session")
def read(scratch):
    """Load a text or bytes from a file whose name tells nothing, unless one is given."""

    def read(content, name="upload.txt", leader=None):
        path = scratch / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return load(path, leader)

    return read
