"""Runs the experiments of the paper's section 4, and prints their tables in Markdown.

    python scripts/paper.py                                    # all, in the quick size
    python scripts/paper.py blackbox --size full hydra/launcher=slurm
    python scripts/paper.py --tables-only                      # from the summaries on disk

KEY=VALUE arguments go to every sweep. An interrupted run resumes when started again.
"""

import argparse
import csv
import subprocess
import sys
from collections.abc import Callable, Sequence
from pathlib import Path
from statistics import fmean, median
from typing import NamedTuple

Job = dict[str, str]
Jobs = Sequence[Job]

RUN = Path(__file__).resolve().parents[1] / "run.py"
# The paper's gap for a run that found nothing worth more than 0, in percent.
WORST_GAP = 1e5
# The keys that tell one game from another.
INSTANCE = ("game", "game.players", "game.actions", "game.seed")


def seconds(jobs: Jobs) -> str:
    """Mean seconds, counting runs that reached the time limit"""
    return _mean(jobs, "seconds", ".2f")


def solved(jobs: Jobs) -> str:
    """Games solved to optimality"""
    return f"{sum(job['status'] == 'optimal' for job in jobs)}/{len(jobs)}"


def gap(jobs: Jobs) -> str:
    """Mean multiplicative gap; 100,000% for a run without a positive value, as in the paper"""
    gaps = [min(100 * float(job["multiplicative_gap"] or "inf"), WORST_GAP) for job in jobs]
    return f"{fmean(gaps):,.2f}%"


def additive_gap(jobs: Jobs) -> str:
    """Mean additive gap"""
    return _mean(jobs, "additive_gap", ".2f")


def value(jobs: Jobs) -> str:
    """Mean value"""
    return _mean(jobs, "value", ".2f")


def share(jobs: Jobs) -> str:
    """Median value, as a share of the best that any method found on the same game"""
    return f"{median(float(job['share']) for job in jobs):.1%}"


def calls(jobs: Jobs) -> str:
    """Mean oracle calls"""
    return _mean(jobs, "evaluations", ",.0f")


def oracle_seconds(jobs: Jobs) -> str:
    """Median seconds of one oracle call, since a process's first call also loads the oracle"""
    times = [job["seconds_to_value" if job["status"] == "optimal" else "seconds"] for job in jobs]
    known = [float(time) for time in times if time]
    return f"{median(known):.3g}" if known else "-"


class Layout(NamedTuple):
    """The key whose values head an experiment's columns, and a table for each measure."""

    columns: str
    measures: tuple[Callable[[Jobs], str], ...]


PROOFS = Layout("method", (seconds, solved, gap))
EXPERIMENTS = {
    "formulations": Layout("method", (seconds, solved, gap, additive_gap, value)),
    "gamut_classes": PROOFS,
    "local_search": Layout("method", (seconds, value, share)),
    "players_normal_form": PROOFS,
    "players_polymatrix": PROOFS,
    "pure_leader": PROOFS,
    "blackbox": Layout("method", (value, share, gap, calls, seconds)),
    "oracle_times": Layout("oracle", (oracle_seconds, solved)),
}


def tables(name: str, summary: Path) -> str:
    """Return an experiment's tables."""
    with summary.open(encoding="utf-8-sig", newline="") as file:
        jobs = list(csv.DictReader(file))
    _add_shares(jobs)
    layout, header = EXPERIMENTS[name], list(jobs[0])
    varied = header[1 : header.index("status")]
    keys = sorted(set(varied) - {layout.columns, "game.seed", "seed"}, key=_key_order)
    columns = list(dict.fromkeys(job.get(layout.columns, "") for job in jobs))
    cells: dict[tuple[str, ...], dict[str, list[Job]]] = {}
    for job in jobs:
        row = cells.setdefault(tuple(job[key] for key in keys), {})
        row.setdefault(job.get(layout.columns, ""), []).append(job)
    order = sorted(
        cells, key=lambda row: [text.zfill(9) if text.isdigit() else text for text in row]
    )
    parts = [f"### {name}"]
    for measure in layout.measures:
        lines = [[*keys, *columns], ["---"] * len(keys) + ["---:"] * len(columns)]
        for place in order:
            found = cells[place]
            lines.append([*place, *(measure(found[c]) if c in found else "-" for c in columns)])
        parts += [f"{measure.__doc__}:", "\n".join(f"| {' | '.join(line)} |" for line in lines)]
    broken = [job for job in jobs if job["status"] in ("failed", "unfinished", "interrupted")]
    parts += [f"Job {job['job']} is {job['status']}: {job['reason']}" for job in broken]
    return "\n\n".join(parts) + "\n"


def _key_order(key: str) -> tuple[int, str]:
    return {"game": 0, "game.players": 2, "game.actions": 3}.get(key, 1), key


def _add_shares(jobs: Jobs) -> None:
    games: dict[tuple[str | None, ...], list[Job]] = {}
    for job in jobs:
        games.setdefault(tuple(map(job.get, (*INSTANCE, "mode"))), []).append(job)
    for rivals in games.values():
        values = [float(job["value"] or 0) for job in rivals]
        for job, own in zip(rivals, values, strict=True):
            job["share"] = str(own / max(values) if max(values) > 0 else 0)


def _mean(jobs: Jobs, column: str, style: str) -> str:
    """Return the mean of the jobs that have a figure, and their count if some have none."""
    known = [float(job[column]) for job in jobs if job[column]]
    if not known:
        return "-"
    count = "" if len(known) == len(jobs) else f" ({len(known)} of {len(jobs)})"
    return f"{fmean(known):{style}}{count}"


def main() -> int:
    """Return 0 if every job of every experiment ran."""
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("words", nargs="*", metavar="NAME|KEY=VALUE", help=", ".join(EXPERIMENTS))
    parser.add_argument("--size", choices=("quick", "full"), default="quick")
    parser.add_argument("--folder", type=Path, default=Path("multirun/paper"))
    parser.add_argument("--tables-only", action="store_true", help="run nothing")
    arguments = parser.parse_intermixed_args()
    overrides = [word for word in arguments.words if "=" in word]
    names = [word for word in arguments.words if "=" not in word] or list(EXPERIMENTS)
    if unknown := [name for name in names if name not in EXPERIMENTS]:
        parser.error(f"{unknown[0]} is no experiment: give some of {', '.join(EXPERIMENTS)}")
    status = 0
    for name in names:
        summary = arguments.folder / arguments.size / name / "summary.csv"
        if not arguments.tables_only:
            summary.unlink(missing_ok=True)
            sweep = [f"experiment={name}", f"experiment.size={arguments.size}", *overrides]
            command = [sys.executable, RUN, *sweep, f"hydra.sweep.dir={summary.parent}"]
            status |= subprocess.run(command, stdout=sys.stderr, check=False).returncode != 0
        if summary.exists():
            print(tables(name, summary), flush=True)
        else:
            print(f"{summary} does not exist", file=sys.stderr)
            status = 1
    return status


if __name__ == "__main__":
    sys.exit(main())
