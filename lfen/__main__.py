"""``python -m lfen`` is the ``lfen`` command."""

from lfen.cli import main

if __name__ == "__main__":
    main()
