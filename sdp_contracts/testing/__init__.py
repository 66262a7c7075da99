"""Put problems, measures and solvers of your own under test."""

from sdp_contracts.testing.strategies import TabularProblem, problems
from sdp_contracts.testing.suite import contract_suite, load

__all__ = ["TabularProblem", "contract_suite", "load", "problems"]
