"""Every example in the README and the manual runs, page by page, and prints what the page says.

A block whose first line is `# name.py` or `# name.toml` is that file. A `diff` edits the last one. Any other
`python` block is run, `pycon` is a doctest, and `console` is a shell session. `sh` blocks install and build,
which test_packaging.py covers. They start many processes, so `make test` runs only those of the README.
"""

import doctest
import gc
import os
import re
import subprocess
import sys
from pathlib import Path
from types import ModuleType

import pytest
import yaml

from sdp_contracts import solve
from sdp_contracts.context import PARAMETERS, Context
from sdp_contracts.laws import CATALOGUE
from sdp_contracts.model.spelling import spelt
from sdp_contracts.search.defaults import monads
from tests.support import ROOT, ladder, mean

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
LOOSELY = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE


def run_console(text):
    env = {key: value for key, value in os.environ.items() if not key.startswith(("PYTEST_", "COLUMNS"))}
    env["PATH"] = f"{Path(sys.executable).parent}{os.pathsep}{env['PATH']}"
    for command, expected in re.findall(r"^\$ (.*)\n((?:[^$].*\n|\n)*)", text, re.M):
        done = subprocess.run(
            command, shell=True, env=env, text=True, stdout=subprocess.PIPE, stderr=subprocess.STDOUT
        )
        assert doctest.OutputChecker().check_output(expected, done.stdout, LOOSELY), done.stdout


@pytest.mark.parametrize(
    "page",
    [PAGES[0], *(pytest.param(page, marks=pytest.mark.integration) for page in PAGES[1:])],
    ids=lambda page: page.name,
)
def test_examples(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setitem(sys.modules, "page", module := ModuleType("page"))
    (tmp_path / "instances").symlink_to(ROOT / "instances")
    for kind, text in re.findall(r"^```(\w*)\n(.*?)^```$", page.read_text(), re.M | re.S):
        if named := re.match(r"# (\w+\.(py|toml))\n", text):
            (file := tmp_path / named[1]).write_text(text)
        elif kind == "diff":
            old, new = (
                "".join(line[1:] for line in text.splitlines(True) if line[0] != sign) for sign in "+-"
            )
            assert old in file.read_text()
            file.write_text(file.read_text().replace(old, new))
        elif kind == "python":
            exec(compile(text, str(page), "exec"), vars(module))
        elif kind == "pycon":
            examples = doctest.DocTestParser().get_doctest(text, vars(module), page.name, None, 0)
            assert doctest.DocTestRunner(optionflags=LOOSELY).run(examples, clear_globs=False).failed == 0
            vars(module).update(examples.globs)
        elif kind == "console":
            run_console(text)
        elif kind == "yaml":
            assert "sdp" in str(yaml.safe_load(text))
        else:
            assert kind == "sh"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links(page):
    for target, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text()):
        path = page.parent / (target or page.name)
        assert path.exists()
        assert not anchor or re.search(f"^#+ {anchor.replace('-', '[ -]')}$", path.read_text(), re.M | re.I)


def test_the_table_of_laws_is_the_catalogue():
    tables = (ROOT / "docs/laws.md").read_text().partition("## Obligations")[2]
    expected = [
        f"| `{law.name}` | {law.statement} | {law.short_origin.removeprefix('paper ')} | {law.how} |"
        for law in CATALOGUE.values()
    ]
    assert re.findall(r"^\| `.*", tables, re.M) == expected


def test_the_reference_has_the_signature_of_every_member():
    page = (ROOT / "docs/reference.md").read_text()
    assert [
        name for name in PARAMETERS if not hasattr(Context, name) and f"`{spelt(name)}`" not in page
    ] == []


def libraries_called(work):
    packages = set()
    gc.disable()  # once it has run, Hypothesis times every collection
    sys.setprofile(lambda frame, *_: packages.add(frame.f_globals.get("__name__", "").partition(".")[0]))
    try:
        work()
    finally:
        sys.setprofile(None)
        gc.enable()
    return packages & {"icontract", "hypothesis"}


def test_which_library_checks_what():
    monads._drawn_once.cache_clear()
    assert libraries_called(ladder()) == {"icontract", "hypothesis"}
    assert libraries_called(ladder()) == {"icontract"}  # the draws are made once in a process
    assert libraries_called(ladder(meas=mean)) == {"icontract", "hypothesis"}
    problem = ladder()()
    assert libraries_called(lambda: solve(problem)) == set()
    assert libraries_called(lambda: solve(problem, method="reference")) == {"icontract"}
