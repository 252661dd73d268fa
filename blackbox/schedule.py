"""Shares a search's tasks among its stages by what they have gained."""

from collections.abc import Collection, Mapping

# Earlier gains count this much after each round.
MEMORY = 0.8
# The share of the tasks that follows the gains. The rest keeps every stage in play.
BY_GAIN = 0.5


class Schedule:
    """Deals tasks in proportion to weights. It uses no clock and no chance, so runs repeat."""

    def __init__(self, priors: Mapping[str, float]) -> None:
        self.priors = {name: prior / sum(priors.values()) for name, prior in priors.items()}
        self.gains, self.owed = dict.fromkeys(priors, 0.0), dict.fromkeys(priors, 0.0)

    def deal(self, count: int, resting: Collection[str] = ()) -> list[str]:
        """Return the stages of the next tasks. Those ``resting`` get none, if others are left."""
        priors = {n: p for n, p in self.priors.items() if n not in resting} or self.priors
        total, dealt = sum(self.gains.values()), []
        for _ in range(count if priors else 0):
            added = 0.0
            for name, prior in priors.items():
                earned = self.gains[name] / total if total else prior
                share = (1 - BY_GAIN) * prior + BY_GAIN * earned
                self.owed[name], added = self.owed[name] + share, added + share
            dealt.append(max(priors, key=self.owed.__getitem__))
            self.owed[dealt[-1]] -= added
        return dealt

    def learn(self, names: list[str], gains: list[float], tolerance: float) -> None:
        """Credit each stage with its tasks' mean gain. A little for all makes old gains fade."""
        for name, prior in self.priors.items():
            own = [gain for stage, gain in zip(names, gains, strict=True) if stage == name]
            self.gains[name] = (
                MEMORY * self.gains[name] + tolerance * prior + sum(own) / max(len(own), 1)
            )
