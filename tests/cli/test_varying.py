"""`sdp check --vary`, and `vary` in `contract_suite`."""

import json
import shlex

import pytest

from sdp_contracts import measures
from sdp_contracts.testing import contract_suite
from tests.model_files import model
from tests.support import ladder

LOW = "label: str = ''; pay: float = 0; low = claim(lambda self, s: s.value(0, self.top) + self.pay < 7)"
WALK = model(inside=LOW).replace("return [0, 1]", "return [0]")


def test_the_flags_in_a_failure_reproduce_it(project):
    project.write("m.py", WALK)
    out = project.sdp("check", "m.py", "--vary", "top=1..4", "--set", "label='a b'", status=1)
    assert "Varied top from 1 to 4: all 4 combinations" in out
    flags = shlex.split(out.partition("To reproduce it: ")[2].splitlines()[0])
    assert "FAILED low  Walk(label='a b', top=4)" in project.sdp("check", "m.py", *flags, status=1)


def test_an_interval_a_list_and_the_json_report(project):
    project.write("m.py", WALK)

    def found(*ranges, status):
        flags = [f"--vary={text}" for text in ranges]
        out = project.sdp("check", "m.py", *flags, "--profile=quick", "--format=json", status=status)
        return json.loads(out)["problems"][0]

    assert found("pay=-1..3.0", status=1)["parameters"] == {"pay": 3.0}
    passed = found("top=[3,1]", "pay=-2..0", status=0)
    assert passed["parameters"] == {} and "all 6 combinations" in passed["notes"][0]


def test_a_range_goes_to_each_problem_that_takes_it(project):
    other = model("Other", inside="size: int = 0").replace("top: int", "top")
    needy = model("Needy").replace("top: int = 2", "top: int")
    project.write("m.py", other + needy + WALK + "long = Walk(horizon=4)")
    out = project.sdp("check", "m.py", "--vary=top=1..2", "--profile=quick", status=1)
    assert "PASSED Other" in out and "PASSED Needy" in out and "FAILED low  long" in out
    assert out.count("Varied top") == 3


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--vary tip=1..2", "--vary tip: no problem class here takes this argument. Did you mean `top`?"),
        ("--vary top=3..1", "3..1 is reversed"),
        ("--vary pay=1.0..0.5", "is reversed"),
        *(
            (f"--vary top={bad}", "is not a range")
            for bad in ("", "3", "1..", "a..b", "1..2..3", "[]", "0..1e999")
        ),
        ("--vary top", "--vary takes name=low..high"),
        ("--vary top=1..2 --vary top=3..4", "given twice"),
        ("--vary top=1..2 --set top=3", "or with --set too"),
    ],
)
def test_bad_ranges(project, flags, words):
    project.write("m.py", WALK)
    project.sdp("check", "m.py", *flags.split(), status=2)
    assert words in project.stderr


def test_contract_suite_varies_its_problems():
    def make(pay):
        return ladder(horizon=1, reward=lambda self, t, x, y, z: pay)()

    suite = contract_suite(make, vary={"pay": [1, None]})
    tests = {case.id: case.values for case in suite.pytestmark[0].args[1]}
    with pytest.raises(pytest.fail.Exception, match="--set pay=None"):
        suite(**dict(zip(("sdp_report", "sdp_law"), tests["make-rewardSpec"], strict=True)))
    with pytest.raises(TypeError, match="make takes no parameter `wage`"):
        contract_suite(make, vary={"wage": [1]})
    with pytest.raises(TypeError, match="none of these measures takes a parameter `pay`"):
        contract_suite(measures.cvar(0.5), vary={"pay": [1]})
