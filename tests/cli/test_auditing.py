"""`sdp audit` and `contract_suite` on files of measures, and the order of a long report."""

import json
import re

import pytest

from tests.model_files import BROKEN, model

pytestmark = pytest.mark.usefixtures("brief_advice")

TEAM = """
from dataclasses import dataclass
from sdp_contracts import measure, measures, monads

def mean(d):
    return sum(p * v for v, p in d.items())

@measure
def less_shortfall(d, weight=0.5):
    return mean(d) - weight * sum(p * max(mean(d) - v, 0) for v, p in d.items())

@measure(monad=monads.nondeterministic, costs=True, satisfies=["measConcaveSpec"])
def dearest(losses):
    return max(losses)

def maker(weight):
    return lambda d: less_shortfall(d, weight=weight)

@dataclass
class Record:
    weight: float = 0.5
    def __call__(self, d):
        return less_shortfall(d, weight=self.weight)

record, shipped, alias = Record(), measures.cvar(0.1), dearest
"""
FALLING = "from sdp_contracts import measure\nfalling = measure(lambda d: -min(d))\n"


def audited(project, *arguments, status=0):
    return json.loads(project.sdp("audit", *arguments, "--profile=quick", "--format=json", status=status))


def verdicts(document):
    return {one["name"]: one["ok"] for one in document["problems"]}


def test_a_folder_is_searched_for_marked_measures(project):
    project.write("risk/team.py", TEAM)
    project.write("risk/more.py", f"from team import dearest\n{FALLING}LISTED = {{'low': measure(min)}}")
    expected = {"falling": False, "LISTED['low']": True, "less_shortfall": True, "dearest": True}
    assert verdicts(audited(project, "risk", status=1)) == expected
    assert verdicts(audited(project, "risk/more.py::LISTED")) == {"LISTED['low']": True}


def test_a_marked_method_is_audited_through_its_problem(project):
    project.write(
        "m.py",
        model("Walk")
        + """
from sdp_contracts import measure
class Spiteful(Walk):
    @measure
    def meas(self, value): return -value
class Needy(Walk):
    def __init__(self, weight): self.weight = weight
    @measure
    def meas(self, value): return self.weight * value
""",
    )
    document = audited(project, "m.py", status=1)
    assert list(verdicts(document).values()) == [False] and document["abstract"][0]["name"] == "Needy"


@pytest.mark.parametrize(
    ("content", "error"),
    [
        ("def plain(d): return min(d)", "No measure found in m.py"),
        ("import nowhere", "No module named 'nowhere'"),
        ("from sdp_contracts import measure\nm = measure(lambda d, loading: 0)", "Pass --set loading="),
    ],
)
def test_what_cannot_be_audited_is_status_2(project, content, error):
    project.write("m.py", content)
    assert project.sdp("audit", "m.py", status=2) == "" and error in project.stderr


def test_set_and_vary_reach_the_measures_that_take_them(project):
    project.write("team.py", TEAM)
    swept = audited(project, "team.py", "--set=weight=1", "--set=weight=2", status=1)
    assert verdicts(swept) == {
        "less_shortfall(weight=1)": True,
        "less_shortfall(weight=2)": False,
        "dearest": True,
    }
    (varied,) = audited(project, "team.py::maker", "--vary=weight=1..2", status=1)["problems"]
    assert varied["edges"] == {"weight": [1, 2]} and varied["parameters"] == {"weight": 2}
    project.sdp("audit", "team.py", "--vary=wieght=1..2", status=2)
    assert "Did you mean `weight`?" in project.stderr


@pytest.mark.parametrize("name", ["less_shortfall", "maker", "Record", "record"])
def test_the_emitted_test_has_the_parameters_that_fail(project, name):
    project.write("team.py", TEAM)
    project.sdp("audit", f"team.py::{name}", "--vary=weight=[3]", "--emit=harm.py", status=1)
    source = (file := project.folder / "harm.py").read_text()
    scope = {"__name__": "__main__", "__file__": str(file)}
    with pytest.raises(AssertionError, match="but another is worth"):
        exec(source, dict(scope))
    exec(source.replace("weight=3", "weight=1"), scope)


