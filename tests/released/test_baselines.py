"""Records that users have committed still hold, and still explain a change."""

import re
import shutil
from pathlib import Path

import pytest

VERSION_1 = Path(__file__).parent / "stored" / "baseline1"
CHECK = ["check", "recorded.py", "--baseline", ".", "--profile", "quick"]


@pytest.fixture
def stored(project):
    shutil.copytree(VERSION_1, project.folder, dirs_exist_ok=True)
    return project


def test_they_hold_and_accept_leaves_them_alone(stored):
    assert len(re.findall("exhaustive: .*baselineSpec", stored.sdp(*CHECK, "--accept"))) == 3
    assert all(
        file.read_bytes() == (stored.folder / file.name).read_bytes() for file in VERSION_1.glob("*.json")
    )


def test_they_explain_a_change(stored):
    stored.write(
        "recorded.py", (VERSION_1 / "recorded.py").read_text().replace("self.price *", "-self.price *")
    )
    said = stored.sdp(*CHECK, status=1)
    assert re.findall(r"FAILED baselineSpec  (\w+) .*, (\w+)\)", said) == [
        ("Floats", "reward"),
        ("Exact", "cost"),
        ("Pairs", "reward"),
    ]
    assert said.count("of the decisions have changed") == 3
