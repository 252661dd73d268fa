"""JSON and YAML as one tree of dictionaries, lists and texts, and the line of any part of it.

Every scalar stays the text that the file has. So an action named ``no`` or ``007`` keeps its name,
and payoffs follow the same rules as in the other formats.
"""

import json
from collections.abc import Iterable, Iterator
from contextlib import suppress
from typing import Any

import yaml

from lfen.games.formats.text import fault, quoted

# The keys and positions that lead from the root to a part.
Route = tuple[str | int, ...]

# Stands for the value of a key that a dictionary has twice.
REPEATED = object()

DEEPEST_NESTING = 40
MOST_ALIASED_VALUES = 1_000_000

# A text longer than any number counts as several values.
_VALUE_LENGTH = 32
_TOO_DEEP = f"lists and dictionaries are nested more than {DEEPEST_NESTING} deep"
_FALSE_SPACES = (("\t", "tabs"), ("\xa0", "no-break spaces"))
_LOADER = getattr(yaml, "CBaseLoader", yaml.BaseLoader)


def parse_json(text: str) -> Any:
    """Return the tree of a JSON text."""
    try:
        return json.loads(
            text, parse_float=str, parse_int=str, parse_constant=str, object_pairs_hook=_dictionary
        )
    except json.JSONDecodeError as error:
        raise fault(error.lineno, f"invalid JSON at column {error.colno}: {error.msg}") from error
    except RecursionError as error:
        raise fault(1, _TOO_DEEP) from error


def parse_yaml(text: str) -> Any:
    """Return the tree of a YAML text. Tags are ignored, so nothing is ever constructed."""
    try:
        return _Builder(text).document()
    except yaml.MarkedYAMLError as error:
        line = error.problem_mark.line + 1 if error.problem_mark else 1
        nearby = "".join(text.split("\n", line)[max(line - 2, 0) : line])
        hints = [f"replace {name} by spaces" for gap, name in _FALSE_SPACES if gap in nearby]
        raise fault(line, "; ".join([f"invalid YAML: {error.problem}", *hints])) from error
    except yaml.reader.ReaderError as error:
        line = text.partition(chr(error.character))[0].count("\n") + 1
        raise fault(line, f"invalid YAML: {error.reason}") from error


def line_of(text: str, route: Route) -> int:
    """Return the line of a part, or of the last part on the way to it that can be found.

    JSON is read as YAML here, since Python's JSON parser keeps no positions.
    """
    line = 1
    with suppress(yaml.YAMLError):
        events = _events(text)
        event = next(events)
        for step in route:
            children = _children(event, events)
            found = next((child for child in children if child[0] == step), None)
            if found is None:
                break
            _, line, event = found
    return line


def _events(text: str) -> Iterator[Any]:
    """Yield the events of the text's nodes, then one for its end."""
    framing = (yaml.StreamStartEvent, yaml.DocumentStartEvent, yaml.DocumentEndEvent)
    return (event for event in yaml.parse(text, _LOADER) if not isinstance(event, framing))


def _children(parent: Any, events: Iterator[Any]) -> Iterator[tuple[Any, int, Any]]:
    """Yield the key or position, the line and the first event of each part of a collection."""
    if not isinstance(parent, yaml.CollectionStartEvent):
        return
    for position, event in enumerate(events):
        if isinstance(event, yaml.CollectionEndEvent):
            return
        step: str | int = position
        line = event.start_mark.line + 1
        if isinstance(parent, yaml.MappingStartEvent):
            step, event = getattr(event, "value", ""), next(events)
        yield step, line, event
        depth = int(isinstance(event, yaml.CollectionStartEvent))
        while depth:
            event = next(events)
            depth += isinstance(event, yaml.CollectionStartEvent)
            depth -= isinstance(event, yaml.CollectionEndEvent)
            if depth > DEEPEST_NESTING:
                raise fault(event.start_mark.line + 1, _TOO_DEEP)


def _dictionary(pairs: Iterable[tuple[str, Any]]) -> dict[str, Any]:
    found: dict[str, Any] = {}
    for key, value in pairs:
        found[key] = REPEATED if key in found else value
    return found


class _Builder:
    """Builds a tree from YAML's events, counting the values that aliases stand for."""

    def __init__(self, text: str) -> None:
        self._events = _events(text)
        self._anchors: dict[str, tuple[Any, int]] = {}
        self._values = 0
        self._aliased = 0

    def document(self) -> Any:
        roots = self._parts(yaml.StreamEndEvent, 0)
        filled = [root for root in roots if root]
        if len(filled) != 1:
            raise fault(1, f"the file must hold one YAML document, not {len(filled)}")
        return filled[0]

    def _parts(self, end: type, depth: int) -> list[Any]:
        parts = []
        while not isinstance(event := next(self._events), end):
            parts.append(self._part(event, depth))
        return parts

    def _part(self, event: Any, depth: int) -> Any:
        if isinstance(event, yaml.AliasEvent):
            return self._alias(event)
        before = self._values
        self._values += 1 + len(getattr(event, "value", "")) // _VALUE_LENGTH
        part = event.value if isinstance(event, yaml.ScalarEvent) else self._group(event, depth)
        if event.anchor:
            self._anchors[event.anchor] = part, self._values - before
        return part

    def _group(self, event: Any, depth: int) -> list[Any] | dict[str, Any]:
        line = event.start_mark.line + 1
        if depth >= DEEPEST_NESTING:
            raise fault(line, _TOO_DEEP)
        parts = self._parts(yaml.CollectionEndEvent, depth + 1)
        if isinstance(event, yaml.SequenceStartEvent):
            return parts
        if not all(isinstance(key, str) for key in parts[::2]):
            raise fault(line, "a key must be a name, not a list or a dictionary")
        return _dictionary(zip(parts[::2], parts[1::2], strict=True))

    def _alias(self, event: Any) -> Any:
        line = event.start_mark.line + 1
        if event.anchor not in self._anchors:
            raise fault(line, f"the alias {quoted(event.anchor)} needs a complete anchor above it")
        part, size = self._anchors[event.anchor]
        self._values += size
        self._aliased += size
        if self._aliased > MOST_ALIASED_VALUES:
            raise fault(line, f"aliases stand for more than {MOST_ALIASED_VALUES:,} values")
        return part
