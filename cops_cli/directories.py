"""Where compiled code and downloaded benchmark sets are kept."""

import os
import re
from pathlib import Path

import platformdirs


def cache_directory() -> Path:
    """`COPS_CACHE` if it is set, else the user's cache folder. It may not exist yet."""
    return Path(os.environ.get("COPS_CACHE") or platformdirs.user_cache_dir("cops", appauthor=False))


def data_directory() -> Path:
    """`COPS_DATA` if it is set, else a folder in the cache."""
    return Path(os.environ.get("COPS_DATA") or cache_directory() / "data")


def resolved(path: str, folder: str | os.PathLike[str] = "") -> str:
    """A path that a file in this folder names. It may begin with $COPS_DATA or ~."""
    path = re.sub(r"^\$(COPS_DATA|\{COPS_DATA\})", lambda _: str(data_directory().absolute()), path)
    return str(Path(folder, os.path.expanduser(path.replace("\0", "\\0"))))
