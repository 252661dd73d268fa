"""The cache on disk: a SQLite table of checksummed entries that many processes may share.

Trouble with the file never stops a run and never yields a wrong entry. It is remembered in
``trouble``, and the file is left as it is.
"""

import hashlib
import sqlite3
from pathlib import Path

FORMAT_VERSION = 2

# Seconds to wait for another writer. Entries that miss their turn are written at the next one.
PATIENCE = 0.25
ATTEMPTS = 8  # to open a locked file
CHECKSUM = 8


class Store:
    """One process's connection to the cache file."""

    def __init__(self, folder: Path, create: bool, version: int = FORMAT_VERSION) -> None:
        """Workers pass ``create=False``: where they cannot see the file, they do without."""
        self.path, self.version = folder / f"oracle-v{version}.sqlite", version
        self.create = create
        self.trouble: str | None = None
        self._connection: sqlite3.Connection | None = None
        self._attempts = ATTEMPTS

    def read(self, key: bytes) -> bytes | None:
        """Return the entry, if there is a sound one."""
        try:
            connection = self._connect()
            query = "SELECT entry FROM verdicts WHERE key = ?"
            row = connection and connection.execute(query, (key,)).fetchone()
        except (sqlite3.Error, OSError, UnicodeError) as error:
            self._failed(error)
            return None
        if not row or not isinstance(row[0], bytes):
            return None
        entry = row[0][CHECKSUM:]
        return entry if row[0][:CHECKSUM] == _checksum(key, entry) else None

    def write(self, entries: dict[bytes, bytes]) -> bool:
        """Write the entries in one transaction, and return whether that worked."""
        rows = [(key, _checksum(key, entry) + entry) for key, entry in entries.items()]
        try:
            if (connection := self._connect()) is None:
                return False
            with connection:
                connection.executemany("INSERT OR REPLACE INTO verdicts VALUES (?, ?)", rows)
        except (sqlite3.Error, OSError, UnicodeError) as error:
            self._failed(error)
            return False
        self.trouble = None
        return True

    def close(self) -> None:
        """Release the file."""
        if self._connection is not None:
            self._connection.close()
            self._connection = None

    def _connect(self) -> sqlite3.Connection | None:
        if self._connection is None and self._attempts > 0 and (self.create or self.path.exists()):
            self.path.parent.mkdir(parents=True, exist_ok=True)
            connection = sqlite3.connect(self.path, timeout=PATIENCE, check_same_thread=False)
            try:
                if not connection.execute("PRAGMA user_version").fetchone()[0]:
                    connection.executescript(
                        "PRAGMA journal_mode = WAL; CREATE TABLE IF NOT EXISTS verdicts "
                        "(key BLOB PRIMARY KEY, entry BLOB NOT NULL) WITHOUT ROWID; "
                        f"PRAGMA user_version = {self.version};"
                    )
                connection.execute("PRAGMA synchronous = NORMAL")
            except sqlite3.Error:
                connection.close()
                raise
            self._connection = connection
        return self._connection

    def _failed(self, error: Exception) -> None:
        self.trouble = (
            f"The cache {self.path} could not be used in full ({error}). The answer is not "
            "affected. Mend or delete that file, or choose another folder with cache=."
        )
        # A lock may be the brief one of a job that is just creating the file.
        self._attempts -= 1 if "locked" in str(error) else ATTEMPTS


def _checksum(key: bytes, entry: bytes) -> bytes:
    return hashlib.blake2b(key + entry, digest_size=CHECKSUM).digest()
