"""A pytest plugin. `--brief` shortens what takes longest, and `--after-brief` runs those tests again in full.

Which tests are shortened is seen as they run. The others are listed in pytest's cache, and only they are left
out of the second run. So with no list it runs every test.
"""

import importlib

import pytest
from hypothesis import is_hypothesis_test, settings

WHOLE = "brief/whole"
SEARCHES = "search.rivals search.theorems search.equations auditing.sides auditing.sweeps auditing.measures"


def pytest_addoption(parser):
    parser.addoption("--brief", action="store_true", help="shorten the longest searches; compile no kernel")
    parser.addoption("--after-brief", action="store_true", help="leave out what --brief last passed in full")


def pytest_configure(config):
    if config.getoption("brief"):
        config.pluginmanager.register(Brief(config))


def pytest_collection_modifyitems(config, items):
    if config.getoption("after_brief"):
        whole = set(config.cache.get(WHOLE, []))
        config.hook.pytest_deselected(items=[item for item in items if item.nodeid in whole])
        items[:] = [item for item in items if item.nodeid not in whole]


class Brief:
    def __init__(self, config):
        from sdp_contracts.search.sampling import sample

        def briefly(strategy, check, examples, *more, **named):
            """So few cases may all miss a law's premise, and then it takes the usual number."""
            few = sample(strategy, check, 8, *more, **named)
            return few or sample(strategy, check, examples, *more, **named)

        self.config, self.shortcuts, self.short_fixtures, self.whole = config, 0, set(), []
        settings.register_profile("brief", settings.get_profile("project"), max_examples=6)
        settings.load_profile("brief")
        # Only for our kernels. With Numba off, QuantEcon 0.11 cannot be imported until it has a cache.
        with pytest.MonkeyPatch.context() as importing:
            importing.setattr("numba.config.DISABLE_JIT", True)
            compiled = importlib.import_module("sdp_contracts.solving.kernels.compiled")
        patch = pytest.MonkeyPatch()
        config.add_cleanup(patch.undo)
        for name in ("mean_step", "tail_step"):
            patch.setattr(compiled, name, self.counted(getattr(compiled, name)))
        for module in SEARCHES.split():
            patch.setattr(f"sdp_contracts.{module}.sample", self.counted(briefly))

    def counted(self, shortcut):
        def take(*arguments, **named):
            self.shortcuts += 1
            return shortcut(*arguments, **named)

        return take

    @pytest.hookimpl(wrapper=True)
    def pytest_fixture_setup(self, fixturedef):
        """A fixture may serve many tests, and is made only for the first."""
        before = self.shortcuts
        value = yield
        if self.shortcuts > before:
            self.short_fixtures.add(fixturedef.argname)
        return value

    @pytest.hookimpl(wrapper=True)
    def pytest_runtest_call(self, item):
        before = self.shortcuts
        result = yield
        is_short = self.shortcuts > before or self.short_fixtures.intersection(item.fixturenames)
        if not (is_short or is_hypothesis_test(item.obj)):
            item.user_properties.append((WHOLE, True))
        return result

    def pytest_runtest_logreport(self, report):
        if report.when == "call" and (WHOLE, True) in report.user_properties:
            self.whole.append(report.nodeid)

    def pytest_sessionfinish(self):
        if not hasattr(self.config, "workerinput"):  # under xdist, the controller has every report
            self.config.cache.set(WHOLE, self.whole)
