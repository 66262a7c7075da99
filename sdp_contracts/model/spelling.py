"""Which members a problem's form calls for, and whether one is missing or misspelt."""

from __future__ import annotations

import difflib
import inspect
import numbers
from collections.abc import Collection, Mapping
from typing import Any

from sdp_contracts.base.errors import MalformedProblem
from sdp_contracts.base.types import X, Y
from sdp_contracts.base.values import ValueAlgebra
from sdp_contracts.claims import claims_of
from sdp_contracts.constraints import constraints_of
from sdp_contracts.context import AFTER_THE_DECISION, PARAMETERS, Context, parameters
from sdp_contracts.introspection.bytecode import ANY_ATTRIBUTE
from sdp_contracts.introspection.fingerprint import Survey, survey
from sdp_contracts.introspection.source import takes
from sdp_contracts.monads import Monad
from sdp_contracts.shocks import TasteShocks

_ATTRIBUTES: dict[str, Any] = {
    "horizon": numbers.Integral,
    "monad": Monad,
    "meas": object,
    "discount": numbers.Real,
    "repeats_every": numbers.Integral,
    "taste_shocks": TasteShocks,
    "values": ValueAlgebra,
    "postulates": Mapping,
    "expected_warnings": (set, frozenset, list, tuple),
}
_SYNONYMS = {
    "measure": "meas",
    "risk_measure": "meas",
    "actions": "controls",
    "transitions": "step",
    "costs": "reward",
    "n_steps": "horizon",
    "gamma": "discount",
    "discount_factor": "discount",
    "terminal_reward": "terminal_value",
    "final_value": "terminal_value",
    "final_cost": "terminal_cost",
    "disturbance": "noise",
    "shock": "noise",
}
_READS_ALL_FIELDS = {"vars", "__dict__", "asdict", "astuple", "fields", "eval", "query"}


def writes(owner: object, member: str) -> bool:
    """Whether the user supplies this method, on a problem or its class."""
    found = getattr(owner, member, None)
    return callable(found) and not hasattr(found, "_provided")


def callbacks_in_use(owner: object) -> list[str]:
    """Beside a step, noise and transition are the user's own names. So is cost beside a reward."""
    unused = set[str]()
    if has_post_decision := getattr(owner, "_has_post_decision", False):
        unused |= {"step"}
    elif writes(owner, "step") or not (writes(owner, "noise") or writes(owner, "transition")):
        unused |= {"noise", "transition"}
    if writes(owner, "reward") or not writes(owner, "cost"):
        unused |= {"cost", "terminal_cost"}
    members = PARAMETERS | AFTER_THE_DECISION if has_post_decision else PARAMETERS
    return [member for member in members if member not in unused]


def needed_callbacks(owner: object) -> list[str]:
    """Those without which the problem is not whole, besides states or initial_states."""
    in_use = callbacks_in_use(owner)
    moves = ["noise", "transition"] if "noise" in in_use else ["step"]
    moves = ["post_decision", *moves] if "post_decision" in in_use else moves
    return ["controls", *moves, "cost" if "cost" in in_use else "reward"]


def spelt(member: str, in_use: Collection[str] = ()) -> str:
    """How to write a member, beside these callbacks."""
    is_method = member in PARAMETERS or member in in_use
    return f"{member}({', '.join(('self', *parameters(member, in_use)))})" if is_method else member


def own_names(context: object) -> dict[str, int]:
    """The attributes that the user defines, each with its place: 0 on the instance, 1 in its class, ..."""
    classes = [
        cls
        for cls in type(context).__mro__[:-1]
        if cls.__module__ not in ("sdp_contracts.problem", Context.__module__)
    ]
    return {name: i for i, holder in reversed(list(enumerate([context, *classes]))) for name in vars(holder)}


def reserved_names(context: object) -> set[str]:
    """Those that are read as part of the model."""
    return {*callbacks_in_use(context), *PARAMETERS, *_ATTRIBUTES, *constraints_of(context)}


def unread_names(context: object, found: Survey) -> list[str]:
    """The user's own members that neither the package nor the model's code can be reading."""
    known = {*callbacks_in_use(context), *_ATTRIBUTES, *constraints_of(context), *claims_of(context)}
    known |= found.used
    unread = [name for name in own_names(context) if name not in known and not name.startswith("__")]
    # What a method does that nothing calls, such as listing all the fields for a report, does not count.
    tools = {tool for function, used in found.by_function.items() if function not in unread for tool in used}
    if ANY_ATTRIBUTE in tools:
        return []
    if tools & _READS_ALL_FIELDS:
        return [name for name in unread if inspect.isroutine(inspect.getattr_static(context, name))]
    return unread


def refuse_misnamed(context: Context[X, Y]) -> None:
    """Raise `MalformedProblem` for a member that is missing, or that a misspelling would leave ignored."""
    name, own = type(context).__name__, own_names(context)
    in_use = callbacks_in_use(context)
    known = {*reserved_names(context), *claims_of(context)}
    strangers = [attribute for attribute in own if attribute not in known and attribute[0] != "_"]
    missing = [
        member
        for member in ("horizon", "monad", "meas")
        if member not in own and not hasattr(context, member)
    ]
    missing += [
        member for member in needed_callbacks(context) if member not in own and not writes(context, member)
    ]
    if not any(member in own or writes(context, member) for member in ("states", "initial_states")):
        missing += ["states", "initial_states"]
    if missing:
        near = [(word, member) for word in strangers if (member := _meant(word, missing, 0.7))]
        lacks = ", ".join(spelt(member, in_use) for member in missing).replace("t), initial", "t) or initial")
        hint = f" Did you mean `{near[0][1]}` where you wrote `{near[0][0]}`?" if near else ""
        if "post_decision" in in_use:
            hint += " If nothing is paid before chance has its turn, return 0." * ("reward" in missing)
        elif "noise" in missing or "transition" in missing:
            hint += " noise and transition go together, in the place of step."
        raise MalformedProblem(f"{name} does not define {lacks}.{hint}")

    # A name that the model's own code reads is its own business.
    members = [*in_use, *_ATTRIBUTES]
    if "cost" in members:
        members = [member for member in members if member not in ("reward", "terminal_value")]
    for word in strangers:
        overrides = [] if word in _SYNONYMS else [m for m in PARAMETERS if own.get(m, 0) > own[word] > 0]
        member = _meant(word, [m for m in members if m not in own or m in overrides], 0.85)
        if member and _could_be(member, context, word):
            found = survey(context)
            if word in unread_names(context, found) and word not in found.validated:
                raise MalformedProblem(
                    f"{name} defines `{word}`, which nothing uses. Did you mean `{member}`? "
                    f"If not, call it `_{word}`."
                )


def _meant(word: str, members: list[str], cutoff: float) -> str | None:
    spellings = (_SYNONYMS.get(word, word.lower()), word.lower())
    return next(
        (near for text in spellings for near in difflib.get_close_matches(text, members, 1, cutoff)), None
    )


def _could_be(member: str, context: Context[X, Y], word: str) -> bool:
    found = getattr(context, word, None)
    if member in (in_use := callbacks_in_use(context)):
        return callable(found) and bool(takes(found, len(parameters(member, in_use))))
    if member == "discount" and callable(found):
        return bool(takes(found, 1))
    if member == "meas":
        return callable(found) and not getattr(context.monad, "is_certain", False)
    return isinstance(found, _ATTRIBUTES[member])
