"""Lopsided games under a memory cap, each in its own process: python -m scripts.benchmark_shapes

Linux only, for the cap and the signal.
"""

import json
import resource
import signal
import subprocess
import sys
import time
from collections.abc import Iterator
from typing import Any

from scripts.harness import FIRST_SEED, Scale, header, main, row

CAP = 4 * 2**30
RUNNER = """
import json, resource, signal, sys, time, lfen
signal.signal(signal.SIGINT, signal.default_int_handler)  # background jobs ignore it
game, settings = json.loads(sys.argv[1])
lfen.solve(lfen.generate("polymatrix", players=9, actions=2), time_limit=0.2)  # compiles
game = lfen.generate(game.pop("name"), **game)
print(flush=True)
started = time.time()
try:
    result = lfen.solve(game, **settings)
    told = [result.status, result.value, result.upper_bound]
except lfen.Interrupted:
    told = ["interrupted", None, None]
except lfen.InputError:
    told = ["refused", None, None]
peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
print(json.dumps([*told, time.time() - started, peak]), flush=True)
"""
# Each shape, and the same with about ten times the payoffs.
SHAPES: dict[str, list[dict[str, Any]]] = {
    "15,504 leader actions": [
        {"name": "security", "players": 4, "actions": 20, "resources": 5},
        {"name": "security", "players": 4, "actions": 24, "resources": 6},
    ],
    "a follower with 20,000 actions": [
        {"name": "normal_form", "actions": [actions, 3, 3]} for actions in (20_000, 200_000)
    ],
    "200 polymatrix followers": [
        {"name": "polymatrix", "players": 201, "actions": actions} for actions in (3, 10)
    ],
    "12 normal-form players": [
        {"name": "normal_form", "players": players, "actions": 2} for players in (12, 15)
    ],
    "5 players with 10 actions": [
        {"name": "normal_form", "players": 5, "actions": actions} for actions in (10, 16)
    ],
}
USUAL: list[dict[str, Any]] = [{"mode": "pessimistic"}, {"mode": "optimistic"}]
OTHERS: list[dict[str, Any]] = [
    {"method": "exact"},
    {"method": "rbfopt"},
    {"leader_plays": "pure"},
    {"followers_play": "pure"},
    {"mode": "optimistic", "method": "blackbox"},
    {"mode": "optimistic", "method": "local"},
    {"mode": "optimistic", "method": "formulation_3"},
]


def run(game: dict[str, Any], settings: dict[str, Any], stop_after: float | None) -> list[Any]:
    """Return status, value, bound, seconds and peak GB. After Ctrl-C, the seconds count from it."""
    request = json.dumps([game | {"seed": FIRST_SEED}, settings])
    with subprocess.Popen(
        [sys.executable, "-c", RUNNER, request],
        stdout=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_DATA, (CAP, CAP)),
    ) as process:
        assert process.stdout is not None
        process.stdout.readline()
        try:
            process.wait(stop_after or 4 * settings["time_limit"] + 20)
        except subprocess.TimeoutExpired:
            process.send_signal(signal.SIGINT if stop_after else signal.SIGKILL)
        sent = time.time()
        told = json.loads(process.stdout.readline() or '["FAILED", null, null, null, null]')
        return [*told[:3], time.time() - sent, told[4]] if stop_after else told


def table(
    cases: list[dict[str, Any]], sizes: int, seconds: float, stop_after: float | None
) -> None:
    """Print a row for each shape and case."""
    header("shape", "size", "settings", "status", "value", "bound", "seconds", "peak GB")
    for name, size, game in _games(sizes):
        for case in cases:
            shown = " ".join(f"{key}={value}" for key, value in case.items())
            row(name, size, shown, *run(game, case | {"time_limit": seconds}, stop_after))


def _games(sizes: int) -> Iterator[tuple[str, str, dict[str, Any]]]:
    for name, games in SHAPES.items():
        yield from (
            (name, size, game) for size, game in zip(("1", "10")[:sizes], games, strict=False)
        )


def modes(scale: Scale) -> None:
    """the default method in both modes, at both sizes"""
    table(USUAL, 2, scale.seconds(6), None)


def methods(scale: Scale) -> None:
    """every other method, at both sizes"""
    table(OTHERS, 2, scale.seconds(3), None)


def interrupt(scale: Scale) -> None:
    """seconds from Ctrl-C, three seconds into a run, to its end"""
    table(USUAL, 2, 600, scale.seconds(3))


if __name__ == "__main__":
    main([modes, methods, interrupt], __doc__)
