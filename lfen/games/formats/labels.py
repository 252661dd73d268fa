"""Names for formats that allow repeated labels, or that cannot hold every character."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence

_GAP = re.compile(r"[\s\x00-\x1f\x7f-\x9f]+")


def distinct(labels: Sequence[str]) -> list[str]:
    """Return the labels, with Gambit's suffixes _1, _2, ... on those that are empty or repeated."""
    counts = Counter(labels)
    taken = set(labels)
    suffixes: Counter[str] = Counter()
    names = []
    for label in labels:
        name = label
        if not label or counts[label] > 1:
            while name in taken:
                suffixes[label] += 1
                name = f"{label}_{suffixes[label]}"
            taken.add(name)
        names.append(name)
    return names


def one_line(label: str) -> str:
    """Return a label with no control character, and single spaces between its words only."""
    return _GAP.sub(" ", label).strip()


def tidy(labels: Iterable[str]) -> list[str]:
    """Return distinct labels of one line each."""
    return distinct([one_line(label) for label in labels])
