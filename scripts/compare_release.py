"""Runs seeded requests here and in another installation of lfen, and compares them.

    python -m scripts.compare_release OTHER_PYTHON

Each request has ``max_evaluations`` and time to spare, so its answer repeats exactly.
"""

import argparse
import itertools
import json
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

from scripts.harness import FIRST_SEED, KINDS, header, row

# Uses the public names only, so that it runs in every release.
RUNNER = """
import json, sys, lfen
lfen.solve(lfen.generate("polymatrix", actions=3))
for game, settings in json.load(sys.stdin):
    result = lfen.solve(lfen.generate(game.pop("name"), **game), **settings)
    print(json.dumps([result.value, result.upper_bound, result.leader_strategy, result.seconds]))
"""
SETTINGS: list[dict[str, Any]] = [
    {"method": "blackbox"},
    {"method": "exact"},
    {"method": "rbfopt", "max_evaluations": 12},
    {"leader_plays": "pure"},
    {"followers_play": "pure"},
    {"mode": "optimistic", "method": "exact"},
    {"mode": "optimistic", "method": "blackbox"},
    {"mode": "optimistic", "method": "local", "options": {"starts": 3}},
]


def answers(python: str, requests: object, folder: str | Path) -> list[list[Any]]:
    """Return value, bound, commitment and seconds of each request, as that Python finds them."""
    output = subprocess.check_output(
        [python, "-c", RUNNER], input=json.dumps(requests), text=True, cwd=folder
    )
    return [json.loads(line) for line in output.splitlines()]


def main() -> None:
    """Print a row for each request, and exit with 1 if two answers contradict each other."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("other", help="the Python of the other installation")
    other = parser.parse_args().other
    requests: list[tuple[dict[str, Any], dict[str, Any]]] = [
        (
            {"name": kind, "players": players, "actions": actions, "seed": FIRST_SEED},
            {"max_evaluations": 300, "time_limit": 600} | settings,
        )
        for kind, (players, actions), settings in itertools.product(
            KINDS, [(3, 4), (4, 2)], SETTINGS
        )
    ]
    ours = answers(sys.executable, requests, Path(__file__).parents[1])
    with tempfile.TemporaryDirectory() as elsewhere:
        theirs = answers(other, requests, elsewhere)
    header("game", "settings", "value", "the other's", "identical", "time ratio")
    contradictions = 0
    for (game, settings), new, old in zip(requests, ours, theirs, strict=True):
        shown = {k: v for k, v in settings.items() if k not in ("time_limit", "max_evaluations")}
        row(list(game.values())[:3], shown, new[0], old[0], new[:3] == old[:3], new[3] / old[3])
        if None not in (*new[:2], *old[:2]):
            contradictions += max(new[0], old[0]) > min(new[1], old[1]) + 1e-6
    sys.exit(f"{contradictions} values exceed the other's bound" if contradictions else 0)


if __name__ == "__main__":
    main()
