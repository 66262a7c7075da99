"""Notice a measure of distributions that never looks at the probabilities."""

from __future__ import annotations

from sdp_contracts.auditing.probing import Probe
from sdp_contracts.base.errors import ModelWarning
from sdp_contracts.base.rounding import nearly_equal
from sdp_contracts.search.subject import Subject


def warn_if_odds_are_ignored(subject: Subject, probe: Probe) -> None:
    """The worst and best cases look only at the extremes, and are right to ignore the odds."""
    if not probe.monad.weights_add_up:
        return
    reads_the_middle = False
    # A sample's lowest 1% is its lowest value, unless it has hundreds.
    for n, low, high in (3, 1, 9), (12, -50, 50), (300, 0.1, 0.9), (300, -2000, 1000):
        values = [probe.fold(low + (high - low) * i / (n - 1)) for i in range(n)]
        odds = [[1.0] * n, [1e9] + [1.0] * (n - 1), [1.0] * (n - 1) + [1e9]]
        first, *others = (probe.score(shape, values) for shape, _ in probe.shapes(*odds))
        if first is None:
            continue
        if not all(nearly_equal(first, other) for other in others):
            return
        ((ends, _),) = probe.shapes([1, 1])
        reads_the_middle |= not nearly_equal(first, probe.score(ends, [min(values), max(values)]))
    if reads_the_middle:
        text = (
            f"The score of {subject.objective.meas.name} never depended on the probabilities. "
            "Iterating over a distribution gives its values alone, so a library "
            "takes them for equally likely samples.\n"
            "Pass the weights too: values.support and values.probs are in the same order."
        )
        subject.warnings.append(ModelWarning("ignores-probabilities", text, subject.objective.location))
