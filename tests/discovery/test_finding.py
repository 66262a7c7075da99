"""What `sdp check` finds, and its exit status."""

import json

import pytest

from tests.model_files import BROKEN, POSTULATING, model


def found(project, *arguments, status=0):
    """For each problem, whether it passed; and each error's message."""
    document = json.loads(project.sdp("check", *arguments, "--format=json", "--profile=quick", status=status))
    return {p["name"]: p["ok"] for p in document["problems"]}, [e["message"] for e in document["errors"]]


def test_classes_and_instances_in_files_folders_and_modules(project):
    project.write("one.py", model("One", after="tall = One(5)\nmany = {'a': [One(3)]}\nalias = tall"))
    project.write("folder/deep/two.py", model("Two"))
    project.write("folder/helper.py", "RATE = 1")
    project.write("folder/.venv/hidden.py", BROKEN)
    project.write("package/__init__.py", "")
    project.write("package/three.py", model("Three", after="class Four(Three): pass"))
    before = project.files()
    problems, errors = found(project, "one.py", "folder", "package.three::Three")
    assert (list(problems), errors) == (["One", "tall = One", "many['a'][0] = One", "Two", "Three"], [])
    assert project.files() == before


def test_abstract_bases_are_not_problems_but_a_class_that_needs_arguments_is_reported(project):
    classes = """
from abc import abstractmethod
class Abstract(Walk):
    @abstractmethod
    def reward(self, t, x, y, x_next): ...
class Partial(DeterministicProblem):
    horizon = 1
    def states(self, t): return [0]
    def controls(self, t, x): return [0]
    def step(self, t, x, y): return 0
class Whole(Partial):
    def reward(self, t, x, y, x_next): return 0
class Needy(Whole):
    def __init__(self, size): pass
class Served(Needy): pass
served = Served(1)
class Lonely(Needy): pass
"""
    project.write("m.py", model(after=classes))
    problems, (error,) = found(project, "m.py", status=2)
    assert list(problems) == ["Walk", "Whole", "served = Served"]
    assert error.startswith("Lonely needs arguments: size.")


def test_one_bad_problem_does_not_stop_the_others(project):
    project.write("a.py", "def (")
    project.write("b.py", BROKEN + "built = Broken(1)\nsolve(built)\n" + model("Later"))
    project.write("c.py", model())
    problems, errors = found(project, ".", status=1)
    assert problems == {"built = Broken": False, "Broken": False, "Later": True, "Walk": True}
    assert len(errors) == 1


def test_an_ill_posed_instance_in_an_imported_file(project):
    project.write("library.py", BROKEN + "built = Broken()")
    project.write("m.py", "import library")
    assert "FAILED stepSpec  Broken (library.py:10, step)" in project.sdp("check", "m.py", status=1)


UNCHECKABLE = {
    "missing.py": (None, "missing.py is not a file, a folder or a module"),
    "empty.py": ("", "No problem found in empty.py"),
    "syntax.py": ("x = 1\ndef (", "syntax.py:2: SyntaxError"),
    "imports.py": ("import nowhere", "imports.py:1: ModuleNotFoundError: No module named 'nowhere'"),
    "exits.py": (model(after="import sys; sys.exit(0)"), "exits.py:13: the model called sys.exit(0)"),
    "exits_late.py": (model(reward="exit(0)"), "exits_late.py:11: the model called sys.exit(0)"),
    "misspelt.py": (model().replace("reward", "rewards"), "Did you mean `reward` where you wrote `rewards`?"),
    "big.py": (model().replace("top: int = 2", "top: int = 10**9"), "--max-states"),
    "fails.py": (model(inside="def __post_init__(self): 1 / 0"), "fails.py:12: ZeroDivisionError"),
    "wide.py": (model().encode("utf-16"), "save it as UTF-8"),
    "named.py::Wakl": (model(), "Did you mean `Walk`?"),
}


def test_whatever_cannot_be_checked_is_status_2_with_its_cause(project):
    for spec, (content, _) in UNCHECKABLE.items():
        if content is not None:
            project.write(spec.partition("::")[0], content)
    _, errors = found(project, *UNCHECKABLE, status=2)
    for error, (_, cause) in zip(errors, UNCHECKABLE.values(), strict=True):
        assert cause in error and len(error.splitlines()) <= 2


