"""A search is reproducible, and leaves the process as it found it."""

import importlib
import random
import sys
import threading
import warnings
from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace

import hypothesis
import numpy as np
import pytest
from hypothesis import strategies as st

from sdp_contracts import audit, check
from sdp_contracts.introspection.fingerprint import constants
from sdp_contracts.introspection.quiet import quietly
from sdp_contracts.search.sampling import _isolated, _swapped, sample
from tests.support import ladder, mean, mean_less_two_sd


def test_random_state_and_hypothesis_settings_are_left_alone():
    def snapshot():
        return random.getstate(), np.random.get_state()[1].tolist(), hypothesis.settings.default

    before = snapshot()
    assert check(ladder(meas=mean), profile="quick").ok
    assert not audit(mean_less_two_sd, profile="quick").ok
    assert snapshot() == before


def test_two_threads_leave_the_users_warnings_on():
    before, entered, first_left = list(warnings.filters), threading.Event(), threading.Event()

    def second():
        with quietly():
            entered.set()
            first_left.wait()

    thread = threading.Thread(target=second)
    with quietly():
        thread.start()
        entered.wait(0.2)  # its chance to overlap
    first_left.set()
    thread.join()
    assert warnings.filters == before


def in_another_thread(work):
    with ThreadPoolExecutor(1) as thread:
        return thread.submit(work).exception()


def test_only_the_probing_thread_is_quiet():
    def warn():
        warnings.warn("mind this", stacklevel=1)

    with warnings.catch_warnings(action="error"):
        with quietly():
            warn()
            assert isinstance(in_another_thread(warn), UserWarning)
        with pytest.raises(UserWarning):
            warn()


def test_a_filter_that_another_thread_sets_during_a_check_stays():
    with warnings.catch_warnings():
        with quietly():
            in_another_thread(lambda: warnings.filterwarnings("error", message="mine"))
        with pytest.raises(UserWarning):
            warnings.warn("mine", stacklevel=1)


def test_no_warning_slips_by_while_another_thread_starts_and_stops_probing():
    done, raised = threading.Event(), 0

    def probe():
        while not done.is_set():
            with quietly():
                pass

    with warnings.catch_warnings(action="ignore"), ThreadPoolExecutor(1) as thread:
        warnings.simplefilter("error", UserWarning)
        thread.submit(probe)
        for _ in range(200_000):
            try:
                warnings.warn("mind this", stacklevel=1)
            except UserWarning:
                raised += 1
        done.set()
    assert raised == 200_000


def test_steering_climbs_to_a_peak_that_blind_draws_miss():
    def nearest(steered):
        gaps = []
        steer = (lambda: -gaps[-1]) if steered else None
        sample(st.integers(0, 10**6), lambda n: gaps.append(abs(n - 654_321)) or 1, 300, 0, steer)
        return min(gaps)

    assert nearest(steered=True) == 0 < nearest(steered=False)


def test_draws_that_never_reach_the_check_are_paid_for():
    draws = []
    never = st.integers().map(lambda n: draws.append(n) or hypothesis.reject())
    assert sample(never, lambda _: 1, 20, 0, steer=lambda: 0) == 0
    assert 20 < len(draws) <= 3 * 3 * 20  # map tries three times in each draw


def test_what_is_swapped_for_a_run_is_put_back():
    owner = SimpleNamespace(setting="theirs")
    with pytest.raises(KeyboardInterrupt), _swapped(owner, {"setting": "ours"}):
        raise KeyboardInterrupt
    assert owner.setting == "theirs"


def test_draws_do_not_depend_on_which_modules_are_loaded(tmp_path, monkeypatch):
    def draws():
        seen = []
        sample(st.integers(), lambda n: seen.append(n) or 1, 300, 0)
        return seen

    before = draws()
    (tmp_path / "many_literals.py").write_text(f"NUMBERS = {list(range(70_001, 70_500))}")
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setitem(sys.modules, "many_literals", importlib.import_module("many_literals"))
    assert draws() == before


def some_draws():
    seen = []
    sample(st.integers(), lambda n: seen.append(n) or 1, 20, 0)
    return seen


@pytest.mark.parametrize("name", ["CONSTANTS_CACHE", "_get_local_constants", "Constants"])
def test_nothing_is_swapped_if_hypothesis_renames_a_part(name, monkeypatch):
    providers = importlib.import_module("hypothesis.internal.conjecture.providers")
    monkeypatch.delattr(providers, name)
    before = dict(vars(providers))
    with _isolated():
        assert all(vars(providers)[key] is value for key, value in before.items())


def test_the_users_backend_does_not_change_the_cases():
    before, default = some_draws(), hypothesis.settings.get_profile("default")
    hypothesis.settings.register_profile("default", backend="hypothesis-urandom")
    try:
        assert some_draws() == before
    finally:
        hypothesis.settings.register_profile("default", default)


@hypothesis.settings(max_examples=2)
@hypothesis.given(st.booleans())
def test_inside_a_property_the_checks_run_in_the_callers_thread(_):
    threads = set()
    assert sample(st.integers(), lambda n: threads.add(threading.get_ident()) or 1, 10, 0) == 10
    assert threads == {threading.get_ident()}


def test_no_address_is_taken_for_a_threshold(monkeypatch):
    monkeypatch.setattr(
        "sdp_contracts.introspection.fingerprint.id", lambda obj: id(obj) % 10**9, raising=False
    )
    assert constants(lambda d: np.sqrt(mean(d)) + 7) == [7]
