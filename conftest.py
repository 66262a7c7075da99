import gc
import importlib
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


def pytest_addoption(parser):
    parser.addoption("--brief", action="store_true", help="shorten the longest searches; compile no kernel")


def pytest_configure(config):
    """Searching and compiling take most of the time. `make integration` runs the same tests again in full."""
    if not config.getoption("brief"):
        return
    from sdp_contracts.search.sampling import sample

    def briefly(strategy, check, examples, *more, **named):
        """So few cases may all miss a law's premise, and then it takes the usual number."""
        return sample(strategy, check, 8, *more, **named) or sample(strategy, check, examples, *more, **named)

    settings.register_profile("brief", settings.get_profile("project"), max_examples=6)
    settings.load_profile("brief")
    # Only for our kernels. With Numba off, QuantEcon 0.11 cannot be imported until it has a cache.
    with pytest.MonkeyPatch.context() as importing:
        importing.setattr("numba.config.DISABLE_JIT", True)
        importlib.import_module("sdp_contracts.solving.kernels.compiled")
    patch = pytest.MonkeyPatch()
    config.add_cleanup(patch.undo)
    searches = (
        "search.rivals search.theorems search.equations auditing.sides auditing.sweeps auditing.measures"
    )
    for module in searches.split():
        patch.setattr(f"sdp_contracts.{module}.sample", briefly)


def pytest_collection_finish():
    gc.freeze()  # or every full collection would go through all the libraries and tests again


@pytest.fixture
def brief_advice(monkeypatch):
    """Try the advisory laws on their fixed cases only. They refuse nothing, yet take half the time."""
    monkeypatch.setattr("sdp_contracts.auditing.sides.sample", lambda *_: 0)
