"""What a function's bytecode shows that it reads. Where that is in doubt, it is taken to read everything."""

from __future__ import annotations

import dis
import functools
import types
from collections.abc import Set
from itertools import pairwise
from typing import Any, NamedTuple

_READS_OWN_FRAME = {"locals", "vars", "eval", "exec", "breakpoint", "query", "evaluate"}
_READS_ANY_FRAME = {"_getframe", "currentframe", "f_back", "f_locals", "getargvalues"}
_FINDS_NAMES_AS_IT_RUNS = {
    "eval",
    "exec",
    "query",
    "globals",
    "__import__",
    "import_module",
    *_READS_ANY_FRAME,
}
_ENDS_A_STATEMENT = ("STORE_", "RETURN_", "YIELD_", "RAISE_")
_BY_A_CONSTANT = [["LOAD_CONST", then] for then in ("LOAD_CONST", "LOAD_SMALL_INT", "PRECALL", "CALL")]
_HAS_AN_EFFECT = ("STORE_ATTR", "STORE_GLOBAL", "STORE_SUBSCR", "IMPORT_", "BEFORE_WITH", "LOAD_SPECIAL")

ANY_ATTRIBUTE = "__getattribute__"
"""Among the names that are used, it says that the code works out an attribute's name as it runs."""


class Reading(NamedTuple):
    """What one function's code holds, with that of the functions inside it."""

    content: tuple[Any, ...]
    """Differs whenever the code does."""
    names: tuple[str, ...]
    """The globals and attributes that it mentions."""
    constants: tuple[Any, ...]
    used: frozenset[str]
    """The attributes, texts and parameters that it puts to some use."""
    validated: frozenset[str]
    """Those that it reads only on the way to a `raise`."""
    opaque: bool
    """Whether it finds things by name as it runs, so that its code does not show what it can read."""


def codes_in(code: types.CodeType) -> list[types.CodeType]:
    """The code, and that of the functions and comprehensions inside it."""
    codes = [code]
    for outer in codes:
        codes += [inner for inner in outer.co_consts if isinstance(inner, types.CodeType)]
    return codes


@functools.lru_cache(maxsize=4096)
def reading(code: types.CodeType) -> Reading:
    """Constants come from the instructions, since from Python 3.14 small integers are nowhere else."""
    codes = codes_in(code)
    ops = [op for each in codes for op in dis.get_instructions(each)]
    names = tuple(dict.fromkeys(name for each in codes for name in each.co_names))
    loaded = [op.argval for op in ops if op.opcode in dis.hasconst or op.opname == "LOAD_SMALL_INT"]
    constants = tuple(c for c in loaded if not isinstance(c, types.CodeType))
    used, validated, end = set[str](), set[str](), ops[-1]
    for op in reversed(ops):
        for name in _read_by(op, with_locals=code.co_name == "__init__"):
            if end.opname.startswith("RAISE_"):
                validated.add(name)
            elif (end.opname, end.argval) != ("STORE_ATTR", name):  # as in self.beta = beta
                used.add(name)
        end = op if op.opname.startswith(_ENDS_A_STATEMENT) else end
    used |= {ANY_ATTRIBUTE} if _computes_a_name(ops) else set()
    opaque = any(op.opname == "IMPORT_NAME" for op in ops) or not _FINDS_NAMES_AS_IT_RUNS.isdisjoint(names)
    content = tuple(part for each in codes for part in (each.co_code, *each.co_names, repr(each.co_consts)))
    return Reading(content, names, constants, frozenset(used), frozenset(validated), opaque)


def _computes_a_name(ops: list[dis.Instruction]) -> bool:
    """Whether `getattr` is called with anything but a variable and a constant."""
    loads = [op for op in ops if op.opname not in ("PUSH_NULL", "EXTENDED_ARG")]
    return any(
        op.argval == "getattr" and [later.opname for later in loads[i + 2 : i + 4]] not in _BY_A_CONSTANT
        for i, op in enumerate(loads)
    )


