"""The file format of results: strict JSON, with one key for each field of ``Answer``."""

import dataclasses
import json
import math
from pathlib import Path
from types import UnionType
from typing import Any, get_args, get_origin, get_type_hints

from lfen.answer import FORMAT_VERSION, Answer
from lfen.games.errors import InputError


def encode(result: Answer) -> bytes:
    """Return the file's content. Floats keep every digit; infinities and NaN become null."""
    text = json.dumps(_plain(vars(result)), indent=1, ensure_ascii=False)
    return f"{text}\n".encode(errors="backslashreplace")  # a lone surrogate gets JSON's escape


def read(path: Path) -> Answer:
    """Return the result in a file, or raise InputError."""
    try:
        stored = json.loads(path.read_bytes())
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from error
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path} is not a result of lfen: it is not valid JSON") from error
    if not isinstance(stored, dict) or "format_version" not in stored:
        raise InputError(f"{path} is not a result of lfen: it has no format_version")
    if stored["format_version"] not in range(1, FORMAT_VERSION + 1):
        raise InputError(
            f"{path} has format_version {stored['format_version']!r}, and this lfen reads "
            f"1 to {FORMAT_VERSION}: upgrade lfen"
        )
    fields, later = (
        {},
        {f.name for f in dataclasses.fields(Answer) if f.default is not dataclasses.MISSING},
    )
    for name, hint in get_type_hints(Answer).items():
        if name in later and name not in stored and stored["format_version"] == 1:
            continue
        try:
            fields[name] = _typed(stored[name], hint)
        except (KeyError, TypeError, ValueError, OverflowError) as error:
            raise InputError(f"{path} is damaged: {name} is missing or malformed") from error
    result = Answer(**fields)
    if not _names_fit(result):
        raise InputError(f"{path} is damaged: its strategies and action names do not match")
    return result


def _plain(value: Any) -> Any:
    if hasattr(value, "_asdict"):
        return _plain(value._asdict())
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, tuple | list):
        return [_plain(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def _typed(value: Any, hint: Any) -> Any:
    """Return a JSON value as the type of a field."""
    kind = get_origin(hint) or hint
    if kind is UnionType:
        return None if value is None else _typed(value, get_args(hint)[0])
    if hasattr(kind, "_fields"):
        return kind(*(_typed(value[name], part) for name, part in get_type_hints(kind).items()))
    if kind is tuple and isinstance(value, list):
        return tuple(_typed(item, get_args(hint)[0]) for item in value)
    if kind is float and type(value) in (int, float) and math.isfinite(value):
        return float(value)
    if kind is not float and type(value) is kind:
        return value
    raise TypeError(hint)


def _names_fit(result: Answer) -> bool:
    sizes = [len(actions) for actions in result.follower_actions]
    reply, payoffs = result.follower_strategies, result.follower_payoffs
    plans = [*filter(None, [result.cliff]), *result.round_plans, *result.comparisons]
    vectors = [result.leader_strategy, result.leader_fractions]
    vectors += [vector for plan in plans for vector in (plan.strategy, plan.fractions)]
    return (
        len(sizes) == len(result.followers)
        and all(v is None or len(v) == len(result.leader_actions) for v in vectors)
        and (payoffs is None or len(payoffs) == len(sizes))
        and (reply is None or [len(strategy) for strategy in reply] == sizes)
    )
