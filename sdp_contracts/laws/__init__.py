"""The catalogue. Each law is stated once, in the file of its family. Internal."""

from sdp_contracts.laws import advisory, choice, graph, measure, monad, order, theorems, types
from sdp_contracts.laws.law import Law

CATALOGUE: dict[str, Law] = {
    law.name: law
    for family in (monad, types, order, graph, choice, measure, theorems, advisory)
    for law in vars(family).values()
    if isinstance(law, Law)
}
"""In the order in which they run: a law comes after those that it depends on."""
