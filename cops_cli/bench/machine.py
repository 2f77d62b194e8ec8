"""What a row says of the machine that did the run."""

from __future__ import annotations

import platform
import re
import sys
from contextlib import suppress
from functools import cache
from pathlib import Path


@cache
def processor() -> str:
    """Its model where Linux names it, and otherwise as much as Python knows."""
    with suppress(OSError):
        if model := re.search(r"(?m)^model name\s*: *(.+)", Path("/proc/cpuinfo").read_text()):
            return " ".join(model[1].split())
    return platform.processor() or platform.machine()


def reset_peak_memory() -> None:
    """Only Linux can; elsewhere the peak is that of the process so far."""
    with suppress(OSError), open("/proc/self/clear_refs", "wb", buffering=0) as stream:
        stream.write(b"5")


def peak_memory() -> float | None:
    with suppress(OSError), open("/proc/self/status", "rb", buffering=0) as stream:
        return round(int(stream.read().partition(b"VmHWM:")[2].split(maxsplit=1)[0]) / 1024, 1)
    with suppress(ImportError):
        import resource

        per_megabyte = 1024**2 if sys.platform == "darwin" else 1024  # macOS counts bytes, and the others kilobytes
        return round(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / per_megabyte, 1)
    return None
