"""The package as a user gets it: built, installed without extras, and used outside the checkout."""

import shutil
import subprocess
import sys
import zipfile

import pytest

from tests.support import ROOT

pytestmark = pytest.mark.integration


def run(*command, cwd, status=0):
    done = subprocess.run(command, cwd=cwd, capture_output=True, text=True)
    assert done.returncode == status, done.stdout + done.stderr
    return done.stdout + done.stderr


@pytest.fixture(scope="module")
def source(tmp_path_factory):
    """A git repository of the working tree as it stands."""
    copy = tmp_path_factory.mktemp("source")
    shutil.copytree(ROOT, copy, dirs_exist_ok=True, ignore=shutil.ignore_patterns(".*", "__pycache__"))
    run("git", "init", cwd=copy)
    run("git", "add", ".", cwd=copy)
    run(
        "git",
        "-c",
        "user.name=test",
        "-c",
        "user.email=test@example.invalid",
        "commit",
        "-m",
        "copy",
        cwd=copy,
    )
    return copy


@pytest.fixture(scope="module")
def wheel(source, tmp_path_factory):
    dist = tmp_path_factory.mktemp("dist")
    run(sys.executable, "-m", "build", "--outdir", dist, cwd=source)
    return next(dist.glob("*.whl"))


def test_the_wheel_holds_only_the_typed_package_and_its_licence(wheel):
    names = zipfile.ZipFile(wheel).namelist()
    assert {name.partition("/")[0].partition("-")[0] for name in names} == {"sdp_contracts"}
    assert "sdp_contracts/py.typed" in names and any(name.endswith("/LICENSE") for name in names)


@pytest.mark.parametrize("origin", ["wheel", "git"])
def test_a_clean_install(origin, source, wheel, tmp_path):
    run(sys.executable, "-m", "venv", "env", cwd=tmp_path)
    python, sdp = tmp_path / "env/bin/python", tmp_path / "env/bin/sdp"
    requirement = wheel if origin == "wheel" else f"git+{source.as_uri()}"
    run(python, "-m", "pip", "install", "--no-compile", requirement, cwd=tmp_path)
    run(sdp, "init", "shop.py", cwd=tmp_path)
    assert "PASSED Inventory" in run(sdp, "check", "shop.py", cwd=tmp_path)
    assert "4.1875" in run(sdp, "solve", "shop.py", cwd=tmp_path)
    assert "`plot` extra" in run(sdp, "plot", "shop.py", cwd=tmp_path, status=2)
    if origin == "wheel":
        with (tmp_path / "shop.py").open("a") as file:
            file.write("\nfrom sdp_contracts import solve\nreveal_type(solve(Inventory(4)).control(0, 0))\n")
        typed = run(
            sys.executable, "-m", "mypy", "--strict", "--python-executable", python, "shop.py", cwd=tmp_path
        )
        assert 'int"' in typed
