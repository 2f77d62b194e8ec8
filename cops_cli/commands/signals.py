"""The signals that ask a command to stop: Ctrl-C, and those of `timeout`, SLURM, `docker stop` or a closed terminal."""

from __future__ import annotations

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager

_ENDINGS = [getattr(signal, name) for name in ("SIGTERM", "SIGHUP") if hasattr(signal, name)]


@contextmanager
def on_interrupt(react: Callable[[], None], *, ctrl_c: bool = True) -> Iterator[None]:
    """Within the block these signals call `react`. A hangup that is ignored, as under `nohup`, stays ignored."""
    numbers = [number for number in _ENDINGS if signal.getsignal(number) != signal.SIG_IGN] + [signal.SIGINT] * ctrl_c
    with ExitStack() as stack:
        for number in numbers if threading.current_thread() is threading.main_thread() else ():
            previous = signal.signal(number, lambda *_: react())
            stack.callback(signal.signal, number, previous or signal.SIG_DFL)
        yield


@contextmanager
def endings_as_ctrl_c() -> Iterator[None]:
    """Only the first counts: `timeout` and a closing shell send theirs twice, which would cut the tidying short."""
    pending = [KeyboardInterrupt()]

    def interrupt() -> None:
        if pending:
            raise pending.pop()

    with on_interrupt(interrupt, ctrl_c=False):
        yield
