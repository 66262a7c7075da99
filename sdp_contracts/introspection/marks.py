"""Leave a mark on a method, and find the methods that have one."""

from __future__ import annotations

from sdp_contracts.base.types import F
from sdp_contracts.text.display import show


def marking(method: F, mark: str) -> F:
    """The method itself, once marked. `mark` is the name of the decorator."""
    function = getattr(method, "__func__", method)
    if not callable(function) or not hasattr(function, "__dict__"):
        raise TypeError(f"@{mark} goes on a method, not on {show(method)}")
    vars(function)[f"_is_{mark}"] = True
    return method


def is_marked(member: object, mark: str) -> bool:
    function = member.__func__ if isinstance(member, staticmethod | classmethod) else member
    return callable(function) and getattr(function, f"_is_{mark}", False) is True


def marked(owner: object, mark: str) -> list[str]:
    """The names that have it in a class or an instance, those of a base first. None lifts the mark."""
    holders = owner.__mro__[::-1] if isinstance(owner, type) else (*type(owner).__mro__[::-1], owner)
    members = (item for holder in holders for item in vars(holder).items())
    names = dict.fromkeys(name for name, member in members if is_marked(member, mark))
    return [name for name in names if getattr(owner, name) is not None]
