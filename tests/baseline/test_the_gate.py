"""A baseline in `sdp check` and in pytest."""

import json
import re
import shlex
from xml.etree import ElementTree

import pytest

from tests.model_files import BROKEN, POSTULATING, model

CONFIG = '[tool.sdp]\npaths = ["models"]\nbaseline = "baseline"\nprofile = "quick"\n'
CHANGED = model(reward="2 * x_next")


@pytest.fixture
def gate(project):
    project.write("pyproject.toml", CONFIG)
    project.write("models/m.py", model())
    assert "Wrote baseline/Walk.json." in project.sdp("check", "--accept")
    return project


def records(project):
    return sorted(path.name for path in (project.folder / "baseline").iterdir())


def follow_the_advice(project, said):
    return project.sdp(*shlex.split(re.search(r"run sdp (check.*--accept), and commit baseline/\.", said)[1]))


def test_a_change_fails_at_its_line_until_it_is_accepted(gate):
    assert "baselineSpec" in gate.sdp("check")
    gate.write("models/m.py", CHANGED)
    said = gate.sdp("check", status=1)
    assert "FAILED baselineSpec  Walk (models/m.py:11, reward)" in said and "sdp check --accept," in said
    assert "baselineSpec" not in gate.sdp("check", "--no-baseline")
    assert "Updated baseline/Walk.json" in follow_the_advice(gate, said)
    gate.sdp("check")


def test_a_default_that_changes_is_compared_with_the_same_record(gate):
    gate.write("models/m.py", model().replace("top: int = 2", "top: int = 3"))
    assert "(models/m.py:6, top)" in gate.sdp("check", status=1)


def test_the_configured_folder_is_beside_the_configuration_and_a_flag_s_is_not(gate):
    gate.folder /= "models"
    gate.sdp("check")
    assert "no record baseline/Walk.json" in gate.sdp("check", "--baseline", "baseline", status=2)


def test_a_problem_with_no_record_is_not_checked_but_a_failure_comes_first(gate):
    gate.write("models/new.py", model("New"))
    said = gate.sdp("check", "models/new.py", "--set", "top=3", status=2)
    assert "There is no record baseline/New@top=3.json" in said
    follow_the_advice(gate, said)
    gate.write("models/new.py", BROKEN)
    assert "no record" not in gate.sdp("check", "models/new.py", status=1)


def test_a_record_of_no_problem_is_an_error_only_when_all_is_checked(gate):
    gate.sdp("check", "--set", "top=3", "--accept")
    gate.write("baseline/notes.json", '{"mine": 1}')
    gate.sdp("check")
    gate.write("models/m.py", model("Stroll"))
    gate.sdp("check", "models/m.py", "--accept")
    assert gate.sdp("check", "models", status=2).count("is the record of no problem") == 2
    assert "Removed baseline/Walk.json" in gate.sdp("check", "--accept")
    assert records(gate) == ["Stroll.json", "notes.json"]


@pytest.mark.parametrize(
    ("source", "status"), [("import absent", 2), (BROKEN, 1), (BROKEN + "ALL = [Broken()]", 1)]
)
def test_no_record_is_removed_while_something_fails(gate, source, status):
    gate.write("models/m.py", source)
    gate.sdp("check", "--accept", status=status)
    assert records(gate) == ["Walk.json"]


def test_a_postulate_keeps_a_problem_from_being_recorded_only_under_strict(gate):
    gate.write("models/t.py", POSTULATING)
    gate.sdp("check", "--accept", "--strict", status=1)
    assert records(gate) == ["Walk.json"] and "Wrote baseline/Trusting.json" in gate.sdp("check", "--accept")


def test_instances_and_namesakes_have_records_of_their_own(gate):
    gate.write("models/other/m.py", model(reward="y", after="tall = Walk(5)\nALL = {'../x': Walk(4)}"))
    gate.sdp("check", "--accept")
    odd, *others = records(gate)
    assert odd.startswith("Walk.ALL_.._x-")
    assert others == ["Walk.tall.json", "models.m.Walk.json", "models.other.m.Walk.json"]
    for spec in "models/m.py", "models/other", "models/other/m.py::tall":
        gate.sdp("check", spec)


def test_accept_needs_a_folder(project):
    project.write("m.py", model())
    project.sdp("check", "m.py", "--accept", status=2)
    assert "--accept needs a folder" in project.stderr


def test_each_combination_of_vary_shares_its_record_with_set(gate):
    assert gate.sdp("check", "--vary", "top=1..3", "--accept").count("Wrote") == 3
    gate.sdp("check", "--set", "top=1", "--set", "top=3")
    assert "no record baseline/Walk@top=4.json" in gate.sdp("check", "--vary", "top=1..4", status=2)
    gate.write("models/m.py", model(reward="min(x_next, 1)"))
    said = gate.sdp("check", "--vary", "top=1..3", status=1)
    assert "This is with top=2, the first that fails. It fails in 2 of 3 instances." in said


