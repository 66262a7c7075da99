"""What crosses to a worker."""

import pytest

from sdp_contracts import WorkerError
from sdp_contracts.workers import serialise


def test_a_worker_with_another_python_is_an_error_that_names_both(monkeypatch):
    monkeypatch.setattr(serialise, "_python", lambda: (3, 12, 1))
    content = serialise.PackedCall(int).content
    monkeypatch.setattr(serialise, "_python", lambda: (3, 13, 0))
    with pytest.raises(WorkerError, match=r"workers run Python 3\.13\.0, and this process Python 3\.12\.1"):
        serialise.run_packed(content)
