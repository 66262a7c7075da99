"""New pickles carry their format version and name no private path. Old ones pin no part of the layout."""

import copy
import importlib
import io
import pickle
import subprocess
import sys
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path
from unittest import mock

import cloudpickle
import pytest

import sdp_contracts as sdp
from sdp_contracts import measures, monads
from sdp_contracts.base.errors import NoTrajectories
from sdp_contracts.storing import formats, migration
from tests.support import mean

STORED = Path(__file__).parent / "stored"
FILES = ["objects.pickle", "rarer.pickle", "version2/objects.pickle", "version3/objects.pickle"]
SHIPPED = [
    measures.expected_value,
    measures.best_case,
    measures.cvar(0.3),
    measures.entropic(0.2),
    measures.hurwicz(0.25),
    measures.mean_semideviation(0.5),
    measures.quantile(0.6),
    measures.total_variation(0.1),
    measures.distortion(abs),
    0.25 * measures.cvar(0.5) + 0.75 * sdp.measure(mean, domain=(-9, 9)),
    sdp.measure(measures.worst_case, tolerance=1e-3),
]


@pytest.fixture(autouse=True)
def models(monkeypatch):
    for home in STORED, STORED / "version2", STORED / "version3":
        monkeypatch.syspath_prepend(home)
    yield
    for name in ("model", "rarer", "model2", "model3"):
        sys.modules.pop(name, None)


def there_and_back(obj, protocol=None):
    """The copy, and the names in the package that its pickle holds."""
    names = set()

    class Noting(pickle.Unpickler):
        def find_class(self, module, name):
            names.update([f"{module}.{name}"] if module.startswith("sdp_contracts") else [])
            return super().find_class(module, name)

    return Noting(io.BytesIO(pickle.dumps(obj, protocol))).load(), names


def worst(solution, x):
    with suppress(NoTrajectories):
        return solution.worst_trajectory(x)


def described(obj):
    if isinstance(obj, sdp.Solution):
        x = obj.states(0)[0]
        return obj.to_records(), obj.mxy(0, x), obj.simulate(x, 3).totals.tolist(), worst(obj, x)
    if isinstance(obj, sdp.Problem):
        return sdp.solve(obj).to_records()
    return type(obj), str(obj), repr(obj)


@pytest.mark.parametrize("protocol", [2, 5])
@pytest.mark.parametrize("file", FILES)
def test_whatever_was_stored_is_stored_again_by_public_names_alone(file, protocol):
    old = pickle.loads((STORED / file).read_bytes())
    new, names = there_and_back(old, protocol)
    assert names == {"sdp_contracts.unpickle"}
    assert {key: described(obj) for key, obj in new.items()} == {k: described(obj) for k, obj in old.items()}


@pytest.mark.parametrize("meas", SHIPPED, ids=str)
def test_a_measure_comes_back_whole(meas):
    again, names = there_and_back(meas)
    lottery = sdp.SimpleProb({-2: 0.25, 1: 0.25, 8: 0.5})
    assert names == {"sdp_contracts.unpickle"} and again(lottery) == meas(lottery)
    for attribute in "name", "domain", "tolerance", "__doc__":
        assert getattr(again, attribute) == getattr(meas, attribute)
    assert copy.copy(meas) is not meas


def test_every_exported_error_and_monad_has_a_kind():
    exported = [getattr(sdp, name) for name in sdp.__all__]
    errors = [cls for cls in exported if isinstance(cls, type) and issubclass(cls, Exception)]
    shipped = [found for found in vars(monads).values() if isinstance(found, sdp.Monad)]
    made = [cls("code", "text") if cls is sdp.ModelWarning else cls("text") for cls in errors]
    again, names = there_and_back([*made, *shipped])
    assert names == {"sdp_contracts.unpickle"} and len(shipped) == 4
    assert [(type(obj), vars(obj)) for obj in again] == [(type(obj), vars(obj)) for obj in [*made, *shipped]]


def test_a_solution_that_its_problem_refers_to():
    problem = importlib.import_module("rarer").Climb()
    problem.solution = sdp.solve(problem)
    for again in there_and_back(problem)[0].solution, there_and_back(problem.solution)[0]:
        assert again.control_values(0, 0) == {1: 2, 2: 3}


def test_steps_that_were_shared_are_stored_once():
    def size(horizon):
        transitions = [[[1 / 50] * 50] * 50]
        return len(pickle.dumps(sdp.solve(sdp.interop.from_mdptoolbox(transitions, range(50), horizon))))

    assert size(20) < 1.5 * size(1)


def test_a_later_version_is_refused_in_plain_words(monkeypatch):
    with monkeypatch.context() as later:
        later.setattr(formats, "VERSION", 5)
        content = pickle.dumps(measures.cvar(0.5))
    with pytest.raises(sdp.SdpError, match=r"(?s)format version 5.*up to 4.*Upgrade sdp-contracts"):
        pickle.loads(content)


def test_every_old_name_is_found():
    for module, names in migration._OLD_NAMES.items():
        home = importlib.import_module(f"sdp_contracts.{module}")
        assert all(hasattr(home, name) for name in names.split()) and not hasattr(home, "never_there")


def test_an_old_pickle_opens_in_a_process_that_has_imported_nothing():
    code = "import pickle; print(pickle.load(open('objects.pickle', 'rb'))['solution'].value(0, 0))"
    done = subprocess.run([sys.executable, "-B", "-c", code], cwd=STORED, capture_output=True, text=True)
    assert done.stdout == "4.1875\n"


class Cake(sdp.DeterministicProblem):
    horizon = 1

    def states(self, t):
        return sdp.Grid([0, 1], interpolate=True)

    def controls(self, t, cake):
        return [0.5, 1.0]

    def step(self, t, cake, share):
        return (1 - share) * cake

    def reward(self, t, cake, share, left):
        return share * cake


def eat_half(t, cake):
    return 0.5


@contextmanager
def in_another_python():
    version = mock.patch("platform.python_version", lambda: "3.99.0")
    with version, mock.patch("importlib.util.MAGIC_NUMBER", b"other"):
        yield


@pytest.mark.parametrize(
    "policy", [lambda t, cake: 0.5, partial(lambda share, t, cake: share, 0.5)], ids=["lambda", "partial"]
)
def test_the_bytecode_of_another_python_is_kept_and_never_run(policy):
    with in_another_python():
        content = pickle.dumps(sdp.evaluate(Cake(), policy))
    here = pickle.loads(content)
    assert (here.value(0, 0.4), here.control(0, 1)) == (0.2, 0.5)
    for query in partial(here.control, 0, 0.4), partial(here.simulate, 0.4, 1):
        with pytest.raises(sdp.SdpError, match=r"(?s)bytecode of Python 3\.99\.0.*Evaluate the policy again"):
            query()
    content = pickle.dumps(here)
    with in_another_python():
        assert pickle.loads(content).control(0, 0.4) == 0.5


def test_a_policy_that_can_be_imported_works_under_any_python():
    with in_another_python():
        content = pickle.dumps(sdp.evaluate(Cake(), eat_half))
    assert pickle.loads(content).control(0, 0.4) == 0.5


def test_a_policy_with_no_stamp_is_run_as_it_was():
    with mock.patch("sdp_contracts.storing.solutions.pack_policy", cloudpickle.dumps):
        content = pickle.dumps(sdp.evaluate(Cake(), lambda t, cake: 0.5))
    assert pickle.loads(content).control(0, 0.4) == 0.5