@pytest.mark.integration
def test_of_a_sampled_range_the_ends_are_recorded(gate):
    gate.write("models/m.py", model(reward="self.pay * x_next", inside="pay: float = 1"))
    assert "Only the low ends" in gate.sdp("check", "--vary", "pay=0.5..2.0", "--accept")
    assert records(gate) == ["Walk.json", "Walk@pay=0.5.json", "Walk@pay=2.0.json"]
    gate.write("models/m.py", model(reward="min(self.pay, 1) * x_next", inside="pay: float = 1"))
    said = gate.sdp("check", "--vary", "pay=0.5..2.0", "--seed", "3", status=1)
    assert "This is with pay=2.0" in said and "It fails in 1 of 2 instances" in said


@pytest.mark.integration
def test_workers_write_and_read_the_same_records(gate):
    sweep = ["check", "--set", "top=3", "--set", "top=4"]
    gate.sdp(*sweep, "--jobs", "2", "--accept")
    gate.sdp(*sweep, "--baseline", "alone", "--accept")
    assert len({path.read_bytes() for path in gate.folder.glob("*/Walk@top=4.json")}) == 1
    gate.write("models/m.py", CHANGED)
    assert gate.sdp(*sweep, "--jobs", "2", status=1) == gate.sdp(*sweep, status=1)


def test_every_format_and_file_has_the_failure(gate):
    gate.write("models/m.py", CHANGED)
    files = [word for name in ("out/r.json", "r.xml", "r.md") for word in ("--output", name)]
    said = gate.sdp("check", "--format", "github", *files, status=1)
    assert "::error file=models/m.py,line=11,title=baselineSpec failed" in said
    for name, format in ("out/r.json", "json"), ("r.xml", "junit"):
        assert (gate.folder / name).read_text() == gate.sdp("check", "--format", format, status=1)
    assert (
        json.loads((gate.folder / "out/r.json").read_text())["problems"][0]["verdicts"][-1]["witness"]["t"]
        == 0
    )
    assert ElementTree.parse(gate.folder / "r.xml").find(".//failure/..").get("name") == "baselineSpec"
    assert "### Failures\n\n```text\nFAILED baselineSpec" in (gate.folder / "r.md").read_text()


def test_a_report_file_is_never_stale_and_its_suffix_is_checked_first(gate):
    gate.write("r.md", "All is well")
    gate.sdp("check", "--set", "absent=1", "-o", "r.md", status=2)
    assert "no problem class here takes" in (gate.folder / "r.md").read_text()
    assert not gate.sdp("check", "-o", "r.txt", status=2) and ".json, .xml (JUnit) or .md" in gate.stderr


def test_names_from_a_model_stay_text_in_markdown(gate):
    from markdown_it import MarkdownIt

    odd = "\n````\n<img src=x> [a](b) @team"
    claimed = f"@claim\n    def no(self, solution): raise ValueError({odd!r})"
    gate.write("models/m.py", model(inside=claimed, after="ALL = {'<b>*x*|`': Walk(3)}"))
    gate.sdp("check", "-o", "r.md", status=1)
    page = MarkdownIt().render((gate.folder / "r.md").read_text())
    assert set(re.findall(r"<(\w+)", page)) == {"h2", "h3", "pre", "code"} and "&lt;img" in page


@pytest.mark.integration
def test_in_pytest_a_change_or_a_missing_record_fails_one_test(gate):
    suite = "from sdp_contracts.testing import *\n"
    suite += "Walk, tall = (load('models/m.py', n) for n in ('Walk', 'tall'))\n"
    gate.write(
        "test_it.py", suite + "test_it = contract_suite(Walk, tall, baseline='baseline', profile='quick')"
    )
    gate.write("models/m.py", model(after="tall = Walk(5)"))
    said = gate.run("pytest", "-q", "--sdp=models", "test_it.py", status=1)
    assert "\n2 failed" in said and "no record baseline/Walk.tall.json" in said
    gate.sdp("check", "--accept")
    assert "4 passed" in gate.run("pytest", "-q", "--sdp=models", "test_it.py", "-k", "baselineSpec")
    gate.write("models/m.py", CHANGED + "tall = Walk(5)")
    assert "\n4 failed" in gate.run("pytest", "-q", "--sdp=models", "test_it.py", status=1)


def test_a_suite_refuses_two_targets_with_one_record(tmp_path):
    from sdp_contracts.testing import contract_suite
    from tests.support import ladder

    with pytest.raises(ValueError, match=r"would share the record .*Ladder\.json"):
        contract_suite(ladder(), ladder(horizon=2)(), baseline=tmp_path)
