"""The exceptions of the public API."""

from cops_converters.model.errors import CopsError, InputError

__all__ = ["CopsError", "InputError", "InvalidSolution", "SolverError"]


class InvalidSolution(CopsError, ValueError):
    """A solution breaks a rule of the problem or misstates a figure. The message says which."""


class SolverError(CopsError, RuntimeError):
    """A solver cannot run as asked: a library is missing, a licence refuses the model, or the solver failed."""
