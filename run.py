"""The command line, from a checkout. ``python run.py --help`` lists the keys."""

import importlib.util
import sys
from pathlib import Path

if __name__ == "__main__":
    checkout = Path(__file__).resolve().parent
    if not (checkout / "lfen" / "oracles").is_dir():
        # Git on Windows may write links as text files. Then only an installed lfen is whole.
        sys.path[:] = [path for path in sys.path if Path(path).resolve() != checkout]
        if importlib.util.find_spec("lfen") is None:
            sys.exit("lfen: this checkout has no symbolic links, so first run: pip install -e .")

    from lfen.cli import main

    main()
