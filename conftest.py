import gc
import os

import pytest
from hypothesis import HealthCheck, settings

# Seeded and quick. For a longer, random search: EXAMPLES=2000 pytest
settings.register_profile(
    "project",
    max_examples=int(os.environ.get("EXAMPLES", 30)),
    derandomize="EXAMPLES" not in os.environ,
    database=None,
    deadline=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("project")
pytest_plugins = ["tests.brief"]


def pytest_collection_finish():
    gc.freeze()  # or every full collection would go through all the libraries and tests again


@pytest.fixture(autouse=True)
def patient(monkeypatch):
    """However slow the machine, no note on slow callbacks joins a test's output."""
    monkeypatch.setattr("sdp_contracts.base.stopwatch.MUCH", 2)


@pytest.fixture
def brief_advice(monkeypatch):
    """Try the advisory laws on their fixed cases only. They refuse nothing, yet take half the time."""
    monkeypatch.setattr("sdp_contracts.auditing.sides.sample", lambda *_: 0)
