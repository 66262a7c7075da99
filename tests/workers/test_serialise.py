"""What crosses to a worker."""

import pytest

from sdp_contracts import WorkerError, solve, vectorized
from sdp_contracts.workers import serialise
from tests.support import ladder


def test_a_worker_with_another_python_is_an_error_that_names_both(monkeypatch):
    monkeypatch.setattr(serialise, "_python", lambda: (3, 12, 1))
    content = serialise.PackedCall(int).content
    monkeypatch.setattr(serialise, "_python", lambda: (3, 13, 0))
    with pytest.raises(WorkerError, match=r"workers run Python 3\.13\.0, and this process Python 3\.12\.1"):
        serialise.run_packed(content)


def test_a_vectorized_callback_crosses_by_value():
    make = ladder(reward=vectorized(lambda self, t, x, y, x_next: 2 * x_next - y))
    packed = serialise.PackedCall(lambda: solve(make()).value(0, 2))
    assert packed.open(serialise.run_packed(packed.content)) == 12  # three steps on the top rung pay 4 each
