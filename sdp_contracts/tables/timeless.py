"""Prove from its bytecode that a callback cannot see `t`, or fail to."""

from __future__ import annotations

import dis
import functools
import types
from collections.abc import Set
from typing import Any

_READS_OWN_FRAME = {"locals", "vars", "eval", "exec", "breakpoint", "query", "evaluate"}
_READS_ANY_FRAME = {"_getframe", "currentframe", "f_back", "f_locals", "getargvalues"}


def ignores_t(callback: Any, names: Set[str]) -> bool:
    """True only if the first argument is never loaded or captured, and no frame is looked into.

    `names` are those that the callback's helpers mention. pandas' `query` and numexpr's `evaluate` read
    their caller's variables. A decorator passes `t` on, and so reads it; only `functools.cache` is known
    to do no more than that.
    """
    position = 0
    if isinstance(callback, types.MethodType):
        callback, position = callback.__func__, 1
    if isinstance(callback, functools._lru_cache_wrapper):
        callback = callback.__wrapped__
    if not isinstance(callback, types.FunctionType) or callback.__code__.co_argcount <= position:
        return False
    code = callback.__code__
    t = code.co_varnames[position]
    aliases = [callback.__globals__.get(name) for name in code.co_names] + list(callback.__defaults__ or ())
    if (
        t in code.co_cellvars
        or _READS_OWN_FRAME.intersection(code.co_names)
        or _READS_ANY_FRAME.intersection((*names, *code.co_names))
        or any(alias is reader for alias in aliases for reader in (locals, vars, eval, exec))
    ):
        return False
    return not any(
        t in (op.argval if isinstance(op.argval, tuple) else (op.argval,))
        for op in dis.get_instructions(code)
        if op.opcode in dis.haslocal or op.opcode in dis.hasfree
    )
