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
    assert "['sdp_contracts', 'sdp_contracts.pytest_plugin']" in project.run("pytest", "-s")
