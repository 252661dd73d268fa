"""Picks the oracle for a game, and backs it with a correlated bound for when time runs out."""

from dataclasses import dataclass

from lfen.core.correlated.relaxation import can_relax, root_bound
from lfen.core.deadline import Deadline
from lfen.core.profiles import MOST_PROFILES, PureOracle, can_list
from lfen.core.verdict import NO_CUTOFF, Verdict
from lfen.games.errors import InputError
from lfen.games.form import Form
from lfen.oracles.contract import Oracle
from lfen.oracles.enumeration import MOST_ACTIONS, EnumerationOracle, can_enumerate
from lfen.oracles.kernels.lemke_howson import good_reply
from lfen.oracles.mip.oracle import MipOracle
from lfen.oracles.mip.solvers import choose_solver
from lfen.oracles.spatial import SpatialOracle

# The part of a call's time that is kept for the correlated bound.
RESERVE = 0.25


@dataclass(frozen=True)
class Backed:
    """An oracle whose unfinished intervals are narrowed by the extreme correlated equilibrium."""

    oracle: Oracle

    @property
    def name(self) -> str:
        """The name of the oracle inside."""
        return self.oracle.name

    def __call__(
        self, induced: Form, pessimistic: bool, deadline: Deadline, cutoff: float = NO_CUTOFF
    ) -> Verdict:
        verdict = self.oracle(induced, pessimistic, deadline.share(1 - RESERVE), cutoff)
        if verdict.closed or verdict.high <= cutoff or not can_relax(induced):
            return verdict
        # Work on a game in which the equilibrium sought is the best.
        game = induced.opposed() if pessimistic else induced
        seen, bound = (
            (1 - verdict.high, 1 - verdict.low) if pessimistic else (verdict.low, verdict.high)
        )
        reply, found = verdict.reply, good_reply(game)
        if found is not None and found[0] >= seen:
            seen, reply = found
        bound = max(seen, min(bound, root_bound(game, deadline)))
        return Verdict(1 - bound, 1 - seen, reply) if pessimistic else Verdict(seen, bound, reply)


def mip_oracle(form: Form, solver: str, pure_followers: bool) -> MipOracle:
    """Return the Pyomo oracle, or say why the solver does not suit the game."""
    return MipOracle(choose_solver(solver, not (form.pairwise or pure_followers)), pure_followers)


def choose_oracle(form: Form, name: str, solver: str, pure_followers: bool) -> Oracle:
    """Return the named oracle. For "auto" that is the fastest, or "mip" if a solver is named."""
    only_pure = form.only_pure(pure_followers)
    enumerable = can_list(form) if only_pure else can_enumerate(form)
    if name == "auto":
        own = "enumeration" if enumerable else "mip" if form.pairwise else "spatial"
        name = own if solver == "auto" else "mip"
    if name == "mip":
        oracle = mip_oracle(form, solver, pure_followers)
        return oracle if pure_followers else Backed(oracle)
    if name == "spatial":
        if pure_followers or not can_relax(form):
            cause = "is for mixed followers" if pure_followers else "cannot hold a game this large"
            raise InputError(f"oracle=spatial {cause}: use oracle=auto or oracle=mip")
        return SpatialOracle()
    if not enumerable:
        reach = (
            f"at most {MOST_PROFILES:,} pure profiles"
            if only_pure
            else "one or two followers, or any number in a polymatrix game, with at most "
            f"{MOST_ACTIONS} actions in all"
        )
        raise InputError(f"oracle=enumeration handles {reach}: use oracle=auto or oracle=mip")
    return PureOracle() if only_pure else Backed(EnumerationOracle())
