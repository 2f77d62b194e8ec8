"""The kinds of method that a bench runs, and how a suite names one."""

import math
import re
from collections.abc import Mapping
from difflib import get_close_matches
from itertools import product
from pathlib import Path
from typing import Any

from cops_cli.bench.methods.method import Method, rival
from cops_cli.bench.methods.outside import FIELDS, NAME, Function, Program
from cops_cli.bench.methods.sent import Sent
from cops_cli.errors import InputError
from cops_cli.model.job import plain_key, with_plain_keys
from cops_cli.solvers.parameters import BENCH_METHODS, METHODS, Settings

LIMITS = ("time_limit", "max_iterations", "threads", "backend")
_CODE_KEYS = ("command", "function", "version")
_GENERAL_KEYS = ("name", "method", "parameters", "seeds", *LIMITS)
_RESERVED = {*FIELDS, *LIMITS, "seeds", "budgets"}
_MOST_VARIANTS = 1000


def variants(table: Mapping[str, Any], limits: Mapping[str, Any]) -> list[tuple[dict[str, Any], dict[str, Any]]]:
    """A method's limits and its own keys, for each way to pick one value from every list among them."""
    if not isinstance(listed := with_plain_keys(table).get("parameters") or {}, dict):
        raise InputError(f"parameters must map names to values, not be {listed!r}")
    own = listed | {key: value for key, value in table.items() if plain_key(key) not in _GENERAL_KEYS}
    own = {plain_key(key) if plain_key(key) in _CODE_KEYS else key: value for key, value in own.items()}
    if "function" in own:  # it is not imported here, so a misspelt key would pass for one of its parameters
        for key in (key for key in table if key in own and plain_key(key) not in (*_CODE_KEYS, *_RESERVED)):
            if meant := get_close_matches(plain_key(key), (*_GENERAL_KEYS, *_CODE_KEYS), 1, 0.87):
                raise InputError(f"a method has no key {key!r}: write {meant[0]}, or list it under `parameters`")
    choices = [
        [(key, one) for one in (value if isinstance(value, list) and key not in _CODE_KEYS else [value])]
        for key, value in (*limits.items(), *own.items())
    ]
    if not all(choices):
        raise InputError(f"the list for {[*limits, *own][choices.index([])]} has no value")
    if (count := math.prod(map(len, choices))) > _MOST_VARIANTS:
        raise InputError(f"the lists of a method give {count:,} variants, but at most {_MOST_VARIANTS:,} are run")
    return [(dict(picks[: len(limits)]), dict(picks[len(limits) :])) for picks in product(*choices)]


def method_of(name: Any, limits: Mapping[str, Any], own: Mapping[str, Any], seed: int, folder: Path) -> Method:
    """From one of the `variants`, and the suite's folder."""
    if own.keys() & {"command", "function"}:
        return _outside(name, Settings(seed=seed, **limits), dict(own), folder.absolute())
    if name not in BENCH_METHODS:
        choice = f"choose from {', '.join(BENCH_METHODS)}, or give a command or a function"
        raise InputError(f"unknown method {name or own!r}: {choice}")
    if name in METHODS:
        return Method(name, Settings(method=name, seed=seed, parameters=with_plain_keys(own), **limits))
    return rival(name, Settings(seed=seed, **limits), with_plain_keys(own))


def _outside(name: object, settings: Settings, own: dict[str, Any], folder: Path) -> Method:
    if not isinstance(name, str) or not name.strip() or name.strip().casefold() in BENCH_METHODS:
        raise InputError(f"a command or a function needs a name of its own, none of {', '.join(BENCH_METHODS)}")
    command, function, version = own.pop("command", None), own.pop("function", None), str(own.pop("version", ""))
    for key, value in own.items():
        if plain_key(key) in _RESERVED:
            raise InputError(f"{name} cannot have a parameter {key!r}, since cops sets that itself: rename it")
        if not re.fullmatch(NAME, str(key)) or not isinstance(value, str | int | float | None):
            raise InputError(f"a parameter is a word with a number, a text or a truth value, not {key!r} = {value!r}")
    match command, function:
        case [*words], None if words and all(type(word) in (str, int, float) for word in words):
            return Program(name, settings, folder, version, own, tuple(map(str, words)))
        case None, str(reference):
            return Function(name, settings, folder, version, own, reference)
        case None, Sent():
            return Function(name, settings, folder, version, own, function.reference, function)
    forms = 'command = ["./mine", "{instance}", "{solution}"], which no shell splits, or function = "mine.py:solve"'
    raise InputError(f"the method {name} needs either a list such as {forms}")
