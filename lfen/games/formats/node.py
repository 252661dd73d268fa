"""A part of a JSON or YAML file that checks its own type, and knows its line when it is wrong."""

from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from lfen.games.errors import InputError
from lfen.games.formats.numerals import parse_number
from lfen.games.formats.text import fault, quoted
from lfen.games.formats.tree import REPEATED, Route, line_of
from lfen.games.names import listed

NULLS = (None, "", "null", "~")


@dataclass(frozen=True, slots=True)
class Node:
    """``value`` is what ``route`` leads to in the text ``source``."""

    value: Any
    source: str
    route: Route = ()

    def line(self, *steps: int) -> int:
        """Return the line of this part, or of one inside it. It takes a pass over the file."""
        return line_of(self.source, (*self.route, *steps))

    def error(self, cause: object) -> InputError:
        """Return the error for this part."""
        where = "".join(f"[{quoted(s) if isinstance(s, str) else s}]" for s in self.route[1:])
        return fault(self.line(), f"{self.route[0]}{where}: {cause}" if self.route else cause)

    @contextmanager
    def blamed(self) -> Iterator[None]:
        """Blame this part for any ``InputError`` of the block."""
        try:
            yield
        except InputError as error:
            raise self.error(error) from error

    @property
    def empty(self) -> bool:
        """Whether the file has a null here, or nothing."""
        return self.value in NULLS

    def number(self) -> float:
        """Return a number."""
        word = self.text()
        try:
            return parse_number(word)
        except InputError as error:
            raise self.error(f"expected a finite number, but found {quoted(word)}") from error

    def text(self) -> str:
        """Return a name or a number as the file spells it."""
        if not isinstance(self.value, str):
            raise self.error("expected one name or number")
        return self.value

    def parts(self, count: int | None = None, each: str = "") -> list["Node"]:
        """Return the entries of a list, which may need to have one for ``each`` of something."""
        return [self._child(k, value) for k, value in enumerate(self._list(count, each))]

    def texts(self, count: int | None = None, each: str = "") -> list[str]:
        """Return the entries of a list of names or numbers."""
        if all(isinstance(value, str) for value in self._list(count, each)):
            return self.value
        return [part.text() for part in self.parts()]

    def fields(self, allowed: Collection[str], required: Sequence[str] = ()) -> dict[str, "Node"]:
        """Return a dictionary's entries by the allowed keys, which may be in any letter case."""
        if not isinstance(self.value, dict):
            raise self.error(f"expected a dictionary with keys from {listed(allowed)}")
        exact = all(spelling in allowed for spelling in self.value)
        folded = {} if exact else {key.casefold(): key for key in allowed}
        found = {}
        for spelling, value in self.value.items():
            key = spelling if spelling in allowed else folded.get(spelling.strip().casefold())
            child = self._child(spelling, value)
            if key is None:
                raise fault(child.line(), f"{quoted(spelling)} is not one of {listed(allowed)}")
            if value is REPEATED or key in found:
                raise child.error("this key appears twice")
            found[key] = child
        for key in required:
            if key not in found:
                raise self.error(f"the key {quoted(key)} is missing")
        return found

    def _list(self, count: int | None, each: str) -> list[Any]:
        if not isinstance(self.value, list):
            raise self.error("expected a list" + (f", with an entry for {each}" if each else ""))
        if count is not None and len(self.value) != count:
            raise self.error(f"expected {count} entries, for {each}, but found {len(self.value)}")
        return self.value

    def _child(self, step: str | int, value: Any) -> "Node":
        return Node(value, self.source, (*self.route, step))
