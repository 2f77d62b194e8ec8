"""The three ways in which a function is compiled, and how a subclass of a Struct overrides one."""

from __future__ import annotations

from collections.abc import Callable
from functools import singledispatch
from typing import Any, TypeVar, get_type_hints

import numba

from cops_cli.solvers.jit.inner_compiler import InnerCompiler
from cops_cli.solvers.jit.kernel_cache import KernelCache

F = TypeVar("F", bound=Callable[..., Any])

_OPTIONS = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
# Without Numba's runtime a function counts no references, and one that allocates does not compile.
_INNER = _OPTIONS | {"_nrt": False, "no_cpython_wrapper": True, "pipeline_class": InnerCompiler}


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
    dispatcher: Any = numba.njit(**_OPTIONS)(function)
    if compile_ := getattr(dispatcher, "compile", None):  # NUMBA_DISABLE_JIT leaves a plain function
        dispatcher._cache = cache = KernelCache(function)

        def compile_and_unlock(signature: Any) -> Any:
            with cache.lock:
                return compile_(signature)

        dispatcher.compile = compile_and_unlock
    return dispatcher


def overridable(default: F) -> F:
    """Let the type of the first argument choose the implementation of a compiled function, while compiling.

    So one search serves several kinds of tour, and each is compiled as if it were the only one.
    """
    dispatcher: Any = default
    implementations: dict[str, Any] = {}

    def delegating(method: str) -> Any:
        own = getattr(dispatcher, method)

        def call(args: Any, *rest: Any) -> Any:
            name = next((name for name in args[0].lineage if name in implementations), None)
            return (own if name is None else getattr(implementations[name], method))(args, *rest)

        return call

    def override(struct: Any, function: Any) -> None:
        if implementations.setdefault(struct._numba_type_.name, function) is not function:
            raise TypeError(f"{default.__name__} is overridden twice for {struct.__name__}")
        if not is_compiled:
            dispatcher.register(struct, function)

    def inherited(struct: Any) -> Any:
        if name := next((name for name in struct._numba_type_.lineage[1:] if name in implementations), None):
            return implementations[name]
        return inline(getattr(default, "py_func", default))  # a new dispatcher, which does not delegate

    if is_compiled := hasattr(dispatcher, "get_overload"):
        dispatcher.get_call_template, dispatcher.get_overload = map(delegating, ("get_call_template", "get_overload"))
    else:  # NUMBA_DISABLE_JIT
        dispatcher = singledispatch(default)
    dispatcher.override, dispatcher.inherited = override, inherited
    return dispatcher


def overrides(default: Any, *, when: Any = None) -> Callable[[F], F]:
    """Implement an `overridable` function for the Struct that the first argument is annotated with.

    `when` is a compiled test of that argument. While it fails, the base class's implementation runs instead.
    """

    def register(function: F) -> F:
        struct = next(iter(get_type_hints(getattr(function, "py_func", function)).values()))
        otherwise = when and default.inherited(struct)

        def either(first: Any, *rest: Any) -> Any:
            return function(first, *rest) if when(first) else otherwise(first, *rest)

        default.override(struct, inline(either) if when else function)
        return function

    return register
