"""Softens Hydra's handling of what users type."""

import difflib
import re
from collections.abc import Iterable, Iterator

from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.core.override_parser.types import Quote, QuotedString
from hydra.errors import MissingConfigException, OverrideParseException

from lfen.cli import schema

# These hold names and paths, whose accents and brackets Hydra's grammar takes only in quotes.
TEXT_KEYS = ("game.path", "game.leader", "cache", "resume_from", "hydra.run.dir", "hydra.sweep.dir")
GROUPS = ("game", "method", "parallel", "experiment")
OWN_KEYS = ("report", "resume", "resume_from")
EXTRAS = {"joblib": "sweeps", "optuna": "sweeps", "submitit": "slurm"}


def prepared(argument: str) -> str:
    """Return the argument, with a name or a path in quotes if Hydra would refuse it bare."""
    key, sign, value = argument.partition("=")
    group = key in GROUPS
    if not sign or not (group or key in TEXT_KEYS):
        return argument
    try:
        (override,) = OverridesParser.create().parse_overrides([argument])
        if not group or override.is_sweep_override() or isinstance(override.value(), str):
            return argument
    except OverrideParseException:
        pass
    parts = (QuotedString(part, Quote.single).with_quotes() for part in value.split(","))
    return f"{key}={','.join(parts)}"


def explain(error: Exception) -> str:
    """Return the cause and the remedy for an error of Hydra or OmegaConf."""
    message = str(error).strip() or str(error.__cause__)
    if isinstance(error, OverrideParseException):
        return (
            f"cannot read {error.override!r}: write KEY=VALUE without spaces around the sign, "
            "lists as [1,2], and text with special characters in quotes, as in KEY=\"'text'\""
        )
    if isinstance(error, MissingConfigException) and error.missing_cfg_file:
        return _missing_option(error.missing_cfg_file, error.options or ())
    if found := re.search(r"Could not override '([^']*)'", message):
        return _unknown_key(found[1])
    if found := re.search(r"Ambiguous value for argument '(.*)'", message):
        return f"{found[1]} has several values: add -m to sweep over them, or write a list as [1,2]"
    if "experiment.${experiment.size}" in message or "key 'experiment." in message:
        return "experiment.size must be quick or full"
    return message.partition("\n    full_key")[0]


def _missing_option(path: str, options: Iterable[str]) -> str:
    group, _, name = path.rpartition("/")
    for plugin, extra in EXTRAS.items():
        if group.startswith("hydra/") and name.startswith(plugin) and name not in options:
            return f"{group}={name} is not installed: install lfen with its [{extra}] extra"
    if not options:
        return f"there is no configuration named {path!r}"
    return f"{group} cannot be {name!r}{_hint(name, options)}: give one of {', '.join(options)}"


def _unknown_key(key: str) -> str:
    owners: dict[str, list[str]] = {}
    for group, nodes in schema.groups().items():
        for name, node in nodes.items():
            for path in _paths(group, node):
                owners.setdefault(path, []).append(f"{group}={name}")
    if key in owners:
        return f"{key} is a key only with {' or '.join(owners[key])}"
    known = [*schema.PLAIN_KEYS, *OWN_KEYS, *GROUPS, *owners]
    misplaced = [
        path for path in known if path.split(".")[-1] == key.split(".")[-1] and path != key
    ]
    hint = f" (did you mean {misplaced[0]}?)" if misplaced else _hint(key, set(known) - {key})
    return f"there is no key {key!r}{hint}; --help lists the keys"


def _paths(prefix: str, node: schema.Node) -> Iterator[str]:
    for key, value in node.items():
        if isinstance(value, dict):
            yield from _paths(f"{prefix}.{key}", value)
        else:
            yield f"{prefix}.{key}"


def _hint(word: str, known: Iterable[str]) -> str:
    close = difflib.get_close_matches(word.lower(), known, n=1)
    return f" (did you mean {close[0]}?)" if close else ""
