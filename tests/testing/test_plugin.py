"""`pytest --sdp`, and `contract_suite`."""

from xml.etree import ElementTree

import pytest

from sdp_contracts.checking.run import PROBLEM_LAWS
from tests.model_files import BROKEN, MEASURES, POSTULATING, model


def outcomes(project, *arguments, status=0):
    project.run("pytest", "--junitxml=out.xml", *arguments, status=status)
    cases = ElementTree.parse(project.folder / "out.xml").iter("testcase")
    return [
        (case.get("classname"), case.get("name"), case[0].tag if len(case) else "passed") for case in cases
    ]


@pytest.mark.integration
def test_one_test_for_each_problem_and_law_with_and_without_xdist(project):
    project.write("models/m.py", BROKEN + POSTULATING)
    serial = outcomes(project, "--sdp", "models", status=1)
    assert len(serial) == 2 * len(PROBLEM_LAWS)
    assert [case for case in serial if case[2] == "failure"] == [("models.m.Broken", "stepSpec", "failure")]
    assert ("models.m.Trusting", "measMon", "skipped") in serial
    assert sorted(outcomes(project, "--sdp", "models", "-n2", status=1)) == sorted(serial)
    assert outcomes(project, "--sdp", "models", "-k", "Trusting and stepSpec") == [
        ("models.m.Trusting", "stepSpec", "passed")
    ]


@pytest.mark.integration
def test_each_problem_is_tabulated_once(project):
    project.write("m.py", model(inside="def __post_init__(self): print('constructed')"))
    assert project.run("pytest", "--sdp", "m.py", "-s").count("constructed") == 1


def test_what_cannot_be_checked_fails(project):
    project.write("empty.py", "")
    project.write("misspelt.py", model().replace("reward", "rewards"))
    out = project.run(
        "pytest", "--sdp=absent.py", "--sdp=empty.py", "--sdp=misspelt.py", "-k", "load or ctrlSpec", status=1
    )
    assert "3 failed" in out and "No problem found" in out and "Did you mean `reward`" in out


@pytest.mark.integration
def test_contract_suite(project):
    suite = """
from sdp_contracts.testing import contract_suite
test_all = contract_suite(Walk(3), Broken, plain, cautious, profile="quick")
class TestInAClass:
    test_strict = contract_suite(Trusting, strict=True)
"""
    project.write("test_m.py", model() + BROKEN + POSTULATING + MEASURES + suite)
    assert [name for _, name, outcome in outcomes(project, status=1) if outcome == "failure"] == [
        "test_all[Broken-stepSpec]",
        "test_all[cautious-measMon]",
        "test_strict[Trusting-measMon]",
    ]


def test_a_project_that_does_not_use_it_loads_next_to_nothing(project):
    loaded = "sorted(name for name in sys.modules if name.startswith(('sdp', 'numpy')))"
    project.write("test_a.py", f"import sys\ndef test(): print({loaded})")
    ours = ["sdp_contracts" + name for name in ("", ".base", ".base.pickling", ".pytest_plugin")]
    assert str(ours) in project.run("pytest", "-s")


LISTED = model(after="WALKS = [Walk(1), Walk(3)]\nBY_SIZE = {'a::b': [Walk(4)]}") + BROKEN


def collected(project, *arguments):
    return [line for line in project.run("pytest", "--co", "-q", *arguments).splitlines() if "::" in line]


def test_listed_problems_are_run(project):
    project.write("m.py", LISTED)
    assert outcomes(project, "--sdp=m.py", "-k", "stepSpec and not Broken and not BY_SIZE") == [
        ("m.Walk", "stepSpec", "passed"),
        ("m.WALKS", "stepSpec[0]", "passed"),
        ("m.WALKS", "stepSpec[1]", "passed"),
    ]


@pytest.mark.integration
def test_every_id_that_is_printed_can_be_passed_back(project):
    project.write("models/m.py", LISTED)
    project.write("models/cut.py", "def")
    ids = collected(project, "--sdp=models", "-k", "ctrlSpec or load")
    assert len(ids) == 6 and "models/m.py::BY_SIZE::ctrlSpec['a::b'][0]" in ids
    for some in ids[::2], ids[1::2]:
        assert collected(project, *some) == some
        assert collected(project, *(f"--sdp={one}" for one in some)) == some
        assert collected(project, "--sdp=models", *some) == some


@pytest.mark.integration
def test_an_id_picks_its_tests_and_leaves_other_arguments_to_pytest(project):
    project.write("m.py", LISTED)
    project.write("checks.py", "class TestOwn:\n    def test_it(self): pass")
    own, broken = "checks.py::TestOwn::test_it", "m.py::Broken::stepSpec"
    assert [case[2] for case in outcomes(project, own, broken, "-n2", status=1)].count("failure") == 1
    assert collected(project, "--sdp=m.py", own, broken) == [own, broken]
    assert collected(project, "--sdp=m.py", "m.py::WALKS::stepSpec", "m.py::WALKS[0]", "-k", "stepSpec") == [
        "m.py::WALKS::stepSpec[0]",
        "m.py::WALKS::stepSpec[1]",
    ]
    project.run("pytest", "m.py::Broken::stepspec", status=4)
    assert "not found: m.py::Broken::stepspec" in project.stderr
