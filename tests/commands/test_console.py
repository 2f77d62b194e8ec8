"""Warnings and errors on a terminal and in a pipe."""

import sys

import pytest

from cops_cli.commands import console

MESSAGE = ", ".join(["the well-known Old Mill"] * 12) + " \x1b[2J"


@pytest.mark.parametrize(("tell", "label"), [(console.warn, "warning"), (console.error, "error")])
def test_only_a_terminal_gets_them_wrapped(capsys, monkeypatch, tell, label):
    tell(MESSAGE)
    (whole,) = capsys.readouterr().err.splitlines()
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    tell(MESSAGE)
    lines = capsys.readouterr().err.splitlines()
    assert whole.startswith(f"{label}: the well-known") and whole.isprintable()
    assert max(map(len, lines)) <= 100 and " ".join(map(str.strip, lines)) == whole
