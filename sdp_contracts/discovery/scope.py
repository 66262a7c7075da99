"""The import state of one folder of models, kept apart from that of every other."""

from __future__ import annotations

import importlib
import os
import sys
import sysconfig
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from types import ModuleType

from sdp_contracts.checking.warning import reported_elsewhere
from sdp_contracts.introspection.source import is_library

_LATE_IMPORTS = {
    "cloudpickle", "distributed", "hypothesis", "icontract", "joblib", "matplotlib", "numba", "rich", "scipy",
    "typeguard", "z3",
}  # fmt: skip
"""What this package imports while a scope is open. A user's file of the same name must not stand in."""


def home_of(module: object) -> str | None:
    """The file of a module, or the folder of a namespace package."""
    members = getattr(module, "__dict__", {})
    with suppress(Exception):
        home: str = members.get("__file__") or next(iter(members["__path__"]))
        return os.path.realpath(home)
    return None


class Scope:
    def __init__(self, folders: list[Path]) -> None:
        self.folders = list(dict.fromkeys(map(str, folders)))
        self.modules: dict[str, ModuleType] = {}
        self.names = {name.removesuffix(".py") for name in os.listdir(self.folders[0])}

    @contextmanager
    def open(self) -> Iterator[None]:
        for name in self.names & _LATE_IMPORTS:
            with suppress(ImportError):
                importlib.import_module(name)
        hidden = {name: sys.modules.pop(name) for name in self._namesakes()}
        before = set(sys.modules)
        with ExitStack() as stack:
            stack.callback(setattr, sys, "path", sys.path)
            stack.callback(setattr, sys, "dont_write_bytecode", sys.dont_write_bytecode)
            stack.enter_context(reported_elsewhere())
            stack.callback(os.chdir, os.getcwd())
            stack.callback(sys.modules.update, hidden)
            sys.path, sys.dont_write_bytecode = self._search_path(), True
            sys.modules.update(self.modules)
            importlib.invalidate_caches()
            try:
                yield
            finally:
                homes = {name: home_of(sys.modules[name]) for name in sys.modules.keys() - before}
                for name, home in homes.items():
                    if home and home.endswith((".py", name.rpartition(".")[2])) and not is_library(home):
                        self.modules[name] = sys.modules.pop(name)

    def _namesakes(self) -> list[str]:
        """The user's modules from elsewhere, under pytest say, whose names this folder uses too."""
        taken = set()
        for name in self.names & sys.modules.keys() - {"__main__"}:
            home, here = home_of(sys.modules[name]), os.path.realpath(os.path.join(self.folders[0], name))
            if (
                home
                and not is_library(home)
                and home not in (here, f"{here}.py", f"{here}{os.sep}__init__.py")
            ):
                taken.add(name)
        return [name for name in sys.modules if name.partition(".")[0] in taken or name in self.modules]

    def _search_path(self) -> list[str]:
        """Ahead of installed packages, as for a script, but behind the standard library, which we need."""
        stdlib = sysconfig.get_path("stdlib")
        first = [entry for entry in sys.path if entry.startswith(stdlib) and "-packages" not in entry]
        return [*first, *self.folders, *(entry for entry in sys.path if entry not in first)]
