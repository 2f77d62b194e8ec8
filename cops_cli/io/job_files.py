"""A job as a saved plan names it."""

import datetime
import hashlib
import os
from contextlib import suppress
from typing import Any

from cops_cli.errors import InputError
from cops_cli.model.job import OPTIONS, Amount, Columns, File, Job
from cops_converters.formats.batch import file_of

_TYPES: dict[Any, Any] = {bool: (bool,), int: (int,), float: (int, float), File: (str,), Columns: (dict,)}
_TYPES |= dict.fromkeys((str, Amount), (str, int, float))


def job_in(table: Any, folder: File) -> Job:
    """That of a table of keys, whose paths start from the folder."""
    if not isinstance(table, dict) or not isinstance(places := table.get("places"), str) or not places:
        raise InputError('a job names its file of places, as in places = "sights.csv"')
    options = {key: checked(key, value) for key, value in table.items() if key not in ("places", "digests")}
    if not isinstance(digests := table.get("digests", {}), dict):
        raise InputError("digests must hold a text for each file")
    return Job(places, digests=digests).updated(options).moved(lambda file: os.path.join(folder, file))


def checked(key: str, value: Any, *, is_item: bool = False) -> Any:
    """The value of an option as JSON can hold it, if it is of the right type."""
    if (option := OPTIONS.get(key)) is None:
        raise InputError(f"a job has no key {key!r}: it takes places, {', '.join(OPTIONS)}")
    if option.repeats and isinstance(value, list | tuple) and option.kind is not Columns and not is_item:
        return [checked(key, item, is_item=True) for item in value]
    if isinstance(value, datetime.date | datetime.time | os.PathLike):
        value = str(value)
    if not (value in option.kind if isinstance(option.kind, tuple) else type(value) in _TYPES[option.kind]):
        raise InputError(f"{key} cannot be {value!r:.50}")
    return value


def digests_of(job: Job) -> dict[str, str]:
    """Of its plain files. A pipe could not be read a second time."""
    digests = {}
    for file in filter(os.path.isfile, map(file_of, map(str, job.files))):
        with suppress(OSError), open(file, "rb") as stream:  # its reader names the fault
            digests[file] = hashlib.file_digest(stream, "sha256").hexdigest()
    return digests
