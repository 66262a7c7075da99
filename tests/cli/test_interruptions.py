"""A write that fails, or a process that is told to end, leaves no partial file and no worker."""

import resource
import signal
import subprocess
import sys

import pytest

from sdp_contracts.base.files import create, replacing
from tests.model_files import MEASURES, model


def nearly_full():
    resource.setrlimit(resource.RLIMIT_FSIZE, (100, 100))


@pytest.mark.parametrize(
    "arguments",
    [
        ("init", "new.py"),
        pytest.param(("audit", "m.py::cautious", "--emit=new.py"), marks=pytest.mark.integration),
        pytest.param(("solve", "m.py", "--output=new.json"), marks=pytest.mark.integration),
        pytest.param(("simulate", "m.py", "--output=old.csv"), marks=pytest.mark.integration),
    ],
)
def test_a_full_disk_leaves_the_folder_as_it_was(project, arguments):
    project.write("m.py", model() + MEASURES)
    old = project.write("old.csv", "as it was")
    quiet = {"PYTHONDONTWRITEBYTECODE": "1"}
    with project.launch("sdp", *arguments, env=quiet, preexec_fn=nearly_full) as process:
        assert "Cannot write" in process.communicate(timeout=120)[1]
    assert process.returncode == 2
    assert project.files() == ["m.py", "old.csv"] and old.read_text() == "as it was"


def test_sigterm_during_a_write_leaves_the_old_file_and_no_other(project):
    old = project.write("old.csv", "as it was")
    code = """
import signal
from sdp_contracts.base.files import replacing
with replacing("old.csv") as scratch:
    scratch.write_text("half")
    signal.raise_signal(signal.SIGTERM)
"""
    assert subprocess.run([sys.executable, "-c", code], cwd=project.folder).returncode == -signal.SIGTERM
    assert project.files() == ["old.csv"] and old.read_text() == "as it was"


@pytest.mark.parametrize("handler", [signal.SIG_DFL, signal.SIG_IGN, print])
def test_a_programs_own_handler_is_left_alone(tmp_path, handler):
    before = signal.signal(signal.SIGTERM, handler)
    try:
        create(tmp_path / "a" / "new.py", "")
        with replacing(tmp_path / "b") as scratch:
            scratch.touch()
            assert handler is signal.SIG_DFL or signal.getsignal(signal.SIGTERM) is handler
        assert signal.getsignal(signal.SIGTERM) is handler
    finally:
        signal.signal(signal.SIGTERM, before)


@pytest.mark.integration
@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGKILL])
def test_workers_end_with_the_command(project, number):
    reward = "print('busy', flush=True) or time.sleep(100) or os._exit(0)"
    project.write("m.py", model(before="import os, time\n", reward=reward))
    with project.launch("sdp", "check", "m.py", "--jobs=2", "--set=top=1", "--set=top=2") as process:
        assert process.stderr.readline().startswith("busy")
        process.send_signal(number)
        process.communicate(timeout=60)  # the workers hold its pipes open for as long as they live
    assert process.returncode == -number


def test_a_file_that_appears_meanwhile_is_not_overwritten(tmp_path, monkeypatch):
    (path := tmp_path / "new.py").write_text("theirs")
    with monkeypatch.context() as before:
        before.setattr("os.path.lexists", lambda _: False)
        with pytest.raises(OSError, match="exists"):
            create(path, "ours")
    assert list(tmp_path.iterdir()) == [path] and path.read_text() == "theirs"
