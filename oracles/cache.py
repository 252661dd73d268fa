"""Oracle verdicts by leader strategy, in memory and optionally on disk."""

import hashlib
import time
import uuid
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np

from lfen.core.tolerances import CLOSED, TIE
from lfen.core.verdict import NO_CUTOFF, Verdict
from lfen.games.model import Array
from lfen.oracles.store import Store

# Seconds between writes, which is the most work that a killed process loses.
WRITE_EVERY = 1.0


class Cache:
    """The cache of one run. In a worker it unpickles to that process's own copy."""

    def __init__(self, fingerprint: str, folder: Path | None, run: str | None = None) -> None:
        self._identity = (fingerprint, folder, run or uuid.uuid4().hex)
        self._store = None if folder is None else Store(folder, create=run is None)
        self._memory: dict[bytes, bytes] = {}
        self.unsaved: dict[bytes, bytes] = {}
        self._written = 0.0

    def __reduce__(self) -> tuple[Any, ...]:
        return _copy_in_worker, self._identity

    def get(
        self, query: str, commitment: Array, cutoff: float, sizes: tuple[int, ...]
    ) -> Verdict | None:
        """Return what the oracle would say, so that a warm run takes the path of a cold one."""
        for level in dict.fromkeys((NO_CUTOFF, cutoff)):
            key = self._key(query, commitment, level)
            entry = self._memory.get(key) or (self._store and self._store.read(key))
            if entry:
                low, high, *flat = np.frombuffer(entry, "<f8").tolist()
                if level == cutoff or high > cutoff:
                    reply = tuple(np.split(np.array(flat), np.cumsum(sizes[1:-1])))
                    return Verdict(low, high, reply if flat else None)
        return None

    def put(self, query: str, commitment: Array, cutoff: float, verdict: Verdict) -> None:
        """Keep a closed verdict, or a bound under the cutoff that it met, but no time-out."""
        rejected = verdict.high <= cutoff
        if rejected or verdict.closed:
            key = self._key(query, commitment, cutoff if rejected else NO_CUTOFF)
            numbers = np.concatenate([[verdict.low, verdict.high], *(verdict.reply or ())])
            self.absorb({key: numbers.astype("<f8").tobytes()})

    def absorb(self, entries: dict[bytes, bytes]) -> None:
        """Take over entries, such as those that a worker could not write."""
        self._memory.update(entries)
        if self._store:
            self.unsaved.update(entries)
            if time.monotonic() > self._written + WRITE_EVERY:
                self.flush()

    def flush(self) -> None:
        """Write what is unsaved, if the disk allows."""
        if self._store and self.unsaved:
            if self._store.write(self.unsaved):
                self.unsaved = {}
            self._written = time.monotonic()

    def close(self) -> str | None:
        """Write and release the file. Return a remark for the user if something is amiss."""
        if self._store is None:
            return None
        for _ in range(4):
            self.flush()
        self._store.close()
        return self._store.trouble

    def _key(self, query: str, commitment: Array, cutoff: float) -> bytes:
        """Every bit of the strategy counts, since the last one can cross a tie."""
        numbers = np.append(commitment + 0.0, (cutoff, TIE, CLOSED)).astype("<f8")
        text = f"{self._identity[0]} {query} ".encode()
        return hashlib.blake2b(text + numbers.tobytes(), digest_size=20).digest()


@lru_cache(maxsize=2)
def _copy_in_worker(fingerprint: str, folder: Path | None, run: str) -> Cache:
    return Cache(fingerprint, folder, run)
