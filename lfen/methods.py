"""Which method serves which case, and how each is put together from the packages below."""

from blackbox.evaluator import Evaluator
from blackbox.plain import plain_search
from blackbox.search import Search, SearchOptions
from exact.implicit import enumerate_actions
from exact.optimistic import correlated_bound, solve_optimistic
from exact.pessimistic import Disjunctions
from games.errors import InputError
from games.form import Form
from lfen.settings import FORMULATIONS, Settings
from oracles.contract import Prover
from oracles.correlated.relaxation import can_relax
from oracles.correlated.tree import Tree
from oracles.mip.solvers import choose_solver
from oracles.profiles import can_list

# The most of the time that the first upper bound may take.
FIRST_BOUND_SHARE = 0.15
# The pessimistic exact method is the search with the shares of search and proof turned round.
PROVING = SearchOptions(patience=10, bound_share=0.8)


def choose_method(form: Form, settings: Settings) -> str:
    """Return the method that will run, or say why the named one has no meaning here."""
    method = settings.method
    only_pure = form.only_pure(settings.pure_followers)
    listable = settings.pure_leader or _provable(form, settings)
    if method == "auto":
        searching = settings.pessimistic and not (settings.pure_leader or only_pure)
        method = "blackbox" if searching or not listable else "exact"
    if method == "exact" and settings.pure_leader:
        return "implicit_enumeration"
    if method == "exact" and not listable:
        raise InputError(
            "this game has too many outcomes for method=exact to hold: use method=blackbox"
        )
    if method in (*FORMULATIONS, "local"):
        if settings.pessimistic:
            raise InputError(
                f"method={method} lets the leader choose the equilibrium, so it needs "
                "mode=optimistic; for mode=pessimistic use method=exact or method=blackbox"
            )
        if settings.pure_followers:
            raise InputError(f"method={method} is for mixed followers: use method=exact")
    if method in ("blackbox", "rbfopt", "local") and settings.pure_leader:
        raise InputError(
            f"method={method} searches mixed commitments: for leader_plays=pure use "
            "method=implicit_enumeration"
        )
    if method == "implicit_enumeration" and not settings.pure_leader:
        raise InputError(
            "method=implicit_enumeration lists pure commitments: add leader_plays=pure, "
            "or use method=exact for mixed ones"
        )
    return method


def run_method(method: str, settings: Settings, evaluator: Evaluator) -> None:
    """Run a method that ``choose_method`` returned. All that it proves goes to the record."""
    record, deadline = evaluator.record, evaluator.question.deadline
    if method in FORMULATIONS:
        from exact.formulations import is_nonlinear, solve_formulation

        number = FORMULATIONS.index(method) + 1
        solver = choose_solver(
            settings.solver, is_nonlinear(record.form, number, settings.pure_leader)
        )
        solve_formulation(record, number, settings.pure_leader, solver, deadline)
    elif method == "implicit_enumeration":
        enumerate_actions(
            record, evaluator, settings.pessimistic, settings.pure_followers, deadline
        )
    elif method == "exact" and not settings.pessimistic:
        solve_optimistic(record, settings.pure_followers, settings.seed, deadline)
    else:
        correlated_bound(record, deadline.share(FIRST_BOUND_SHARE))
        options = settings.method_options()
        if method == "local":
            from exact.local import local_search

            local_search(record, options.starts, settings.seed, deadline, evaluator.pool.run)
        elif method == "rbfopt":
            plain_search(evaluator, options, settings.seed)
        else:
            search = Search(evaluator, PROVING if method == "exact" else options, settings.seed)
            search.start()
            prover = _prover(settings, evaluator)
            if method == "exact" and prover and record.form.only_pure(settings.pure_followers):
                while not (prover.finished or evaluator.spent):
                    prover.step(deadline)
            else:
                search.go_on(prover, until_proven=method == "exact")


def _provable(form: Form, settings: Settings) -> bool:
    return can_list(form) if form.only_pure(settings.pure_followers) else can_relax(form)


def _prover(settings: Settings, evaluator: Evaluator) -> Prover | None:
    record = evaluator.record
    if not _provable(record.form, settings):
        return None
    if settings.pessimistic:
        return Disjunctions(record, evaluator, settings.pure_followers)
    return None if settings.pure_followers else Tree(record)