def test_a_model_that_kills_the_process_is_no_pass(project):
    project.write("m.py", model(after="import atexit, sys; atexit.register(sys.exit, 0)") + BROKEN)
    project.run("sdp", "check", "m.py", status=1)


def test_set_sweeps_every_combination(project):
    project.write("m.py", model(step="min(x + y, 2)"))
    problems, _ = found(project, "m.py", "--set", "top=1", "--set", "top=2", "--set", "horizon=4", status=1)
    assert problems == {"Walk(top=1, horizon=4)": False, "Walk(top=2, horizon=4)": True}


@pytest.mark.parametrize(
    ("flag", "words"),
    [
        ("--set=tpo=1", "Did you mean `top`?"),
        ("--set=top=len('a')", "not a Python literal"),
        ("--jobs=0", "jobs"),
    ],
)
def test_a_bad_flag(project, flag, words):
    project.write("m.py", model())
    project.sdp("check", "m.py", flag, status=2)
    assert words in project.stderr


def test_postulates_are_shown_and_strict_refuses_them(project):
    project.write("m.py", POSTULATING)
    assert "POSTULATED measMon  Trusting\n  on trust" in project.sdp("check", "m.py")
    assert "strict mode refuses postulates" in project.sdp("check", "m.py", "--strict", status=1)


def test_defaults_come_from_pyproject(project):
    project.write("models/m.py", POSTULATING)
    project.write("models/old.py", BROKEN)
    table = '[tool.sdp]\npaths = ["models"]\nexclude = ["old.py"]\nstrict = true\nseed = 7\nformat = "json"\n'
    project.write("pyproject.toml", table)
    assert json.loads(project.sdp("check", status=1))["seed"] == 7
    project.sdp("check", "--no-strict")
    project.write("pyproject.toml", table + "profil = 'ci'")
    project.sdp("check", status=2)
    assert "there is no key `profil`. Did you mean `profile`?" in project.stderr


@pytest.mark.integration
def test_files_load_as_python_would_run_them(project):
    project.write("bom.py", model("Bom").replace("\n", "\r\n").encode("utf-8-sig"))
    project.write("latin.py", model("Caf\xe9", before="# coding: latin-1\n").encode("latin-1"))
    project.write("my models/v-1.2.py", model("Spaced", before="from sibling import R\n", reward="R"))
    project.write("my models/sibling.py", "R = 1")
    project.write("pkg/__init__.py", "")
    project.write("pkg/rates.py", "R = 1")
    project.write("pkg/sub/__init__.py", "")
    project.write("pkg/sub/m.py", model("Relative", before="from ..rates import R\n", reward="R"))
    future = "from __future__ import annotations\nfrom typing import ClassVar\n"
    project.write("future.py", model("Future", before=future, inside="unit: ClassVar[Undefined]"))
    project.write("main.py", model("Guarded", after="if __name__ == '__main__': exit(3)"))
    for name in ("queue", "random", "hypothesis"):
        project.write(f"{name}.py", model(name.title()))
    for folder, top in (("a", 2), ("b", 3)):
        project.write(f"{folder}/data.py", f"TOP = {top}")
        project.write(
            f"{folder}/m.py", model(folder.upper(), before="import data\n", step="min(x + y, data.TOP)")
        )
    before = project.files()
    problems, errors = found(project, ".", status=1)
    names = "A Bom Caf\xe9 Future Guarded Hypothesis Queue Random Relative Spaced"
    assert (problems, errors) == (dict.fromkeys(names.split(), True) | {"B": False}, [])
    assert project.files() == before
    project.run("python", "-m", "sdp_contracts", "check", "queue.py")


def test_a_listed_problem_can_be_named_as_it_is_printed(project):
    project.write("m.py", model(after="WALKS = [Walk(1), {'far': Walk(3)}]"))
    project.sdp("solve", "m.py::WALKS", status=2)
    assert "WALKS[0], WALKS[1]['far'].\n  Choose one with m.py::Name." in project.stderr
    assert "from 0: 2" in project.sdp("solve", "m.py::WALKS[0]")
    assert "from 0: 3" in project.sdp("solve", "m.py::WALKS[1]['far']")


def test_a_truth_value_in_lower_case_is_not_advised_to_become_text(project):
    project.write("m.py", model())
    project.sdp("check", "m.py", "--set=top=false", status=2)
    assert "Write False." in project.stderr and "quotes" not in project.stderr
