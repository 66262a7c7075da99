"""The files that a path, a folder or a dotted module name stands for."""

from __future__ import annotations

import importlib.util
import os
from collections.abc import Iterator
from contextlib import suppress
from fnmatch import fnmatch
from importlib.machinery import PathFinder
from pathlib import Path

from sdp_contracts.discovery.config import Config, UsageError

_NOT_MODELS = {"setup.py", "conftest.py", "noxfile.py", "__main__.py"}
_NOT_SOURCE = {"__pycache__", "node_modules", "site-packages"}


def files(target: str, base: Path, config: Config) -> list[Path]:
    path = Path(os.path.abspath(base / target))
    found = path if target and path.exists() else _module(target, base)
    if found is None:
        raise UsageError(f"{target} is not a file, a folder or a module that can be found.")
    return list(_walk(found, config, set())) if found.is_dir() else [found]


def _walk(folder: Path, config: Config, seen: set[Path]) -> Iterator[Path]:
    seen.add(folder.resolve())
    for path in sorted(folder.iterdir()):
        relative = Path(os.path.relpath(path, config.home)).as_posix()
        patterns = (pattern.removeprefix("./").rstrip("/") for pattern in config.exclude)
        if path.name[0] == "." or any(fnmatch(relative, p) or fnmatch(path.name, p) for p in patterns):
            continue
        if not path.is_dir():
            if path.suffix == ".py" and path.name not in _NOT_MODELS:
                yield path
        elif path.resolve() not in seen and not _is_generated(path):
            yield from _walk(path, config, seen)


def _is_generated(folder: Path) -> bool:
    is_output = folder.name in ("build", "dist") and (folder.parent / "pyproject.toml").exists()
    is_environment = (folder / "pyvenv.cfg").exists() or (folder / "conda-meta").exists()
    return is_output or is_environment or folder.name in _NOT_SOURCE


def _module(name: str, base: Path) -> Path | None:
    """Found without importing anything, since importing may construct problems."""
    top, *inner = name.split(".")
    if name.endswith(".py") or not all(part.isidentifier() for part in (top, *inner)):
        return None
    spec = PathFinder.find_spec(top, [str(base)])
    with suppress(ImportError, ValueError):
        spec = spec or importlib.util.find_spec(top)
    if spec is None:
        return None
    homes = [Path(home, *inner) for home in spec.submodule_search_locations or ()]
    options = [*homes, *(home.with_suffix(".py") for home in homes)]
    if not inner and spec.origin and spec.origin.endswith(".py"):
        options.append(Path(spec.origin))
    return next((option for option in options if option.exists()), None)