def _read_by(op: dis.Instruction, with_locals: bool) -> list[str]:
    is_local = op.opcode in dis.haslocal or op.opcode in dis.hasfree
    if "LOAD_" not in op.opname or (is_local and not with_locals):
        return []
    return [name for name in _arguments(op) if isinstance(name, str)]


def _arguments(op: dis.Instruction) -> tuple[Any, ...]:
    """From Python 3.13 one instruction can load two variables."""
    return op.argval if isinstance(op.argval, tuple) else (op.argval,)


def unread_arguments(callback: Any, names: Set[str]) -> frozenset[int]:
    """The positions of the arguments that are never loaded or captured, if no frame is looked into.

    `names` are those that the callback's helpers mention. pandas' `query` and numexpr's `evaluate` read
    their caller's variables. A decorator passes its arguments on, and so reads them; only `functools.cache`
    is known to do no more than that.
    """
    first = 0
    if isinstance(callback, types.MethodType):
        callback, first = callback.__func__, 1
    if isinstance(callback, functools._lru_cache_wrapper):
        callback = callback.__wrapped__
    if not isinstance(callback, types.FunctionType):
        return frozenset()
    code = callback.__code__
    aliases = [callback.__globals__.get(name) for name in code.co_names] + list(callback.__defaults__ or ())
    if (
        _READS_OWN_FRAME.intersection(code.co_names)
        or _READS_ANY_FRAME.intersection((*names, *code.co_names))
        or any(alias is reader for alias in aliases for reader in (locals, vars, eval, exec))
    ):
        return frozenset()
    variables = (
        op for op in dis.get_instructions(code) if op.opcode in dis.haslocal or op.opcode in dis.hasfree
    )
    read = {*code.co_cellvars, *(name for op in variables for name in _arguments(op))}
    return frozenset(
        i for i, name in enumerate(code.co_varnames[first : code.co_argcount]) if name not in read
    )


@functools.lru_cache(maxsize=256)
def arguments_of(code: types.CodeType, *instructions: str) -> frozenset[str]:
    """The names and texts that these instructions take, anywhere in the code."""
    ops = (op for each in codes_in(code) for op in dis.get_instructions(each) if op.opname in instructions)
    return frozenset(name for op in ops for name in _arguments(op) if isinstance(name, str))


@functools.lru_cache(maxsize=256)
def powers_of_an_argument(code: types.CodeType) -> set[tuple[str, str]]:
    """The names in each `something.attribute ** variable`. A constant may be added to the variable."""
    ops: list[dis.Instruction] = []
    for op in dis.get_instructions(code):
        if op.argrepr in ("+", "-") and ops[-1].opname in ("LOAD_CONST", "LOAD_SMALL_INT"):
            ops.pop()  # so that t + 1 reads as t
        else:
            ops.append(op)
    return {
        (base.argval, exponent.argval)
        for base, exponent, power in zip(ops, ops[1:], ops[2:], strict=False)
        if base.opname == "LOAD_ATTR" and exponent.opcode in dis.haslocal and power.argrepr == "**"
    }


def is_a_formula(code: types.CodeType) -> bool:
    """Whether it shows no effect: it stores and opens nothing, and throws away the result of no call."""
    ops = [op.opname for op in dis.get_instructions(code)]
    discards = any(op.startswith("CALL") and after == "POP_TOP" for op, after in pairwise(ops))
    return not discards and not any(op.startswith(_HAS_AN_EFFECT) for op in ops)


def only_raises(member: Any) -> bool:
    """Whether a method or property is a stub, which raises NotImplementedError and never returns."""
    code = getattr(getattr(member, "fget", member), "__code__", None)
    if not isinstance(code, types.CodeType) or "NotImplementedError" not in code.co_names:
        return False
    return not any(op.opname.startswith(("RETURN_", "YIELD_")) for op in dis.get_instructions(code))
