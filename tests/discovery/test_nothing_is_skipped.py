"""The gate names whatever it does not check, and drops no setting."""

import json

import pytest

from tests.model_files import BROKEN, model

BASES = """
from abc import ABC, abstractmethod

class Declared(Walk):
    @abstractmethod
    def price(self): ...

class Stub(Walk):
    def reward(self, t, x, y, x_next): raise NotImplementedError

class Filled(Stub):
    def reward(self, t, x, y, x_next): return 0
"""


@pytest.mark.parametrize("form", ["text", "json", "junit", "github"])
def test_every_format_names_the_classes_passed_over(project, form):
    project.write("m.py", model(after=BASES))
    out = project.sdp("check", "m.py", "--profile=quick", "--format", form)
    assert "Declared" in out and "price is abstract" in out and "leaves reward to its subclasses" in out


@pytest.mark.parametrize(
    "member",
    [
        "note: str",
        "def reward(self, t, x, y, z):\n        if y < 2: return 0\n        raise NotImplementedError",
    ],
)
def test_a_class_that_can_be_constructed_is_checked_whatever_it_looks_like(project, member):
    classes = f"class Leaky(Walk):\n    {member}\n    def step(self, t, x, y): return 9\n"
    project.write(
        "m.py", model(after=classes + "class Mended(Leaky):\n    def step(self, t, x, y): return 0")
    )
    assert "FAILED stepSpec  Leaky" in project.sdp("check", "m.py", "--profile=quick", status=1)


def test_listing_abc_excuses_nothing(project):
    project.write("m.py", model(after="import abc\nclass Half(DeterministicProblem, abc.ABC): horizon = 1"))
    assert "Half does not define" in project.sdp("check", "m.py", "--profile=quick", status=2)


@pytest.mark.integration
def test_pytest_checks_every_file_that_a_shell_expands(project):
    project.write("a.py", model())
    project.write("b.py", BROKEN)
    assert "b.py::Broken::stepSpec" in project.run("pytest", "-q", "--sdp", "a.py", "b.py", status=1)


def test_set_keeps_an_instances_other_parameters(project):
    project.write("m.py", model(after="walk = Walk(top=1)"))
    assert "from 0: 5\n" in project.sdp("solve", "m.py", "--set", "horizon=5")
    report = json.loads(
        project.sdp("check", "m.py", "--set", "horizon=1", "--profile=quick", "--format=json")
    )
    assert [problem["name"] for problem in report["problems"]] == ["Walk(horizon=1)", "walk(horizon=1)"]


def test_set_refuses_where_it_cannot_keep_them(project):
    plain = "    def __init__(self, top=2, horizon=2): self.top, self.horizon = top, horizon"
    project.write(
        "m.py", model(inside=plain.strip(), after="walk = Walk(top=1)").replace("@dataclass(frozen=True)", "")
    )
    project.sdp("solve", "m.py", "--set", "horizon=5", status=2)
    assert "m.py::Walk" in project.stderr


def test_an_annotation_is_placed_from_the_workspace_and_stands_alone(project):
    project.write("m.py", model("Größe", step="x + y"))
    env = {"GITHUB_WORKSPACE": str(project.folder.parent), "PYTHONIOENCODING": "ascii"}
    properties, message = project.sdp("check", "m.py", "--format=github", status=1, env=env).split("::")[1:3]
    place = f"{project.folder.name}/m.py"
    assert f"file={place}," in properties and message.startswith(f"stepSpec failed: Größe ({place}:10)")