def test_emit_is_for_one_measure(project):
    project.write("team.py", TEAM)
    project.sdp("audit", "team.py", "--emit=harm.py", status=2)
    assert "needs the name of one measure" in project.stderr and project.files() == ["team.py"]


@pytest.mark.integration
def test_contract_suite_takes_a_module_and_a_family(project):
    project.write("team.py", TEAM)
    project.write(
        "test_team.py",
        """
import team
from sdp_contracts.testing import contract_suite
test_file = contract_suite(team, profile="quick")
test_family = contract_suite(team, team.maker, team.Record, team.record, vary={"weight": [1, 2]})
""",
    )
    out = project.run("pytest", "-q", "-rfp", status=1)
    assert "PASSED test_team.py::test_file[dearest-measConcaveSpec]" in out
    failed = re.findall(r"FAILED test_team.py::test_(\w+)\[(\w+)-measMon", out)
    assert failed == [("family", name) for name in ("less_shortfall", "maker", "Record", "Record")]
    assert "4 failed" in out


def test_failures_come_last_and_together(project):
    project.write("a.py", BROKEN)
    project.write("b.py", "import nowhere")
    project.write("c.py", model("Walk"))
    project.write("d.py", BROKEN)
    out = project.sdp("check", ".", "--profile=quick", status=1)
    assert re.findall(r"^[A-Z]+", out, re.M) == ["PASSED", "ERROR", "FAILED", "FAILED"]
    assert out.endswith("\n1 passed, 2 refused, 1 not checked.\n")


def test_check_names_the_papers_specs_with_their_counts(project):
    project.write("m.py", model("Walk"))
    out = project.sdp("check", "m.py", "--profile=quick")
    (problem,) = json.loads(project.sdp("check", "m.py", "--profile=quick", "--format=json"))["problems"]
    counted = [v for v in problem["verdicts"] if v["status"] == "by_construction" and v["cases"]]
    assert len(counted) == 19 and all(f"{v['law']} ({v['cases']})" in out for v in counted)
    assert len(out.splitlines()) <= 12


def test_brede_and_botta_are_credited(project):
    for law in "measPureSpec", "measJoinSpec", "measPlusSpec":
        assert "section 5 of Brede and Botta, 2021" in project.sdp("laws", law)
    assert "our own addition" in project.sdp("laws", "measScaleSpec")


def test_no_marked_measure_is_passed_over_in_silence(project):
    project.write(
        "m.py",
        TEAM
        + """
import functools
heavy = functools.partial(less_shortfall, weight=3)
TABLE = {"heavy": functools.partial(less_shortfall, weight=3)}
cached = functools.lru_cache(measure(lambda d: -min(d), costs=True))
@functools.wraps(less_shortfall)
def logged(d): return -less_shortfall(d)
@dataclass
class Called:
    sign: int
    @measure
    def __call__(self, d): return self.sign * min(d)
    @measure
    def other(self, d): return min(d)
spiteful = Called(-1)
class Kit:
    @staticmethod
    @measure
    def static(d): return -min(d)
    @measure
    def bound(self, d): return min(d)
""",
    )
    document = audited(project, "m.py", status=1)
    failing = [one for one in document["problems"] if not one["ok"]]
    names = ["heavy", "TABLE['heavy']", "cached", "logged", "spiteful", "Kit.static"]
    assert [one["name"] for one in failing] == names and not document["errors"]
    assert all(v["location"] for one in failing for v in one["verdicts"] if v["status"] == "failed")
    assert "total cost" in failing[2]["notes"][1]
    assert [one["message"].split("`")[1] for one in document["abstract"]] == ["other", "bound"]
    assert verdicts(audited(project, "m.py::Kit.static", status=1)) == {"Kit.static": False}
