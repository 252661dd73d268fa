"""One call of ``solve`` or ``evaluate``, from the user's game to the result."""

import time
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from threadpoolctl import threadpool_limits

from blackbox.cache import Cache
from blackbox.evaluator import Evaluator
from blackbox.judge import Question
from blackbox.pool import Pool
from games.errors import SolverError
from games.form import Form
from games.model import Array, Game, NormalFormGame
from games.structure import as_polymatrix
from lfen import finish
from lfen.assembly import assemble, step_of
from lfen.methods import choose_method, run_method
from lfen.result import Result, Step
from lfen.rounding import tidy
from lfen.settings import FORMULATIONS, Settings
from oracles.choice import choose_oracle, mip_oracle
from oracles.contract import NO_CUTOFF, Oracle
from oracles.deadline import Deadline
from oracles.record import Record
from oracles.scales import spans_too_much
from oracles.warmup import warm_up

# Shares of the time limit that are kept for the last steps, with and without a second oracle.
FOR_CONFIRMING, FOR_ROUNDING = 0.15, 0.03
# No single oracle call of a search may take more than this share of the time limit.
PER_CALL = 0.4
# Loading the kernels is quicker than this. Compiling them is not charged to the time limit.
COMPILING_SECONDS = 3.0


class Interrupted(KeyboardInterrupt):
    """Ctrl-C ended a run. ``result`` holds the best answer that was verified by then."""

    def __init__(self, result: Result) -> None:
        super().__init__(result)
        self.result = result


class Run:
    """Checks the request when made, and does the work when called."""

    def __init__(
        self,
        game: Game,
        settings: Settings,
        progress: Callable[[Step], None] | None,
        commitment: Array | None = None,
    ) -> None:
        """With a ``commitment``, only that one is evaluated."""
        self.game, self.settings, self.commitment = game, settings, commitment
        self.progress = progress
        pairwise = None
        if isinstance(game, NormalFormGame) and len(game.shape) > 2:
            pairwise = as_polymatrix(game)
        self.form = form = Form.of(pairwise or game)
        self.record = Record(form, settings.gap, self._report if progress else None)
        if pairwise is not None:
            self.record.note("This normal-form game is a polymatrix game, and was solved as one.")
        if spans_too_much(form):
            self.record.note(
                "A player's payoffs span many orders of magnitude. Differences below 1e-9 of a "
                "player's range count as ties, so use smaller penalties if the answer looks odd."
            )
        self.method = "evaluate" if commitment is not None else choose_method(form, settings)
        # A formulation's solver need not suit the oracle, which only looks at its answer.
        solver = "auto" if self.method in FORMULATIONS else settings.solver
        oracle = choose_oracle(form, settings.oracle, solver, settings.pure_followers)
        self.second = self._second_oracle(oracle, solver)
        folder = None if settings.cache is None else Path(settings.cache).expanduser().absolute()
        cache = Cache(f"{game.fingerprint} {form.pairwise}", folder)
        loading = time.time()
        warm_up()
        if time.time() - loading > COMPILING_SECONDS:
            self.record.started = time.time()
        deadline = Deadline(self.record.started + settings.time_limit)
        self.question = Question(
            settings.pessimistic, settings.pure_followers, oracle, cache, deadline
        )
        self.findings = finish.Findings()

    def __call__(self) -> Result:
        """Return the result, or raise Interrupted with it."""
        interrupted = False
        try:
            with threadpool_limits(1):  # the matrices are tiny, and sums must repeat exactly
                self._search()
                self._finish()
        except KeyboardInterrupt:
            interrupted = True
            self.record.note("The run was interrupted; this is the best answer verified by then.")
        except SolverError as error:
            if self.record.best is None:
                raise
            self.record.note(f"The run ended early, with the best answer verified by then: {error}")
        finally:
            if trouble := self.question.cache.close():
                self.record.note(trouble)
        result = assemble(
            *(self.game, self.settings, self.record, self.findings),
            *(self.method, self.question.oracle.name, interrupted),
        )
        if interrupted:
            raise Interrupted(result) from None
        return result

    def _second_oracle(self, first: Oracle, solver: str) -> Oracle | None:
        """Return the Pyomo oracle for confirming a search, or ours if Pyomo's did the search."""
        settings = self.settings
        pyomo = mip_oracle(self.form, solver, settings.pure_followers)
        searched = self.method in ("blackbox", "rbfopt") or (
            self.method == "exact" and settings.pessimistic
        )
        if not searched:
            return None
        own = choose_oracle(self.form, "auto", "auto", settings.pure_followers)
        return next((o for o in (pyomo, own) if o.name != first.name), None)

    def _search(self) -> None:
        settings, record = self.settings, self.record
        dask = settings.parallel == "dask"
        with Pool(
            record, self.question.deadline, settings.n_jobs, dask, settings.scheduler
        ) as pool:
            if self.commitment is not None:
                evaluator = Evaluator(record, self.question, pool, None)
                verdict = evaluator(self.commitment, NO_CUTOFF, self.method)
                record.tighten(verdict.high, self.method)
                return
            waiting = self.second is not None and finish.can_confirm_soon(self.form)
            kept = (FOR_CONFIRMING if waiting else FOR_ROUNDING) * settings.time_limit
            question = replace(
                self.question,
                deadline=Deadline(self.question.deadline.at - kept),
                call_seconds=PER_CALL * settings.time_limit,
            )
            run_method(
                self.method, settings, Evaluator(record, question, pool, settings.max_evaluations)
            )

    def _finish(self) -> None:
        if self.record.best is None:
            return
        if self.commitment is None:
            tidy(self.record, self.question)
        finish.complete(self.record, self.question, self.findings)
        if self.second is not None:
            finish.confirm(self.record, self.question, self.second, self.findings)

    def _report(self) -> None:
        record = self.record
        stage = record.trace[-1][-1] if record.trace else self.method
        requests = record.evaluations + record.cache_hits
        row = (time.time() - record.started, requests, record.value, record.bound, stage)
        if self.progress:
            self.progress(step_of(self.form, row))
