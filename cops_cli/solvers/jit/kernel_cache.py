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
import numba
from llvmlite import binding
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.core.runtime import _nrt_python
from numba.core.serialize import dumps

from cops_cli.directories import cache_directory
from cops_cli.errors import InputError
from cops_cli.solvers.jit.kernel_sources import digest_of
from cops_cli.solvers.jit.processors import portable_levels
from cops_converters.text.atomic import atomic_writer

SHIPPED = Path(__file__).with_name("shipped")  # a wheel has it, with the layout of the cache

_log = logging.getLogger("cops_cli")
_LOCK_SECONDS = 300  # a lock that is held for longer is taken to be left over from a dead process
_CHECKSUM_BYTES = hashlib.sha256().digest_size


class KernelCache(NullCache):
    """Numba calls `load_overload` before it compiles and `save_overload` after. `lock` is held between the two."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self.lock = ExitStack()
        self._name, self._package = function.__name__, function.__globals__["__package__"]

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        codegen = target_context.codegen()
        if (payload := self._shipped(sig, codegen) or self._cached(sig, codegen)) is None:
            return None
        _link_runtime()
        return CompileResult._rebuild(target_context, *pickle.loads(payload))

    def save_overload(self, sig: Any, cres: Any) -> None:
        if (path := self._path(sig, cres.codegen)) is None or cres.library.has_dynamic_globals:
            return
        payload = _payload(cres)
        try:
            with atomic_writer(path) as stream:
                stream.write(hashlib.sha256(payload).digest() + payload)
        except InputError as error:
            _warn_once(f"the compiled solver is not kept in {path.parent.parent} ({error.cause}): see COPS_CACHE")

    def _shipped(self, signature: Any, codegen: Any) -> bytes | None:
        """Unless the user has asked Numba for a certain processor."""
        if numba.config.CPU_NAME is not None:
            return None
        system, _, features = codegen.magic_tuple()
        names = (self._file_name(signature, (system, level, "")) for level in portable_levels(features))
        return next(filter(None, (_read(SHIPPED / _folder_name(self._package) / name) for name in names)), None)

    def _cached(self, signature: Any, codegen: Any) -> bytes | None:
        if (path := self._path(signature, codegen)) is None:
            _announce("Set COPS_CACHE to a writable folder to keep the result.")
            return None
        if (payload := _read(path)) is None:
            _announce("Later runs start at once.")
            self._wait_for_other_compilers(path)
        return payload or _read(path)

    def _path(self, signature: Any, codegen: Any) -> Path | None:
        folder = _folder(self._package)
        return None if folder is None else folder / self._file_name(signature, codegen.magic_tuple())

    def _file_name(self, signature: Any, target: tuple[str, str, str]) -> str:
        """A target is the system, the processor and its features. The suffix of extensions names Python's ABI."""
        key = repr((signature, target, EXTENSION_SUFFIXES[0], numba.__version__, llvmlite.__version__))
        return f"{self._name}-{hashlib.sha256(key.encode()).hexdigest()[:16]}.bin"

    def _wait_for_other_compilers(self, path: Path) -> None:
        from filelock import FileLock

        with suppress(OSError, NotImplementedError):  # without a lock, the work is only done twice
            self.lock.enter_context(FileLock(path.with_suffix(".lock"), timeout=_LOCK_SECONDS))


@cache
def _link_runtime() -> None:
    """All that a finished kernel needs of the context's `refresh`, which takes 0.4 s: the C functions for memory."""
    for name, address in _nrt_python.c_helpers.items():
        binding.add_symbol(name if name.startswith("_") else f"NRT_{name}", address)


def _payload(compiled: Any) -> bytes:
    """Less two parts that are slow to load: the code in a form for other kernels to inline, as none calls another, and
    the Python modules of the functions within, which never touch a Python object."""
    (name, kind, (machine_code, _)), description, *rest, _ = compiled._reduce()
    symbols = (description.llvm_func_name, description.llvm_cpython_wrapper_name)
    stub = binding.parse_assembly("\n".join(f'@"{symbol}" = global i8 0' for symbol in symbols))
    return dumps(((name, kind, (machine_code, stub.as_bitcode())), description, *rest, ()))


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
