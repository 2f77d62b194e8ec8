"""Keeps compiled kernels on disk. A damaged file is compiled anew, and a full disk costs only the caching.

Numba's own cache fails on both, and overlooks a change to a callee in another file. So a folder here is named after a
digest of all the source that a kernel can use: its own package, in depth, and all of ours that this imports.
"""

from __future__ import annotations

import hashlib
import logging
import os
import pickle
import re
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import ExitStack, suppress
from functools import cache
from pathlib import Path
from typing import Any

import numba
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.core.serialize import dumps

from cops_cli.directories import cache_directory
from cops_cli.errors import InputError
from cops_converters.text.atomic import atomic_writer

_log = logging.getLogger("cops_cli")
_LOCK_SECONDS = 300  # a lock that is held for longer is taken to be left over from a dead process
_CHECKSUM_BYTES = hashlib.sha256().digest_size
_OUR_PACKAGES = ("cops_cli", "cops_converters")
# Parsing the files would cost each start a third of a second. Imports inside functions give a kernel nothing.
_IMPORT = re.compile(r"^(?:from ([\w.]+) import (\([^)]*\)|.*)|import ([\w.]+))", re.MULTILINE)


class KernelCache(NullCache):
    """Numba calls `load_overload` before it compiles and `save_overload` after. `lock` is held between the two."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self.lock = ExitStack()
        self._name, self._package = function.__name__, function.__globals__["__package__"]

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        target_context.refresh()
        path = self._path(sig, target_context.codegen())
        if path is None:
            _announce("Set COPS_CACHE to a writable folder to keep the result.")
            return None
        if (payload := _read(path)) is None:
            _announce("Later runs start at once.")
            self._wait_for_other_compilers(path)
            payload = _read(path)
        return None if payload is None else CompileResult._rebuild(target_context, *pickle.loads(payload))

    def save_overload(self, sig: Any, cres: Any) -> None:
        if (path := self._path(sig, cres.codegen)) is None or cres.library.has_dynamic_globals:
            return
        payload = dumps(cres._reduce())
        try:
            with atomic_writer(path) as stream:
                stream.write(hashlib.sha256(payload).digest() + payload)
        except InputError as error:
            _warn_once(f"the compiled solver is not kept in {path.parent.parent} ({error.cause}): see COPS_CACHE")

    def _path(self, signature: Any, codegen: Any) -> Path | None:
        """Machines that share a home directory may differ in their processor and their Python."""
        key = hashlib.sha256(repr((signature, codegen.magic_tuple(), sys.version_info[:2])).encode()).hexdigest()
        folder = _folder(self._package)
        return None if folder is None else folder / f"{self._name}-{key[:16]}.bin"

    def _wait_for_other_compilers(self, path: Path) -> None:
        from filelock import FileLock

        with suppress(OSError, NotImplementedError):  # without a lock, the work is only done twice
            self.lock.enter_context(FileLock(path.with_suffix(".lock"), timeout=_LOCK_SECONDS))


def _read(path: Path) -> bytes | None:
    try:
        content = path.read_bytes()
    except OSError:
        return None
    checksum, payload = content[:_CHECKSUM_BYTES], content[_CHECKSUM_BYTES:]
    return payload if hashlib.sha256(payload).digest() == checksum else None


@cache
def _announce(prospect: str) -> None:
    _log.info("Compiling the solver, which takes under a minute. %s", prospect)


_warn_once = cache(_log.warning)


@cache
def _folder(package: str) -> Path | None:
    digest = hashlib.sha256(numba.__version__.encode())
    for _, source in sorted(sources_of(package).items()):
        digest.update(source.encode())
    for root in _roots():
        folder = root / f"{package.rpartition('.')[2]}-{digest.hexdigest()[:16]}"
        with suppress(OSError):
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
            return folder
    return None


def sources_of(package: str) -> dict[Path, str]:
    """The files of an imported package, and those that they import, however indirectly, from it or from us."""
    tops = [name for name in (*_OUR_PACKAGES, package.partition(".")[0]) if name in sys.modules]
    homes = {name: Path(next(iter(sys.modules[name].__path__))) for name in tops}

    def files_of(module: str) -> list[Path]:
        top, *rest = module.split(".")
        if top not in homes:
            return []
        path = homes[top].joinpath(*rest)
        return [file for file in (path.with_suffix(".py"), path / "__init__.py") if file.is_file()]

    sources: dict[Path, str] = {}
    waiting = list(Path(next(iter(sys.modules[package].__path__))).rglob("*.py"))
    while waiting:
        if (file := waiting.pop()) not in sources:
            sources[file] = file.read_text(encoding="utf-8")
            for origin, names, module in _IMPORT.findall(sources[file]):
                waiting += files_of(origin or module)
                for name in re.findall(r"\w+", names):  # it may be a module of that package
                    waiting += files_of(f"{origin}.{name}")
    return sources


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
