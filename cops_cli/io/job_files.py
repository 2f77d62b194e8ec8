"""A job as a TOML file states it, or a saved plan."""

import datetime
import hashlib
import os
import tomllib
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from cops_cli.directories import resolved
from cops_cli.errors import InputError
from cops_cli.model.job import OPTIONS, Amount, Columns, File, Job, absolute, with_plain_keys
from cops_cli.rules.limits import Limit
from cops_converters.text.decoding import blaming, read_text

_SETTINGS = ("method", "time_limit", "max_iterations", "seed", "threads", "backend", "balance")
_TYPES: dict[Any, Any] = {bool: (bool,), int: (int,), float: (int, float), File: (str,), Columns: (dict,)}
_TYPES |= dict.fromkeys((str, Amount), (str, int, float))
_HINTS = {bool: ["true or false"], int: ["a whole number, without quotes"], Columns: ['{reward = "rating"}']}


def job_of(path: File, options: Mapping[str, Any]) -> Job:
    """Of a file of places, or of a job's file, and the options that the user gives with it."""
    if not is_toml(path):
        return Job(path).overridden(options)
    with blaming(path):
        if "instances" in (table := read_toml(path)):
            raise InputError('this is a suite, which `cops bench` runs: a job names one file, as in places = "a.csv"')
        job = job_in(table, os.path.dirname(path))
    return replace(job, digests={os.fspath(path): digest_of(path)}).overridden(options)


def digest_of(file: File) -> str | None:
    """None unless it is a plain file that can be read. A pipe would be used up."""
    if os.path.isfile(file):
        with suppress(OSError), open(file, "rb") as stream:
            return hashlib.file_digest(stream, "sha256").hexdigest()
    return None


def is_toml(path: object) -> bool:
    return isinstance(path, str | os.PathLike) and os.fspath(path).lower().endswith(".toml")


def read_toml(path: File) -> dict[str, Any]:
    try:
        return with_plain_keys(tomllib.loads(read_text(path)))
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        advice = 'write a text, a time or an amount with a unit in plain quotes, as in budget = "8h", and paths with /'
        raise InputError(f"this is not valid TOML: {error}; {advice}") from None


def job_in(table: Any, folder: File) -> Job:
    """That of a table of keys, whose paths start from the folder."""
    rest = dict(table) if isinstance(table, dict) else {}
    places, digests = rest.pop("places", None), rest.pop("digests", {})
    if not (places and isinstance(places, str) and isinstance(digests, dict)) or is_toml(places):
        raise InputError('a job names its file of places, as in places = "sights.csv"')
    settings = {key: rest.pop(key) for key in _SETTINGS if key in rest}
    settings = {key: value.lower() if isinstance(value, str) else value for key, value in settings.items()}
    job = Job(places, digests=digests, settings=settings)
    return job.updated({key: checked(key, rest[key]) for key in rest}).moved(lambda file: _direct(file, folder))


def _direct(file: str, folder: File) -> str:
    """The path without a detour through the folder. After a link, `..` leads elsewhere than it seems to."""
    short = os.path.normpath(path := resolved(file, folder))
    return short if absolute(short) == absolute(path) else absolute(path)


def checked(key: str, value: Any) -> Any:
    """The value of an option as JSON can hold it, if it is of the right type."""
    if (option := OPTIONS.get(key)) is None:
        raise InputError(f"a job has no key {key!r}: it takes places, {', '.join([*OPTIONS, *_SETTINGS])}")
    if isinstance(value, list | tuple) and (option.repeats or key == "budget") and option.kind is not Columns:
        return [checked(key, None if isinstance(item, list) else item) for item in value]
    value = str(value) if isinstance(value, datetime.date | datetime.time | os.PathLike) else value
    value = value.item() if isinstance(value, np.generic) else value
    value = str(value) if isinstance(value, Limit) and value.amounts is None else value
    value = value.lower() if isinstance(option.kind, tuple) and isinstance(value, str) else value
    if not (value in option.kind if isinstance(option.kind, tuple) else type(value) in _TYPES[option.kind]):
        words = option.kind if isinstance(option.kind, tuple) else _HINTS.get(option.kind, ())
        raise InputError(f"{key} cannot be {value!r:.50}" + f": write {' or '.join(words)}" * bool(words))
    return value
