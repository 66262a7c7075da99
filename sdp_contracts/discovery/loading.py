"""Run a model file as Python would, except that one refused problem does not stop the rest of it."""

from __future__ import annotations
import __future__

import ast
import builtins
import importlib.machinery
import importlib.util
import sys
import traceback
from dataclasses import dataclass, field
from functools import partial
from itertools import takewhile
from pathlib import Path
from types import ModuleType
from typing import Any, NamedTuple

from sdp_contracts.base.errors import SdpError
from sdp_contracts.discovery.scope import Scope, home_of
from sdp_contracts.introspection.source import is_library, raised_at, short_path
from sdp_contracts.text.display import describe_error


class LoadError(NamedTuple):
    """An exception from a top-level statement, with the names that the statement would have bound."""

    error: BaseException
    names: list[str]
    line: int


@dataclass(eq=False)
class Loaded:
    path: Path
    scope: Scope
    module: ModuleType | None = None
    """None if the file could not be run to its end."""
    errors: list[LoadError] = field(default_factory=list)
    imports: set[str] = field(default_factory=set)
    lines: dict[str, int] = field(default_factory=dict)
    """Where each top-level name is bound."""


def cause(error: BaseException) -> str:
    """Why nothing could be checked, in a line or two and with the user's own line."""
    if isinstance(error, SdpError):
        return str(error)
    if isinstance(error, SyntaxError):
        line = f":{error.lineno}" if error.lineno else ""
        return f"{short_path(error.filename or '')}{line}: {type(error).__name__}: {error.msg}"
    at = raised_at(error, "")
    if isinstance(error, MemoryError):
        place = f", while running {short_path(at.path)}:{at.line}" if at else ""
        return f"Memory ran out{place}. Use fewer states, controls or steps, or a machine with more."
    text = (
        f"the model called sys.exit({error.code!r})"
        if isinstance(error, SystemExit)
        else describe_error(error)
    )
    return (f"{short_path(at.path)}:{at.line}: " if at else "") + " ".join(text.split())


class Loader:
    def __init__(self) -> None:
        self.scopes: dict[Path, Scope] = {}
        self.done: dict[Path, Loaded] = {}

    def load(self, path: Path) -> Loaded:
        path = path.resolve()
        if path not in self.done:
            self.done[path] = self._load(path)
        return self.done[path]

    def _load(self, path: Path) -> Loaded:
        try:
            tree = _parsed(path)
        except (OSError, SyntaxError) as error:
            line = getattr(error, "lineno", None) or 1
            return Loaded(path, Scope([path.parent]), None, [LoadError(error, [], line)])
        imports = [node for node in ast.walk(tree) if isinstance(node, ast.Import | ast.ImportFrom)]
        packages = len(list(takewhile(lambda folder: (folder / "__init__.py").is_file(), path.parents)))
        # A relative import says how deep the file lies, even where no __init__.py does.
        depth = min(max([packages, *(getattr(node, "level", 0) for node in imports)]), len(path.parents) - 1)
        folders = [path.parents[depth], path.parent, Path.cwd()]
        loaded = Loaded(path, self.scopes.setdefault(folders[0], Scope(folders)))
        loaded.scope.folders += [] if str(path.parent) in loaded.scope.folders else [str(path.parent)]
        for node in imports:
            for dotted in (getattr(node, "module", None) or "", *(alias.name for alias in node.names)):
                loaded.imports.update(dotted.split("."))
        loaded.lines = {name: node.lineno for node in tree.body for name in _bound(node)}
        argv, sys.argv = sys.argv, [str(path)]
        try:
            with loaded.scope.open():
                loaded.module = _run(loaded, tree, depth)
        except KeyboardInterrupt:
            raise
        except BaseException as error:
            frames = traceback.walk_tb(error.__traceback__)
            line = next((line for frame, line in frames if frame.f_code.co_filename == str(path)), 1)
            loaded.errors.append(LoadError(error, [], line))
        finally:
            sys.argv = argv
        return loaded


