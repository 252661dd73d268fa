"""Measures types, coverage and networks: python -m scripts.benchmark_decisions"""

import resource
import time
from collections.abc import Iterable
from functools import partial
from typing import Any

import numpy as np
import pyomo.environ as pyo

import lfen
from lfen.core.deadline import Deadline
from lfen.games.model import Array
from lfen.oracles.mip.backends import Request, minimise
from scripts.harness import Scale, header, main, mean, row

MODES = ("optimistic", "pessimistic")


def table(
    name: str, shapes: Iterable[dict[str, Any]], scale: Scale, seconds: float, gap: float = 1e-3
) -> None:
    """Print a row for each shape and mode, with the default method."""
    lfen.solve(lfen.generate("bayesian", types=12))  # loads the kernels
    header("game", "mode", "closed", "mean s", "most s", "value", "bound", "peak GB")
    for shape in shapes:
        batch = [lfen.generate(name, **shape, seed=seed) for seed in scale.seeds(3)]
        solve = partial(lfen.solve, time_limit=scale.seconds(seconds), n_jobs=scale.jobs(2))
        for mode in MODES:
            results = [solve(game, mode, gap=gap) for game in batch]
            row(
                *(" ".join(f"{key}={value}" for key, value in shape.items()), mode),
                f"{sum(r.status == 'optimal' for r in results)} of {len(results)}",
                *(mean(r.seconds for r in results), max(r.seconds for r in results)),
                *(mean(r.value for r in results), mean(r.upper_bound for r in results)),
                resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6,  # so far, this process
            )


def types(scale: Scale) -> None:
    """5 actions a side with many types, and 10 with 10 types"""
    shapes = [{"types": 50}, {"types": 200}, {"types": 10, "actions": 10}]
    table("bayesian", shapes, scale, 60)


def thousand_types(scale: Scale) -> None:
    """5 actions a side"""
    table("bayesian", [{"types": 1000}], scale, 300)


def coverage(scale: Scale) -> None:
    """one attacker with many targets, and three who interfere"""
    alone = {"players": 2, "actions": 1000, "resources": 100}
    table("coverage", [alone, {"players": 4, "actions": 50, "resources": 10}], scale, 60)


def networks(scale: Scale) -> None:
    """tens of polymatrix followers with 3 actions, to 1%"""
    shapes = [{"players": 50, "graph": "road"}, {"players": 30, "graph": "small_world"}]
    table("polymatrix", [shape | {"actions": 3} for shape in shapes], scale, 60, 1e-2)


def dobss_model(priors: Array, payoffs: Array) -> pyo.ConcreteModel:
    """Return the MILP of Paruchuri et al. (2008). Payoffs are by type, side, action and reply."""
    kinds, _, rows, columns = (range(size) for size in payoffs.shape)
    model, big = pyo.ConcreteModel(), float(np.ptp(payoffs[:, 1]))
    model.x = x = pyo.Var(rows, bounds=(0, 1))
    model.z = z = pyo.Var(kinds, rows, columns, bounds=(0, 1))
    model.q = q = pyo.Var(kinds, columns, domain=pyo.Binary)
    model.best = best = pyo.Var(kinds)
    model.rows = pyo.ConstraintList()
    model.rows.add(sum(x.values()) == 1)
    for t in kinds:
        for i in rows:
            model.rows.add(sum(z[t, i, j] for j in columns) == x[i])
        for j in columns:
            regret = best[t] - sum(payoffs[t, 1, i, j] * x[i] for i in rows)
            model.rows.add(sum(z[t, i, j] for i in rows) == q[t, j])
            model.rows.add(regret >= 0)
            model.rows.add(regret <= big * (1 - q[t, j]))
    earned = sum(priors[t] * payoffs[t, 0, i, j] * z[t, i, j] for t, i, j in z)
    model.objective = pyo.Objective(expr=-earned)
    return model


def dobss(scale: Scale) -> None:
    """seconds to 0.1% with 5 actions a side, beside the DOBSS MILP, until that runs out of time"""
    lfen.solve(lfen.generate("bayesian", types=12))
    header("solver", "types", "MILP s", "lfen s", "ratio", "MILP value", "lfen value")
    for solver in ("highs", "scip"):
        for count in (10, 20, 30, 40, 60, 80):
            rng = np.random.default_rng(scale.seeds(1)[0])
            payoffs, priors = rng.uniform(0, 100, (count, 2, 5, 5)), np.full(count, 1 / count)
            model, started = dobss_model(priors, payoffs), time.time()
            request = Request(Deadline.after(scale.seconds(300)), 0.0, 1e-3, feasibility=1e-6)
            outcome = minimise(model, solver, request)
            seconds = time.time() - started
            if not outcome.finished:
                row(solver, count, f"over {seconds:.0f}", *"----")
                break
            pairs = [(1 / count, lfen.NormalFormGame(pair, 0)) for pair in payoffs]
            game = lfen.bayesian({str(t): pair for t, pair in enumerate(pairs)})
            ours = lfen.solve(game, "optimistic", gap=1e-3)
            value = -pyo.value(model.objective)
            row(solver, count, seconds, ours.seconds, seconds / ours.seconds, value, ours.value)


if __name__ == "__main__":
    main([types, thousand_types, dobss, coverage, networks], __doc__)
