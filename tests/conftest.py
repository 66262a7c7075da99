"""`project` drives the commands in an empty folder: in this process, unless a process is the point."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

from tests.commands import UNSET, sdp_in_process


class Project:
    def __init__(self, folder):
        self.folder = folder

    def write(self, name, content):
        path = self.folder / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    def files(self):
        return sorted(path.relative_to(self.folder).as_posix() for path in self.folder.rglob("*"))

    def launch(self, program, *arguments, env=None, **streams):
        inherited = {key: value for key, value in os.environ.items() if not key.startswith(UNSET)}
        return subprocess.Popen(
            [Path(sys.executable).with_name(program), *arguments],
            cwd=self.folder,
            env=inherited | (env or {}),
            encoding="utf-8",
            **{"stdout": subprocess.PIPE, "stderr": subprocess.PIPE} | streams,
        )

    def run(self, program, *arguments, status=0, env=None):
        with self.launch(program, *arguments, env=env) as process:
            out, self.stderr = process.communicate(timeout=120)
        assert process.returncode == status, out + self.stderr
        assert "Traceback" not in out + self.stderr
        return out

    def sdp(self, *arguments, status=0, env=None):
        """Python reads its environment at the start, and workers outlive a command: those get a process."""
        if env or any(str(argument).startswith(("--jobs", "--scheduler")) for argument in arguments):
            return self.run("sdp", *arguments, status=status, env=env)
        found, out, self.stderr = sdp_in_process(self.folder, arguments)
        assert found == status, out + self.stderr
        return out


@pytest.fixture
def project(tmp_path):
    return Project(tmp_path)
