"""Run `sdp` in this process, which saves starting Python and importing NumPy each time."""

import contextlib
import os
import sys
import tempfile
from unittest import mock

import pytest

from sdp_contracts.cli.app import app

UNSET = ("COLUMNS", "LINES", "PYTHONDONTWRITEBYTECODE", "PYTEST_", "NO_COLOR", "FORCE_COLOR", "GITHUB_")


def sdp_in_process(folder, arguments):
    """The exit status, stdout and stderr. The command takes over both streams, so they are put back."""
    environment = {key: value for key, value in os.environ.items() if not key.startswith(UNSET)}
    with contextlib.ExitStack() as stack:
        files = [stack.enter_context(tempfile.TemporaryFile("w+", encoding="utf-8")) for _ in range(2)]
        for number, (name, file) in enumerate(zip(("stdout", "stderr"), files, strict=True), 1):
            saved = os.dup(number)
            stack.callback(os.close, saved)
            stack.callback(os.dup2, saved, number)
            os.dup2(file.fileno(), number)
            stack.enter_context(mock.patch.object(sys, name, file))
        stack.enter_context(mock.patch.dict(os.environ, environment, clear=True))
        stack.enter_context(contextlib.chdir(folder))
        with pytest.raises(SystemExit) as done:
            app(list(map(str, arguments)), prog_name="sdp")
        for file in files:
            file.seek(0)
        return done.value.code, *(file.read() for file in files)
