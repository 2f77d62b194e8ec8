"""Finds compiled kernels: those that came with the package, and else those in the cache on disk.

A file is used only if its name fits the source, the processor, Python and Numba, and its content its checksum.
So a damaged file is compiled anew, and a full disk costs only the caching. Numba's own cache fails on both.
"""

from __future__ import annotations

import hashlib
import logging
import os
import pickle
import tempfile
from collections.abc import Callable, Iterator
from contextlib import ExitStack, suppress
from functools import cache
from importlib.machinery import EXTENSION_SUFFIXES
from pathlib import Path
from typing import Any

import llvmlite

from cops_cli.directories import cache_directory
from cops_cli.errors import InputError
from cops_cli.solvers.jit.kernel_sources import digest_of
from cops_cli.solvers.jit.machine_code import MachineCode, numba_folder
from cops_cli.solvers.jit.processors import Target, portable_targets, this_target
from cops_converters.text.atomic import atomic_writer

SHIPPED = Path(__file__).with_name("shipped")  # a wheel has it, with the layout of the cache

_log = logging.getLogger("cops_cli")
_LOCK_SECONDS = 300  # a lock that is held for longer is taken to be left over from a dead process
_CHECKSUM_BYTES = hashlib.sha256().digest_size


def machine_code(function: Callable[..., Any], signature: str, arguments: tuple[Any, ...]) -> MachineCode:
    """For arguments of these types. If none is found it is compiled, by one process while any others wait."""
    package = function.__globals__["__package__"]
    names = (_file_name(function, signature, target) for target in portable_targets())
    if shipped := next(filter(None, (_read(SHIPPED / _folder_name(package) / name) for name in names)), None):
        return shipped
    if (folder := _folder(package)) is None:
        _announce("Set COPS_CACHE to a writable folder to keep the result.")
        return _compiled(function, arguments)
    if cached := _read(path := folder / _file_name(function, signature, this_target())):
        return cached
    _announce("Later runs start at once.")
    from filelock import FileLock

    with ExitStack() as lock:
        with suppress(OSError, NotImplementedError):  # without a lock, the work is only done twice
            lock.enter_context(FileLock(path.with_suffix(".lock"), timeout=_LOCK_SECONDS))
        if (code := _read(path)) is None:
            _write(path, code := _compiled(function, arguments))
    return code


def _compiled(function: Callable[..., Any], arguments: tuple[Any, ...]) -> MachineCode:
    from cops_cli.solvers.jit.dispatchers import compiled_kernel

    return compiled_kernel(function, arguments)


def _file_name(function: Callable[..., Any], signature: str, target: Target) -> str:
    key = repr((signature, target, _toolchain()))
    return f"{function.__name__}-{hashlib.sha256(key.encode()).hexdigest()[:16]}.bin"


@cache
def _toolchain() -> tuple[str, ...]:
    """Python's ABI, which the suffix of its extensions names, and the versions of Numba and of its LLVM."""
    return EXTENSION_SUFFIXES[0], (numba_folder() / "_version.py").read_text("utf-8"), llvmlite.__version__


def _read(path: Path) -> MachineCode | None:
    try:
        content = path.read_bytes()
    except OSError:
        return None
    checksum, payload = content[:_CHECKSUM_BYTES], content[_CHECKSUM_BYTES:]
    return pickle.loads(payload) if hashlib.sha256(payload).digest() == checksum else None


def _write(path: Path, code: MachineCode) -> None:
    payload = pickle.dumps(code)
    try:
        with atomic_writer(path) as stream:
            stream.write(hashlib.sha256(payload).digest() + payload)
    except InputError as error:
        _warn_once(f"the compiled solver is not kept in {path.parent.parent} ({error.cause}): see COPS_CACHE")


@cache
def _announce(prospect: str) -> None:
    _log.info("Compiling the solver, which takes under a minute. %s", prospect)


_warn_once = cache(_log.warning)


def _folder_name(package: str) -> str:
    return f"{package.rpartition('.')[2]}-{digest_of(package)}"


@cache
def _folder(package: str) -> Path | None:
    for root in _roots():
        folder = root / _folder_name(package)
        with suppress(OSError):
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
            return folder
    return None


def _roots() -> Iterator[Path]:
    yield cache_directory() / "kernels"
    if hasattr(os, "getuid"):
        try:
            private = Path(tempfile.gettempdir(), f"cops-kernels-{os.getuid()}")
            private.mkdir(mode=0o700, exist_ok=True)
            status = private.lstat()
        except OSError:
            return
        if status.st_uid == os.getuid() and not status.st_mode & 0o077:  # cached code is run: trust only our own
            yield private
