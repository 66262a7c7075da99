"""A problem's steps, behind the interface that the rest of the package uses. Internal.

`tabulate` builds the `Tables`, which hold a `Step` for each t. A `Domain` says where policies live. A
`Snapshot` knows whether the problem has changed since, and if not lets a query ask it more, by `Asking`.
"""

from sdp_contracts.steps.asking import Asking, at_once, in_a_query
from sdp_contracts.steps.building.tabulate import tabulate
from sdp_contracts.steps.calls import (
    Call,
    calls_about,
    calls_around_steps,
    calls_in_steps,
    cases_of,
    count_cases,
)
from sdp_contracts.steps.domain import Domain, claimed, reached, succs
from sdp_contracts.steps.dropped import ProblemChanged
from sdp_contracts.steps.explain import (
    BLAME_THE_GRID,
    into_dead_end,
    is_lost_to_the_grid,
    locate,
    not_viable,
    step_number,
    worst_outcome,
)
from sdp_contracts.steps.lines import Lines
from sdp_contracts.steps.links import ENDING, Choices, joined
from sdp_contracts.steps.snapshot import Snapshot
from sdp_contracts.steps.step import Step, Taken, Transitions, drawn, matrix_step, picked, types_in
from sdp_contracts.steps.tables import Tables

__all__ = [
    "BLAME_THE_GRID", "ENDING", "Asking", "Call", "Choices", "Domain", "Lines", "ProblemChanged", "Snapshot",
    "Step", "Tables", "Taken", "Transitions", "at_once", "calls_about", "calls_around_steps",
    "calls_in_steps", "cases_of", "claimed", "count_cases", "drawn", "in_a_query", "into_dead_end",
    "is_lost_to_the_grid", "joined", "locate", "matrix_step", "not_viable", "picked", "reached",
    "step_number", "succs", "tabulate", "types_in", "worst_outcome",
]  # fmt: skip
