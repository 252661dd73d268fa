"""The results of finished sweep jobs, filed under everything that decides them."""

import contextlib
import hashlib
import json
from functools import cache
from importlib import resources
from pathlib import Path

from lfen.cli.request import Request
from lfen.games.errors import InputError
from lfen.result import Result

PACKAGES = ("lfen", "lfen.blackbox", "lfen.oracles")  # in a checkout, the last two are links
# How the note begins that a run gets when a solver or a worker fails halfway.
ENDED_EARLY = "The run ended early"


class Finished:
    """The place of one request in a folder of finished jobs."""

    def __init__(self, folder: Path, request: Request) -> None:
        game = request.game
        identity = (
            (game.fingerprint, game.title, game.players, game.actions),
            (game.notes, [limit.label for limit in game.limits]),
            (request.settings.plain(), request.strategy),
            _source_digest(),
        )
        key = hashlib.sha256(json.dumps(identity, sort_keys=True).encode()).hexdigest()
        self.path = folder / f"{key}.json"

    def recall(self) -> Result | None:
        """Return the result of an earlier job, if there is a sound one."""
        with contextlib.suppress(InputError):
            return Result.load(self.path)
        return None

    def keep(self, result: Result) -> None:
        """File the result, unless it was cut short by anything but its own limits."""
        if not (result.interrupted or any(n.startswith(ENDED_EARLY) for n in result.notes)):
            self.path.parent.mkdir(parents=True, exist_ok=True)
            result.save(self.path)


@cache
def _source_digest() -> str:
    """Stands for lfen's version, since in a checkout the code changes while the number stays."""
    digest = hashlib.sha256()
    for package in PACKAGES:
        for path in sorted(Path(str(resources.files(package))).rglob("*.py")):
            digest.update(path.read_bytes())
    return digest.hexdigest()
