"""What the source of a class shows. Where there is no source, it shows nothing."""

from __future__ import annotations

import ast
import inspect
import linecache
from collections.abc import Iterator
from contextlib import suppress
from functools import lru_cache

from sdp_contracts.base.errors import Location


def derivations(cls: type) -> Iterator[tuple[Location, str]]:
    """For each attribute that the body computes from another: where it does so, and the other's name."""
    with suppress(OSError, TypeError, SyntaxError, IndexError):
        if home := vars(cls).get("_defined_at"):
            path, first, lines = home.path, home.line, linecache.getlines(home.path)[home.line - 1 :]
        else:
            path, (lines, first) = inspect.getfile(cls), inspect.getsourcelines(cls)
        for line, target, source in _assignments(cls.__name__, "".join(lines)):
            if source != target and source in vars(cls) and target in vars(cls):
                yield Location(path, first + line, target), source


@lru_cache(maxsize=256)
def _assignments(name: str, text: str) -> list[tuple[int, str, str]]:
    """In the class that the text starts with: each line from 0, a name that it sets, and one that it uses."""
    block = "".join(inspect.getblock(text.splitlines(keepends=True)))
    is_nested = block[:1].isspace()
    tree = ast.parse(f"if True:\n{block}" if is_nested else f"\n{block}")
    classes = (node for node in ast.walk(tree) if isinstance(node, ast.ClassDef) and node.name == name)
    return [
        (target.lineno - 2, target.id, used.id)
        for statement in next((cls.body for cls in classes), [])
        for target, value in _sides(statement)
        for used in ast.walk(value)
        if isinstance(target, ast.Name) and isinstance(used, ast.Name) and not isinstance(value, ast.Lambda)
    ]


def _sides(statement: ast.stmt) -> list[tuple[ast.expr, ast.expr]]:
    """Each target of an assignment, with what it is given."""
    match statement:
        case ast.Assign([ast.Tuple(targets)], ast.Tuple(values)):
            return list(zip(targets, values, strict=False))
        case ast.Assign([ast.Tuple(targets)], value) | ast.Assign(targets, value):
            return [(target, value) for target in targets]
        case ast.AnnAssign(target, _, ast.expr() as value):
            return [(target, value)]
    return []


def is_mentioned_beside(path: str, method: str) -> bool:
    """Whether the file looks this method up on anything but `self`, as a script after the class may."""
    with suppress(SyntaxError, ValueError):
        nodes = ast.walk(ast.parse("".join(linecache.getlines(path))))
        owners = (node.value for node in nodes if isinstance(node, ast.Attribute) and node.attr == method)
        return any(ast.unparse(owner) != "self" for owner in owners)
    return False
