"""Runs this checkout beside another release: python -m scripts.compare_release --other PYTHON"""

import itertools
import json
import os
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

from scripts.harness import FIRST_SEED, KINDS, Scale, header, main, row

Request = tuple[dict[str, Any], dict[str, Any]]  # the generator's arguments, and solve's

# Uses the public names only, so that it runs in every release.
SOLVING = """
import json, sys, lfen
for players, mode in ((3, "pessimistic"), (4, "pessimistic"), (3, "optimistic")):
    lfen.solve(lfen.generate("normal_form", players=players, actions=2), mode, time_limit=1)
for game, settings in json.load(sys.stdin):
    r = lfen.solve(lfen.generate(game.pop("name"), **game), **settings)
    print(json.dumps([r.value, r.upper_bound, r.status, r.trace[-2].seconds, r.seconds]))
"""
# The bare oracle has no public name. The first release kept it in other modules.
CALLING = """
import json, sys, time, lfen, numpy as np
try:
    from lfen.games.scaling import scaled_form
    from lfen.oracles.choice import Deadline, choose_oracle
except ImportError:
    from games.form import Form
    from oracles.choice import Deadline, choose_oracle
    scaled_form = Form.of
lfen.solve(lfen.generate("normal_form", players=4, actions=2), time_limit=1)
for game, _ in json.load(sys.stdin):
    form = scaled_form(lfen.generate(game.pop("name"), **game))
    oracle, times = choose_oracle(form, "auto", "auto", False), []
    point = np.random.default_rng(game["seed"]).dirichlet(np.full(game["actions"], 0.3))
    while sum(times) < 0.05:
        started = time.process_time()
        oracle(form.at(point), True, Deadline.after(10))
        times.append(time.process_time() - started)
    print(json.dumps([min(times)]))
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


def in_both(scale: Scale, program: str, requests: list[Request]) -> list[tuple[Any, Any]]:
    """Return what the program prints for each request, here and in the other release."""
    if scale.other is None:
        sys.exit("name the other release's Python with --other")
    clean = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}

    def run(python: str, folder: str | Path) -> list[Any]:
        output = subprocess.check_output(
            [python, "-c", program], input=json.dumps(requests), text=True, cwd=folder, env=clean
        )
        return [json.loads(line) for line in output.splitlines()]

    ours = run(sys.executable, Path(__file__).parents[1])
    with tempfile.TemporaryDirectory() as elsewhere:
        return list(zip(ours, run(scale.other, elsewhere), strict=True))


def answers(scale: Scale) -> None:
    """seeded runs with max_evaluations; neither value may exceed the other's bound"""
    shapes = itertools.product(KINDS, [(3, 4), (4, 2)], SETTINGS)
    common = {"max_evaluations": 300, "time_limit": scale.seconds(600)}
    requests = [(_game(k, n, m, FIRST_SEED), common | own) for k, (n, m), own in shapes]
    header("game", "settings", "value", "the other's", "bound", "the other's")
    contradictions = 0
    for (game, settings), (new, old) in zip(
        requests, in_both(scale, SOLVING, requests), strict=True
    ):
        shown = {key: value for key, value in settings.items() if key not in common}
        row(list(game.values())[:3], shown, new[0], old[0], new[1], old[1])
        if None not in (*new[:2], *old[:2]):
            contradictions += max(new[0], old[0]) > min(new[1], old[1]) + 1e-6
    if contradictions:
        sys.exit(f"{contradictions} values exceed the other's bound")


def oracles(scale: Scale) -> None:
    """CPU time of one pessimistic call of oracle=auto; geometric means"""
    cells = [(kind, 3, actions) for kind in KINDS for actions in (5, 10, 15, 20)]
    cells += [("normal_form", *shape) for shape in ((4, 3), (4, 5), (5, 3), (5, 4))]
    seeds = scale.seeds(5)
    requests: list[Request] = [(_game(*cell, seed), {}) for cell in cells for seed in seeds]
    found = iter(in_both(scale, CALLING, requests))
    header("game", "players", "actions", "ms", "the other's", "ratio")
    for cell in cells:
        new, old = _means(list(itertools.islice(found, len(seeds))), 0)
        row(*cell, 1e3 * new, 1e3 * old, new / old)


def proofs(scale: Scale) -> None:
    """seconds of method=exact to its last gain, and of the whole call; geometric means"""
    cells = [(kind, 3, m, "optimistic") for kind in KINDS for m in (10, 20)]
    cells += [("normal_form", 5, 3, "optimistic"), ("polymatrix", 4, 8, "optimistic")]
    cells += [("polymatrix", *shape, "pessimistic") for shape in ((3, 5), (3, 7), (4, 5))]
    cells += [("normal_form", 3, 3, "pessimistic")]
    seeds, common = scale.seeds(5), {"method": "exact", "time_limit": scale.seconds(20)}
    gaps = {"optimistic": 1e-4, "pessimistic": 1e-3}
    requests = [
        (_game(kind, players, actions, seed), common | {"mode": mode, "gap": gaps[mode]})
        for kind, players, actions, mode in cells
        for seed in seeds
    ]
    found = iter(in_both(scale, SOLVING, requests))
    header(
        *("game", "players", "actions", "mode", "closed", "by the other"),
        *("proof s", "ratio", "call s", "ratio"),
    )
    for cell in cells:
        pairs = list(itertools.islice(found, len(seeds)))
        closed = (sum(run[2] == "optimal" for run in runs) for runs in zip(*pairs, strict=True))
        proof, call = _means(pairs, 3), _means(pairs, 4)
        row(*cell, *closed, proof[0], proof[0] / proof[1], call[0], call[0] / call[1])


def _game(kind: str, players: int, actions: int, seed: int) -> dict[str, Any]:
    return {"name": kind, "players": players, "actions": actions, "seed": seed}


def _means(pairs: list[tuple[Any, Any]], column: int) -> list[float]:
    sides = zip(*pairs, strict=True)
    return [statistics.geometric_mean(run[column] for run in runs) for runs in sides]


if __name__ == "__main__":
    main([answers, oracles, proofs], __doc__)
