"""Answer for names that have left their modules, and for modules that are gone.

`pickle.load` imports the module that a file names and looks a name up in it. It offers no other hook.
"""

from __future__ import annotations

import sys
from collections.abc import Callable, Collection, Mapping, Sequence
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any


class Redirects:
    """The loader of the modules in `names`. `find(name)` gives what such a module no longer has."""

    def __init__(self, names: Mapping[str, Collection[str]], find: Callable[[str], object]) -> None:
        self.names, self.find = names, find

    def spec(self, name: str, path: Sequence[str] | None, hook: Any) -> ModuleSpec | None:
        """The answer of an import hook: the module as the other finders have it, or else an empty one."""
        if name not in self.names:
            return None
        others = sys.meta_path[sys.meta_path.index(hook) + 1 :]
        found = (other.find_spec(name, path) for other in others if hasattr(other, "find_spec"))
        spec: Any = next(filter(None, found), None) or ModuleSpec(name, None, is_package=True)
        spec.loader, spec.loader_state = self, (spec.loader, spec.loader_state)
        return spec  # type: ignore[no-any-return]

    def create_module(self, spec: ModuleSpec) -> None:
        """Python's own kind of module will do."""

    def exec_module(self, module: ModuleType) -> None:
        def former(name: str) -> object:
            if name not in self.names[module.__name__]:
                raise AttributeError(f"module {module.__name__!r} has no attribute {name!r}")
            return self.find(name)

        spec: Any = module.__spec__
        spec.loader, spec.loader_state = spec.loader_state
        vars(module).update(__getattr__=former, __loader__=spec.loader)
        if spec.loader:
            spec.loader.exec_module(module)
