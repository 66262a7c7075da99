"""Let a problem inherit from `icontract.DBC`, so that a base's contracts bind the methods that override."""

from __future__ import annotations

from abc import ABCMeta
from typing import Any

import icontract


class _Members(dict[str, Any]):
    """A class body in which icontract sees only what overrides a member of the user's own.

    It would take our placeholder for `step` for a method that accepts anything, and so refuse a precondition.
    """

    def __init__(self, members: dict[str, Any], bases: tuple[type, ...]) -> None:
        super().__init__(members)
        self.first_written = {name for name in members if all(_is_ours(base, name) for base in bases)}

    def items(self) -> Any:
        return [(name, member) for name, member in super().items() if name not in self.first_written]


def _is_ours(base: type, name: str) -> bool:
    return not hasattr(base, name) or hasattr(getattr(base, name), "_provided")


class ContractsOnRequest(icontract.DBCMeta):
    """A metaclass that can stand beside `icontract.DBC`, and that passes contracts on only if it does."""

    def __new__(cls, name: str, bases: tuple[type, ...], members: dict[str, Any], /, **more: Any) -> Any:
        if any(issubclass(base, icontract.DBC) for base in bases):
            return super().__new__(cls, name, bases, _Members(members, bases), **more)  # type: ignore[no-untyped-call]
        return ABCMeta.__new__(cls, name, bases, members, **more)
