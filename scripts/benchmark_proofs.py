"""Measures the exact methods: python -m scripts.benchmark_proofs"""

import resource
import statistics
from collections.abc import Iterable
from functools import partial

import lfen
from scripts.harness import KINDS, Scale, games, header, main, mean, row

Cell = tuple[str, int, int]  # class, players, actions


def prove(
    cells: Iterable[Cell], seeds: range, mode: str, seconds: float, gap: float, jobs: int = 1
) -> None:
    """Print a row for each cell."""
    header("game", "players", "actions", "closed", "mean s", "most s", "mean gap %", "peak GB")
    for kind, players, actions in cells:
        results = [
            lfen.solve(game, mode, "exact", time_limit=seconds, gap=gap, n_jobs=jobs)
            for game in games(kind, actions, seeds, players)
        ]
        row(
            *(kind, players, actions),
            f"{sum(r.status == 'optimal' for r in results)} of {len(results)}",
            *(mean(r.seconds for r in results), max(r.seconds for r in results)),
            f"{100 * mean(r.multiplicative_gap for r in results):.2f}",
            resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6,  # so far; Linux counts in kB
        )


def optimistic(scale: Scale) -> None:
    """three players, up to and past the paper's largest solved sizes"""
    cells = [("normal_form", 3, m) for m in (10, 15)] + [("polymatrix", 3, m) for m in (15, 20)]
    prove(cells, scale.seeds(10), "optimistic", scale.seconds(600), 1e-4)


def frontier(scale: Scale) -> None:
    """the largest sizes at which half the games close"""
    cells = [("normal_form", 3, m) for m in (20, 25)] + [("polymatrix", 3, m) for m in (25, 30)]
    prove(cells, scale.seeds(6), "optimistic", scale.seconds(600), 1e-4)


def large(scale: Scale) -> None:
    """three players with 20 to 50 actions"""
    cells = [(kind, 3, actions) for kind in KINDS for actions in (20, 30, 40, 50)]
    prove(cells, scale.seeds(4), "optimistic", scale.seconds(120), 1e-4)


def players(scale: Scale) -> None:
    """the paper's table for 4 to 6 players"""
    cells = [("normal_form", n, m) for n in (4, 5, 6) for m in range(2, 6)]
    cells += [("polymatrix", n, m) for n in (4, 5, 6) for m in range(5, 11)]
    prove(cells, scale.seeds(1), "optimistic", scale.seconds(120), 1e-4)


def hardest(scale: Scale) -> None:
    """the three hardest cells of that table that the paper closes"""
    cells = [("normal_form", 6, 4), ("polymatrix", 5, 10), ("polymatrix", 6, 7)]
    prove(cells, scale.seeds(1), "optimistic", scale.seconds(300), 1e-4, scale.jobs(2))


def pessimistic(scale: Scale) -> None:
    """pessimistic proofs to 0.1%, in a minute"""
    cells = [("polymatrix", 3, 5), ("polymatrix", 3, 7), ("polymatrix", 4, 5)]
    cells += [("normal_form", 3, 3), ("normal_form", 3, 5)]
    prove(cells, scale.seeds(10), "pessimistic", scale.seconds(60), 1e-3, scale.jobs(2))


def pessimistic_large(scale: Scale) -> None:
    """pessimistic proofs to 0.1%, in two minutes"""
    cells = [("normal_form", 4, 2), ("normal_form", 4, 3), ("polymatrix", 3, 15)]
    prove(cells, scale.seeds(10), "pessimistic", scale.seconds(120), 1e-3, scale.jobs(2))


def pessimistic_gap(scale: Scale) -> None:
    """the gap that is left in normal form with 10 actions"""
    cells = [("normal_form", 3, 10)]
    prove(cells, scale.seeds(5), "pessimistic", scale.seconds(120), 1e-3, scale.jobs(2))


def workers(scale: Scale) -> None:
    """seconds of optimistic proofs with one worker and with two"""
    header("game", "players", "actions", "n_jobs=1", "n_jobs=2", "ratio", "both closed")
    for kind, players, actions in [("polymatrix", 5, 10), ("polymatrix", 6, 7)]:
        for game in games(kind, actions, scale.seeds(1), players):
            solve = partial(lfen.solve, game, "optimistic", time_limit=scale.seconds(300))
            one, two = solve(n_jobs=1), solve(n_jobs=2)
            closed = one.status == two.status == "optimal"
            row(kind, players, actions, one.seconds, two.seconds, one.seconds / two.seconds, closed)


def race(cells: Iterable[tuple[str, int]], seeds: range, seconds: float, leader_plays: str) -> None:
    """Print method=exact against formulation III. A run that is cut off counts at its limit."""
    header("game", "actions", "exact s", "III s", "exact closed", "III closed", "ratio")
    for kind, actions in cells:
        solve = partial(
            lfen.solve, mode="optimistic", leader_plays=leader_plays, time_limit=seconds
        )
        batch = games(kind, actions, seeds)
        runs = [[solve(game, method=m) for game in batch] for m in ("exact", "formulation_3")]
        ours, papers = (statistics.geometric_mean(r.seconds for r in results) for results in runs)
        closed = (f"{sum(r.status == 'optimal' for r in rs)} of {len(rs)}" for rs in runs)
        row(kind, actions, ours, papers, *closed, papers / ours)


def formulation(scale: Scale) -> None:
    """geometric mean times with a mixed leader"""
    cells = [(kind, actions) for kind in KINDS for actions in (7, 8, 9)]
    race(cells, scale.seeds(3), scale.seconds(30), "mixed")


def pure_leader(scale: Scale) -> None:
    """geometric mean times with a pure leader: implicit enumeration and LPFM-III"""
    cells = [("normal_form", m) for m in (5, 7, 20)] + [("polymatrix", m) for m in (10, 15, 50)]
    race(cells, scale.seeds(3), scale.seconds(30), "pure")


if __name__ == "__main__":
    main(
        [
            optimistic,
            frontier,
            formulation,
            large,
            players,
            hardest,
            pure_leader,
            pessimistic,
            pessimistic_large,
            pessimistic_gap,
            workers,
        ],
        __doc__,
    )