def _parsed(path: Path) -> ast.Module:
    source = path.read_bytes()
    if b"\0" in source:
        advice = "the file is not Python source. If it is in UTF-16, save it as UTF-8"
        raise SyntaxError(advice, (str(path), 1, 0, ""))
    return ast.parse(source, str(path))


def _bound(node: ast.stmt) -> list[str]:
    if isinstance(node, ast.ClassDef | ast.FunctionDef):
        return [node.name]
    if isinstance(node, ast.Import | ast.ImportFrom):
        return [alias.asname or alias.name.partition(".")[0] for alias in node.names]
    return [n.id for n in ast.walk(node) if isinstance(n, ast.Name) and isinstance(n.ctx, ast.Store)]


def _free_name(name: str, path: Path) -> str:
    """The name itself, unless it means some other module."""
    mine = name not in sys.modules or home_of(sys.modules[name]) in (str(path), str(path.parent))
    return name if mine and name not in sys.stdlib_module_names else _free_name(f"{name}_", path)


def _blank(name: str, path: Path) -> ModuleType:
    spec = importlib.util.spec_from_loader(name, importlib.machinery.SourceFileLoader(name, str(path)))
    assert spec
    module = sys.modules[name] = importlib.util.module_from_spec(spec)
    return module


def _imported_as(name: str, path: Path) -> ModuleType:
    if name not in sys.modules:
        module = _blank(name, path)
        try:
            if path.exists():  # a namespace package has nothing to run
                exec(compile(_parsed(path), path, "exec", dont_inherit=True), vars(module))
            else:
                del module.__file__
        except BaseException:
            del sys.modules[name]
            raise
    return sys.modules[name]


def _import_beside(file: Path, name: str, *arguments: Any, **keywords: Any) -> Any:
    """Prefer a sibling to the standard module of its name, as Python does, but for this one file only."""
    sibling = file.with_name(f"{name}.py") if name.isidentifier() else file
    relative = (arguments[3:] or (keywords.get("level"),))[0]
    always_loaded = name in sys.builtin_module_names or importlib.machinery.FrozenImporter.find_spec(name)
    taken = name in sys.stdlib_module_names or is_library(home_of(sys.modules.get(name)) or str(file))
    if taken and not relative and not always_loaded and sibling != file and sibling.is_file():
        return _imported_as(_free_name(name, sibling), sibling)
    return builtins.__import__(name, *arguments, **keywords)


def _run(loaded: Loaded, tree: ast.Module, depth: int) -> ModuleType:
    path = loaded.path
    parts = [part.replace(".", "_") for part in path.with_suffix("").parts[-depth - 1 :]]
    top = path.parents[depth - 1] / "__init__.py" if depth else path
    parts[0] = _free_name(parts[0], top)
    name = ".".join(parts).removesuffix(".__init__")
    package, _, last = name.rpartition(".")
    if package:
        _imported_as(parts[0], top)
        importlib.import_module(package)
    if name in sys.modules:
        return sys.modules[name]
    module = _blank(name, path)
    if not depth:
        vars(module)["__builtins__"] = vars(builtins) | {"__import__": partial(_import_beside, path)}
    try:
        _run_statements(loaded, tree, module)
    except BaseException:
        sys.modules.pop(name, None)
        raise
    if package:
        setattr(sys.modules[package], last, module)
    return module


def _run_statements(loaded: Loaded, tree: ast.Module, module: ModuleType) -> None:
    whole = compile(tree, loaded.path, "exec", dont_inherit=True)
    flags = whole.co_flags & __future__.annotations.compiler_flag
    for node in tree.body:
        if node is not tree.body[0] and isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant):
            continue  # on its own, it would be taken for the docstring
        try:
            exec(compile(ast.Module([node], []), loaded.path, "exec", flags, dont_inherit=True), vars(module))
        except SdpError as error:
            loaded.errors.append(LoadError(error, _bound(node), node.lineno))
        except Exception:
            # After a refusal the file has failed already, and this is most likely a consequence.
            if not loaded.errors:
                raise
