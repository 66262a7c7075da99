"""Memoisation for recursive definitions that may go ten thousand steps deep."""

from __future__ import annotations

import functools
from typing import Any, cast

from sdp_contracts.base.types import F

_DEEPEST = 20


class _TooDeep(BaseException):
    """Unwinds the stack, carrying a call to finish first. Not an Exception, so no handler mistakes it."""


class Memoised:
    def __init__(self) -> None:
        self.memo: dict[tuple[Any, ...], Any] = {}
        self.depth = 0


def memoised(method: F) -> F:
    """Remember a method's results. A call that nests too deep is finished first, on a fresh stack."""

    @functools.wraps(method)
    def remembering(self: Memoised, *arguments: Any) -> Any:
        key = (method, *arguments)
        if key not in self.memo:
            if self.depth >= _DEEPEST:
                raise _TooDeep(key)
            pending = [key]
            while pending:
                self.depth += 1
                try:
                    function, *rest = pending[-1]
                    self.memo[pending[-1]] = function(self, *rest)
                    pending.pop()
                except _TooDeep as deep:
                    if self.depth > 1:
                        raise
                    pending.append(deep.args[0])
                finally:
                    self.depth -= 1
        return self.memo[key]

    return cast(F, remembering)
