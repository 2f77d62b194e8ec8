"""How kernels are compiled and cached.

Numba's cache overlooks a change to a callee in another file. So the cache folder is named after a digest of all the
source that a kernel can call: its own package and this one. Other source means another folder, never stale code.
"""

from __future__ import annotations

import hashlib
import logging
import os
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

import numba
from numba.core import event

from cops_cli.cache import cache_directory

F = TypeVar("F", bound=Callable[..., Any])

_log = logging.getLogger("cops_cli")
_OPTIONS = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
# Without Numba's runtime a function counts no references, and one that allocates does not compile.
_INNER = _OPTIONS | {"_nrt": False, "no_cpython_wrapper": True}


def inner(function: F) -> F:
    """Compile a function that only other compiled functions call. It cannot allocate."""
    return _once_a_type(numba.njit(**_INNER, forceinline=False)(function))


def inline(function: F) -> F:
    """Like `inner`, for a few hot lines that must not cost a call."""
    return _once_a_type(numba.njit(**_INNER, forceinline=True)(function))


def _once_a_type(dispatcher: Any) -> Any:
    """Keep Numba from compiling a function, and all that it calls, again for each constant that it is called with."""
    if template := getattr(dispatcher, "get_call_template", None):
        dispatcher.get_call_template = lambda args, kws: template(tuple(map(numba.types.unliteral, args)), kws)
    return dispatcher


def kernel(function: F) -> F:
    """Compile a function that Python calls. It releases the GIL and is cached on disk."""
    folder = _cache_folder(Path(function.__code__.co_filename).parent)
    config: Any = numba.config
    users_folder, config.CACHE_DIR = config.CACHE_DIR, str(folder or "")
    try:
        return numba.njit(**_OPTIONS, cache=folder is not None)(function)
    finally:
        config.CACHE_DIR = users_folder


def source_digest(*packages: Path) -> str:
    digest = hashlib.sha256(numba.__version__.encode())
    for path in sorted({path for package in packages for path in package.glob("*.py")}):
        digest.update(path.read_bytes())
    return digest.hexdigest()[:16]


@cache
def _cache_folder(package: Path) -> Path | None:
    name = f"{package.name}-{source_digest(package, Path(__file__).parent)}"
    for root in _cache_roots():
        try:
            (root / name).mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=root / name).close()
        except OSError:
            continue
        return root / name
    return None


def _cache_roots() -> Iterator[Path]:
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


class _Announcer(event.Listener):
    announced = False

    def on_start(self, _: object) -> None:
        if not _Announcer.announced:
            _Announcer.announced = True
            kept = _cache_folder(Path(__file__).parent) is not None
            later = "Later runs start at once." if kept else "Set COPS_CACHE to a writable folder to keep the result."
            _log.info("Compiling the solver, which takes under a minute. %s", later)

    def on_end(self, _: object) -> None:
        pass


@contextmanager
def announcing_compilation() -> Iterator[None]:
    """Log one notice if the block has to compile something."""
    with event.install_listener("numba:compile", _Announcer()):
        yield
