"""Writing a file so that a reader, or a crash, sees all of the old content or all of the new."""

import os
import secrets
from pathlib import Path


def write_atomically(path: str | os.PathLike[str], data: bytes) -> None:
    """Replace the file at ``path``, or the one it links to. Failures raise ``OSError``."""
    target = Path(os.path.realpath(path))
    # The tempfile module would create the file readable by its owner alone.
    temporary = target.parent / f".{secrets.token_hex(8)}.tmp"
    try:
        with temporary.open("xb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        temporary.replace(target)
    finally:
        temporary.unlink(missing_ok=True)
