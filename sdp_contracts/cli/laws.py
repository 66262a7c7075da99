"""`sdp laws`."""

from __future__ import annotations

from sdp_contracts.checking.run import unknown_law
from sdp_contracts.cli.terminal import Terminal
from sdp_contracts.discovery.config import UsageError
from sdp_contracts.laws import CATALOGUE

_KINDS = {
    "obligation": "Obligations: checked when a problem is constructed",
    "theorem": "Theorems: tested by `sdp check`",
    "advisory": "Advisory properties of a measure: reported, and binding only if it `satisfies` them",
    "solver": "Laws of a solver of your own: checked by `verify`",
    "baseline": "The law of a record of the results: checked by `sdp check --baseline`",
}


def show_laws(out: Terminal, name: str | None) -> None:
    if name is None:
        for kind, title in _KINDS.items():
            out.say(title if kind == "obligation" else f"\n{title}")
            out.table(
                ("law", "from", "statement"),
                [(k, law.short_origin, law.statement) for k, law in CATALOGUE.items() if law.kind == kind],
            )
    elif name in CATALOGUE:
        law = CATALOGUE[name]
        out.say(
            f"{name} ({law.kind}, {law.origin})\n  Statement: {law.statement}\n  How it is checked: {law.how}"
        )
    else:
        raise UsageError(unknown_law(name))
