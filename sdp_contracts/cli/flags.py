"""The flags that commands share."""

from __future__ import annotations

import functools
import inspect
from collections.abc import Callable
from typing import Annotated, Any

import typer

from sdp_contracts.base.options import Options

Set = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="NAME=VALUE", help="A constructor argument, as a Python literal."),
]
Paths = Annotated[
    list[str] | None,
    typer.Argument(metavar="PATH[::Name]", help="Files, folders or modules. They will be run."),
]
Vary = Annotated[
    list[str] | None,
    typer.Option(metavar="NAME=LOW..HIGH", help="A range for an argument: 1..20, 0.0..1.0 or [1,2,5]."),
]
Profile = Annotated[str | None, typer.Option(help="How hard to search: quick, ci (the default) or thorough.")]
Seed = Annotated[int | None, typer.Option(help="The same seed gives the same verdicts. 0 by default.")]
Format = Annotated[str | None, typer.Option(help="text (the default), json, junit or github.")]
Verbose = Annotated[bool, typer.Option("--verbose", "-v", help="List every law's verdict.")]
Prove = Annotated[bool, typer.Option("--prove", help="Try to prove measMon, with the `prove` extra.")]
ErrorOnWarning = Annotated[
    bool, typer.Option("--error-on-warning", help="Exit with status 1 if there is a warning.")
]
Problem = Annotated[str, typer.Argument(metavar="PATH[::Name]", help="A file or module. It will be run.")]
Start = Annotated[
    str | None,
    typer.Option(
        metavar="STATE", help="An initial state, as it is printed. By default, the first that does not stop."
    ),
]
Everywhere = Annotated[
    bool, typer.Option("--everywhere", help="Find a policy in every viable state, reachable or not.")
]

_RESOURCES: dict[str, tuple[Any, str]] = {
    "jobs": (int | None, "Processes to share the work among, or -1 for every core."),
    "scheduler": (str | None, "The address of a Dask scheduler to send the work to."),
    "max_states": (int | None, f"States in one step. {Options.max_states:,} by default."),
    "max_transitions": (int | None, f"Stored transitions. {Options.max_transitions:,} by default."),
    "max_horizon": (int | None, f"Steps. {Options.max_horizon:,} by default."),
    "max_values": (int | None, f"States over all steps. {Options.max_values:,} by default."),
}


def with_resources(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command the flags for workers and limits, which it receives as `**resources`."""
    own = list(inspect.signature(command, eval_str=True).parameters.values())[:-1]
    shared = [
        inspect.Parameter(
            name,
            inspect.Parameter.KEYWORD_ONLY,
            default=None,
            annotation=Annotated[kind, typer.Option(help=text)],
        )
        for name, (kind, text) in _RESOURCES.items()
    ]
    wrapper = functools.wraps(command)(lambda **given: command(**given))
    wrapper.__signature__ = inspect.Signature([*own, *shared])  # type: ignore[attr-defined]
    wrapper.__annotations__ = {parameter.name: parameter.annotation for parameter in (*own, *shared)}
    return wrapper
