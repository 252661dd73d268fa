"""A moment by which work must end."""

import time
from dataclasses import dataclass


@dataclass(frozen=True)
class Deadline:
    """A wall-clock time, so that it means the same in every worker."""

    at: float

    @classmethod
    def after(cls, seconds: float) -> "Deadline":
        """Return the deadline that many seconds from now."""
        return cls(time.time() + seconds)

    def left(self) -> float:
        """Return the seconds that remain, never negative."""
        return max(0.0, self.at - time.time())

    def passed(self) -> bool:
        """Return whether no time remains."""
        return time.time() >= self.at

    def check(self, needed: float = 0.0) -> None:
        """Raise TimeoutError unless more than so many seconds remain."""
        if time.time() + needed >= self.at:
            raise TimeoutError

    def share(self, fraction: float) -> "Deadline":
        """Return the earlier deadline that allows this fraction of the remaining time."""
        return Deadline.after(fraction * self.left())

    def within(self, seconds: float) -> "Deadline":
        """Return this deadline or one that many seconds from now, whichever is first."""
        return Deadline(min(self.at, time.time() + seconds))
