"""The four formats, and output on terminals of each kind."""

import json
import os
import pty
import signal
from contextlib import suppress
from xml.etree import ElementTree

import pytest

from tests.model_files import BROKEN, POSTULATING, model

NASTY = '[bold]<b>&"%0A\n::error::\x1b[31m\x00\u00e9\u20ac[/]'
RAISING = model("Raising", reward="fail()", after=f"def fail(): raise ValueError({NASTY!r})")


@pytest.mark.integration
@pytest.mark.parametrize("flags", [[], ["-O"]])
def test_a_refusal_with_and_without_optimisation(project, flags):
    project.write("m.py", BROKEN)
    assert project.run("python", *flags, "-m", "sdp_contracts", "check", "m.py", status=1) == (
        "FAILED stepSpec  Broken (m.py:10, step)\n"
        "  step(t=0, x=2, y=1) can yield 3, which is not in states(1).\n"
        "  1 of 6 state-control pairs does this.\n"
        "  Clamp the result, widen states(), or drop the control.\n"
    )


@pytest.mark.integration
def test_types_and_contracts_stay_on_under_optimisation(project):
    typed = model("Typed").replace("(DeterministicProblem)", "(DeterministicProblem[str, int])")
    argmax = "def argmax(self, t, x, ys, f): return 1 if f(0) == 77 else max(ys, key=f)"
    project.write("typed.py", typed)
    project.write("sly.py", model(reward="77 - y", inside=argmax))
    env = {"PYTHONOPTIMIZE": "2"}
    assert "FAILED stateSpec" in project.sdp("check", "typed.py", env=env, status=1)
    assert "contract ArgmaxSpec" in project.sdp("solve", "sly.py", "--method=reference", env=env, status=1)


def test_json_stays_valid_when_the_model_prints(project):
    noise = "import atexit, os; print('a'); os.write(1, b'b'); atexit.register(print, 'c')"
    project.write("m.py", model(reward="print('d') or 0", after=noise) + BROKEN + RAISING)
    document = json.loads(project.run("sdp", "check", "m.py", "--format", "json", status=1))
    assert (document["schema_version"], document["ok"]) == (1, False)
    assert set("abcd") <= set(project.stderr)
    step, crash = (v for p in document["problems"] for v in p["verdicts"] if v["status"] == "failed")
    assert step["witness"] == {"t": 0, "x": 2, "y": 1, "x_next": 3}
    assert step["location"] == {"path": "m.py", "line": 23, "member": "step"}
    assert NASTY in crash["message"]


def test_junit(project):
    project.write("m.py", RAISING + POSTULATING)
    root = ElementTree.fromstring(project.sdp("check", "m.py", "absent.py", "--format=junit", status=1))
    assert (root.get("failures"), root.get("errors")) == ("1", "1")
    assert '[bold]<b>&"%0A' in root.find(".//testcase[@name='totalitySpec']/failure").text
    assert root[1].find("testcase[@name='measMon']/skipped").get("message") == "postulated: on trust"


def test_github_annotations(project):
    project.write("a,b/m.py", RAISING + POSTULATING)
    error, warning, tally = project.sdp("check", "a,b", "--format=github", status=1).splitlines()
    assert error.startswith("::error file=a%2Cb/m.py,line=13,title=totalitySpec failed%3A Raising::")
    assert "::totalitySpec failed: Raising (a,b/m.py:13)%0Areward(" in error
    assert '&"%250A%0A::error::\\x1b[31m' in error
    assert warning.startswith("::warning ") and tally == "1 passed, 1 refused."


def test_text_on_a_narrow_ascii_terminal(project):
    project.write("m.py", RAISING + model())
    out = project.sdp("check", "m.py", "-v", status=1, env={"PYTHONIOENCODING": "ascii", "COLUMNS": "80"})
    assert out.isascii() and "\x1b" not in out and "[bold]<b>" in out and "\\u20ac[/]" in out
    assert max(map(len, out.splitlines())) <= 80


@pytest.mark.integration
def test_verdicts_do_not_depend_on_the_hash_seed(project):
    source = """
from sdp_contracts import *
NAMES = {frozenset({a, b}) for a in "abcde" for b in "vwxyz"}
class Lost(NondeterministicProblem):
    horizon = 3
    def initial_states(self): return NAMES
    def controls(self, t, x): return set(x) if t < 2 else []
    def step(self, t, x, y): return {z for z in NAMES if y in z}
    def reward(self, t, x, y, z): return ord(max(z)) % 3
class Fine(Lost): horizon = 2
class Stray(Lost):
    def states(self, t): return NAMES
    def step(self, t, x, y): return {x | {"q"}, x | {"r"}}
class Risky(Fine):
    meas = lambda vs: min(vs) - max(vs) / 2
"""
    project.write("m.py", source)
    arguments = "check", "m.py", "--format=json", "--profile=quick"
    assert len({project.sdp(*arguments, status=1, env={"PYTHONHASHSEED": seed}) for seed in "12"}) == 1


def on_a_terminal(project, *arguments, **env):
    ours, theirs = pty.openpty()
    with project.launch("sdp", *arguments, env={"TERM": "xterm"} | env, stdout=theirs, stderr=theirs):
        os.close(theirs)
        seen = b""
        with suppress(OSError):
            while chunk := os.read(ours, 4096):
                seen += chunk
    os.close(ours)
    return seen.decode()


@pytest.mark.integration
def test_progress_and_colour_are_for_terminals_only(project):
    slow = model(before="import time\n", step="time.sleep(0.1 * (x + y == 0)) or x + y + 0 * t")
    project.write("m.py", slow.replace("horizon: int = 2", "horizon: int = 7"))
    shown = on_a_terminal(project, "check", "m.py")
    assert "Asking the callbacks" in shown and "\x1b[1;31mFAILED" in shown
    assert "31mFAILED" not in on_a_terminal(project, "check", "m.py", NO_COLOR="1")
    assert "Asking" not in project.sdp("check", "m.py", status=1) + project.stderr


@pytest.mark.integration
def test_ctrl_c_stops_cleanly(project):
    # A shell that runs the tests in the background has them ignore the signal.
    before = "import signal, time\nsignal.signal(signal.SIGINT, signal.default_int_handler)\n"
    reward = "print('busy', flush=True) or [time.sleep(0.1) for _ in range(600)]"
    project.write("m.py", model(before=before, reward=reward))
    with project.launch("sdp", "check", "m.py") as process:
        assert process.stderr.readline() == "busy\n"
        process.send_signal(signal.SIGINT)
        assert process.communicate() == ("", "Interrupted.\n")
    assert process.returncode == 130


def test_an_endless_iterable_meets_the_default_limit_and_a_lower_one(project):
    project.write(
        "m.py", model(before="import itertools\n").replace("range(self.top + 1)", "itertools.count()")
    )
    assert "more than 5,000,000 items" in project.sdp("check", "m.py", status=2)
    assert "more than 10 items" in project.sdp("check", "m.py", "--max-states=10", status=2)
