"""The file: its size, what it holds, what it forgives, and what is said when it cannot be read."""

import json
import re
from functools import partial
from pathlib import Path

import pytest

from sdp_contracts import DeterministicProblem, SdpError, Status, check, claim
from sdp_contracts.baseline.record import written
from sdp_contracts.checking.baselines import file_stem
from tests.baseline.held import record_of
from tests.model_files import model
from tests.support import ladder

quickly = partial(check, profile="quick")
LADDER = ladder()


@pytest.fixture
def file(tmp_path):
    assert quickly(LADDER, baseline=tmp_path, accept=True).notes[-1].startswith("Wrote ")
    return tmp_path / "Ladder.json"


def test_a_record_is_at_most_100_kb_whatever_the_model():
    names = [f"{i}" + "é\N{SNOWMAN}" * 200 for i in range(300)]
    tables = {f"table{i}": [i / 7 + k for k in range(90)] for i in range(40)}
    make = ladder(
        DeterministicProblem,
        horizon=399,
        states=lambda self, t: names,
        controls=lambda self, t, x: names[:2],
        step=lambda self, t, x, y: x,
        reward=lambda self, t, x, y, z: 1e200 * len(x) + self.table0[0] + self.table1[0] + self.table2[0],
        **tables,
    )
    content = written(recorded := record_of(make))
    assert len(content) <= 100_000 and recorded.decisions and recorded.answers
    assert sum(line.startswith(b"    {") for line in content.splitlines()) == content.count(b"}") - 1


@pytest.mark.integration
def test_the_bytes_depend_on_no_hash_seed_folder_profile_or_time(project):
    source = model(
        before="import time\nHOME = __file__\n",
        reward="x_next + len({'a', 'b', 'c'} & self.words) / len(HOME[:3])",
        inside="words = frozenset('abcdef'); made = time.time(); _seen = {}",
    )
    for seed, folder in enumerate(["one", "another"], 1):
        project.write(f"{folder}/m.py", source)
        flags = ["--seed", str(seed), "--profile", ["quick", "ci"][seed - 1]]
        project.sdp(
            "check",
            folder,
            "--baseline",
            f"{folder}/b",
            "--accept",
            *flags,
            env={"PYTHONHASHSEED": str(seed)},
        )
    first, second = (path.read_text() for path in project.folder.glob("*/b/Walk.json"))
    assert first == second and "words[0]" in first and str(project.folder) not in first


@pytest.mark.parametrize(
    "saved",
    [
        lambda text: text.replace("\n", "\r\n").encode(),
        lambda text: text.encode("utf-8-sig"),
        lambda text: text.encode("utf-16"),
        lambda text: json.dumps(json.loads(text), indent="\t", sort_keys=True).encode(),
        lambda text: json.dumps(json.loads(text, parse_int=float)).encode(),
        lambda text: re.sub(r"(\d)\.0([,\]])", r"\1\2", text).encode(),
    ],
    ids=["CRLF", "BOM", "UTF-16", "sorted", "floats", "whole numbers"],
)
def test_another_layout_holds_and_is_left_alone(file, saved):
    file.write_bytes(content := saved(file.read_text()))
    assert quickly(LADDER, baseline=file.parent, accept=True)["baselineSpec"].status is Status.EXHAUSTIVE
    assert file.read_bytes() == content


@pytest.mark.parametrize(
    ("damage", "cause"),
    [
        (lambda text: text[:700], "it is cut off"),
        (lambda text: text[: text.index("},\n") + 1], "it is cut off"),
        (lambda text: "", "it is empty"),
        (lambda text: text.replace('  "span"', '<<<<<<< HEAD\n  "span"'), "merge conflict marker at line 5"),
        (lambda text: '{"schema_version": 2}', "a newer release wrote it.*\nUpgrade"),
        (lambda text: "[1]", "no baseline record"),
        (lambda text: text.replace('"span":', "span"), "not valid JSON"),
        (lambda text: text.replace('"span": 1', '"span": 0'), "must be above 0"),
        (lambda text: text.replace('"steps"', '"stairs"'), "steps is missing or damaged"),
        (lambda text: text.replace('_key": "', '_key": "z'), "state_key is missing or damaged"),
        (lambda text: text.replace('{"t": 1, "size"', '{"t": 0, "size"'), "is there twice"),
    ],
)
def test_an_unreadable_record_names_its_cause_and_accept_writes_it_anew(file, damage, cause):
    file.write_text(damage(whole := file.read_text()))
    with pytest.raises(SdpError, match=f"Ladder.json cannot be read: .*{cause}"):
        quickly(LADDER, baseline=file.parent)
    assert quickly(LADDER, baseline=file.parent, accept=True).notes[-1].endswith("Wrote it anew.")
    assert file.read_text() == whole


def test_a_write_that_fails_leaves_the_old_record(file, monkeypatch):
    def half(path, content):
        path.write_text(content[:99].decode())
        raise OSError(28, "No space left on device")

    before = file.read_bytes()
    monkeypatch.setattr(Path, "write_bytes", half)
    with pytest.raises(SdpError, match=r"Cannot write .*Ladder.json: No space left"):
        quickly(ladder(horizon=2), baseline=file.parent, accept=True)
    assert list(file.parent.iterdir()) == [file] and file.read_bytes() == before


@pytest.mark.parametrize(
    "fault",
    [{"step": lambda self, t, x, y: {x + y: 1}}, {"horizon": 2, "no": claim(lambda self, solution: False)}],
)
def test_a_problem_that_fails_is_never_recorded(file, fault):
    before = file.read_bytes()
    for folder in file.parent, file.parent / "new":
        report = quickly(ladder(**fault), baseline=folder, accept=True)
        assert not report.ok and "was not written" in report.notes[-1]
    assert list(file.parent.iterdir()) == [file] and file.read_bytes() == before


def test_accepting_a_change_says_what_it_was(file):
    assert (
        "call check with accept=True" in quickly(ladder(horizon=2), baseline=file.parent).failures[0].message
    )
    report = quickly(ladder(horizon=2), baseline=file.parent, accept=True)
    assert report.ok and "horizon was 3, and is 2." in report.notes[-1]
    assert (
        quickly(ladder(horizon=2), baseline=file.parent).ok and not quickly(LADDER, baseline=file.parent).ok
    )


def test_bad_arguments_are_refused(file):
    assert "baselineSpec" not in quickly(LADDER)
    for arguments, text in [
        ({"accept": True}, "needs a folder"),
        ({"baseline": True}, "name of a folder"),
        ({"baseline": file}, "is a file"),
    ]:
        with pytest.raises(ValueError, match=text):
            quickly(LADDER, **arguments)


def test_any_name_makes_a_plain_file_name_of_its_own():
    names = [
        "a/b",
        "a\\b",
        "a_b",
        "../../a",
        ".",
        "NUL",
        "con.x",
        "é",
        "ü",
        "a@b",
        "x" * 300,
        "x" * 301,
        "a\nb",
        "\ud800",
    ]
    stems = list(map(file_stem, names))
    assert len(set(stems)) == len(names) and stems[2] == "a_b"
    assert all(re.fullmatch(r"\w[\w.-]{0,99}", stem, re.ASCII) for stem in stems)
    assert not {stem.partition(".")[0].lower() for stem in stems} & {"nul", "con"}
