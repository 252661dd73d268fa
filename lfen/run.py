"""One call of ``solve`` or ``evaluate``, from the user's game to the result."""

import time
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from threadpoolctl import threadpool_limits

from lfen import finish
from lfen.answer import Answer, Step
from lfen.assembly import assemble, step_of
from lfen.core.deadline import Deadline
from lfen.core.incumbent import Incumbent
from lfen.core.scales import spans_too_much
from lfen.core.verdict import NO_CUTOFF
from lfen.core.workers import Workers
from lfen.games.errors import SolverError
from lfen.games.form import Form
from lfen.games.model import Array, Game, NormalFormGame
from lfen.games.structure import as_polymatrix
from lfen.methods import METHODS, Case, choose_method
from lfen.oracles.cache import Cache
from lfen.oracles.cached import Query
from lfen.oracles.choice import choose_oracle, mip_oracle
from lfen.oracles.contract import Oracle
from lfen.oracles.evaluator import Evaluator
from lfen.oracles.warmup import warm_up
from lfen.rounding import tidy
from lfen.settings import Settings

# Shares of the time limit that are kept for the last steps, with and without a second oracle.
FOR_CONFIRMING, FOR_ROUNDING = 0.15, 0.03
# No single oracle call of a search may take more than this share of the time limit.
PER_CALL = 0.4
# Loading the kernels is quicker than this. Compiling them is not charged to the time limit.
COMPILING_SECONDS = 3.0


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
        self.incumbent = Incumbent(form, settings.gap, self._report if progress else None)
        if pairwise is not None:
            self.incumbent.note(
                "This normal-form game is a polymatrix game, and was solved as one."
            )
        if spans_too_much(form):
            self.incumbent.note(
                "A player's payoffs span many orders of magnitude. Differences below 1e-9 of a "
                "player's range count as ties, so use smaller penalties if the answer looks odd."
            )
        self.case = Case(
            form,
            settings.pessimistic,
            settings.pure_leader,
            settings.pure_followers,
            settings.solver,
            settings.seed,
        )
        self.method, solver = "evaluate", settings.solver
        if commitment is None:
            self.method = choose_method(settings.method, self.case)
            solver = "auto" if METHODS[self.method].takes_solver else solver
        oracle = choose_oracle(form, settings.oracle, solver, settings.pure_followers)
        self.second = self._second_oracle(oracle, solver)
        folder = None if settings.cache is None else Path(settings.cache).expanduser().absolute()
        cache = Cache(f"{game.fingerprint} {form.pairwise}", folder)
        loading = time.time()
        warm_up()
        if time.time() - loading > COMPILING_SECONDS:
            self.incumbent.started = time.time()
        deadline = Deadline(self.incumbent.started + settings.time_limit)
        self.query = Query(settings.pessimistic, settings.pure_followers, oracle, cache, deadline)
        self.findings = finish.Findings()

    def __call__(self) -> Answer:
        """Return the answer, also after Ctrl-C."""
        interrupted = False
        try:
            with threadpool_limits(1):  # the matrices are tiny, and sums must repeat exactly
                self._search()
                self._finish()
        except KeyboardInterrupt:
            interrupted = True
            self.incumbent.note(
                "The run was interrupted; this is the best answer verified by then."
            )
        except SolverError as error:
            if self.incumbent.best is None:
                raise
            self.incumbent.note(
                f"The run ended early, with the best answer verified by then: {error}"
            )
        finally:
            if trouble := self.query.cache.close():
                self.incumbent.note(trouble)
        return assemble(
            self.game,
            self.settings,
            self.incumbent,
            self.findings,
            self.method,
            self.query.oracle.name,
            interrupted,
        )

    def _second_oracle(self, first: Oracle, solver: str) -> Oracle | None:
        """Return the Pyomo oracle for confirming a search, or ours if Pyomo's did the search."""
        settings = self.settings
        pyomo = mip_oracle(self.form, solver, settings.pure_followers)
        if self.commitment is not None or not METHODS[self.method].confirmed(self.case):
            return None
        own = choose_oracle(self.form, "auto", "auto", settings.pure_followers)
        return next((o for o in (pyomo, own) if o.name != first.name), None)

    def _search(self) -> None:
        settings, incumbent = self.settings, self.incumbent
        dask = settings.parallel == "dask"
        with Workers(
            incumbent, self.query.deadline, settings.n_jobs, dask, settings.scheduler
        ) as workers:
            if self.commitment is not None:
                evaluator = Evaluator(incumbent, self.query, workers, None)
                verdict = evaluator(self.commitment, NO_CUTOFF, self.method)
                incumbent.tighten(verdict.high, self.method)
                return
            waiting = self.second is not None and finish.can_confirm_soon(self.form)
            kept = (FOR_CONFIRMING if waiting else FOR_ROUNDING) * settings.time_limit
            query = replace(
                self.query,
                deadline=Deadline(self.query.deadline.at - kept),
                call_seconds=PER_CALL * settings.time_limit,
            )
            evaluator = Evaluator(incumbent, query, workers, settings.max_evaluations)
            METHODS[self.method].run(evaluator, self.case, settings.method_options())

    def _finish(self) -> None:
        if self.incumbent.best is None:
            return
        if self.commitment is None:
            tidy(self.incumbent, self.query)
        finish.complete(self.incumbent, self.query, self.findings)
        if self.second is not None:
            finish.confirm(self.incumbent, self.query, self.second, self.findings)

    def _report(self) -> None:
        incumbent = self.incumbent
        stage = incumbent.trace[-1][-1] if incumbent.trace else self.method
        requests = incumbent.evaluations + incumbent.cache_hits
        row = (time.time() - incumbent.started, requests, incumbent.value, incumbent.bound, stage)
        if self.progress:
            self.progress(step_of(self.form, row))
