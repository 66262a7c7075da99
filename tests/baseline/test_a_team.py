"""Six models as a team would write them: every careless edit is caught and traced, and no harmless one."""

import json
import shutil
import tomllib
from pathlib import Path

import pytest

from tests.commands import sdp_in_process

pytestmark = pytest.mark.integration

EDITS = tomllib.loads(Path(__file__).with_name("edits.toml").read_text())
CHECK = ["check", "--baseline", "baseline", "--profile", "quick"]


@pytest.fixture(scope="module")
def recorded(tmp_path_factory):
    folder = shutil.copytree(Path(__file__).with_name("team"), tmp_path_factory.mktemp("recorded") / "team")
    status, said, _ = sdp_in_process(folder, [*CHECK, ".", "--accept"])
    assert status == 0 and said.count("Wrote baseline/") == 6, said
    return folder


def checked_after(case, recorded, tmp_path):
    folder = shutil.copytree(recorded, tmp_path / "team")
    for name, old, new in case["edits"]:
        text = (folder / name).read_text()
        assert old in text
        (folder / name).write_text(text.replace(old, new))
    status, said, _ = sdp_in_process(folder, [*CHECK, case["model"] + ".py", "--format", "json"])
    assert not json.loads(said)["errors"]
    (problem,) = json.loads(said)["problems"]
    *laws, verdict = problem["verdicts"]
    assert verdict["law"] == "baselineSpec"
    assert not [law for law in laws if law["status"] == "failed" and not law["advisory"]]
    return status, verdict, folder


@pytest.mark.parametrize("case", EDITS["careless"].values(), ids=EDITS["careless"])
def test_a_careless_edit_is_caught_and_traced(recorded, tmp_path, case):
    status, verdict, folder = checked_after(case, recorded, tmp_path)
    assert (status, verdict["status"]) == (1, "failed")
    assert case["says"] in verdict["message"]
    if line := case.get("line"):
        lines = (folder / verdict["location"]["path"]).read_text().splitlines()
        assert lines[verdict["location"]["line"] - 1].strip().startswith(line)


@pytest.mark.parametrize("case", EDITS["harmless"].values(), ids=EDITS["harmless"])
def test_a_harmless_edit_passes(recorded, tmp_path, case):
    status, verdict, _ = checked_after(case, recorded, tmp_path)
    assert status == 0 and verdict["cases"], verdict["message"]
