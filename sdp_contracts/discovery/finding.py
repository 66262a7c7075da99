"""Find the problems in the named files. Whatever cannot be checked is found too, as an error."""

from __future__ import annotations

import dataclasses
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from sdp_contracts.checking.baselines import Baseline
from sdp_contracts.checking.report import IllPosedProblem
from sdp_contracts.discovery import classes
from sdp_contracts.discovery.config import Config, UsageError
from sdp_contracts.discovery.loading import Loaded, Loader, LoadError, cause
from sdp_contracts.discovery.paths import files
from sdp_contracts.discovery.scope import Scope
from sdp_contracts.introspection.source import short_path
from sdp_contracts.problem import Problem
from sdp_contracts.targets import held, is_problem, members_of, name_of
from sdp_contracts.text.display import call, show, suggestion
from sdp_contracts.varying.arguments import Settings, combinations, parameters, remaking, taken, unset
from sdp_contracts.varying.ranges import Range


@dataclass(frozen=True, eq=False)
class Found:
    name: str
    path: str = ""
    line: int = 1
    scope: Scope | None = None
    target: Any = None
    """A problem, a refusal of one, or a function of no arguments that makes one."""
    error: str | None = None
    """Why there is no target."""
    passed_over: str | None = None
    """Why a class only serves as a base, and so is named but not checked."""
    instance: bool = False
    """It is one that the file builds, perhaps with some parameters changed."""
    vary: Mapping[str, Range] = dataclasses.field(default_factory=dict)
    """The ranges for those of the target's parameters that are varied."""
    settings: Mapping[str, Any] = dataclasses.field(default_factory=dict)
    """The arguments from `--set`, which its name ends with."""
    baseline: Baseline | None = None

    @property
    def _problem(self) -> Any:
        return self.target._problem if isinstance(self.target, IllPosedProblem) else self.target

    @property
    def record_name(self) -> str:
        """What its records are named by. An instance's name, such as `problem`, may be in many files."""
        name = self.name.removesuffix(call("", self.settings, 60))
        is_instance = self.instance or isinstance(self._problem, Problem)
        return f"{name_of(self._problem)}.{name}" if is_instance else name

    @property
    def title(self) -> str:
        kind = type(self._problem).__name__
        return (
            f"{self.name} = {kind}" if isinstance(self._problem, Problem) and kind != self.name else self.name
        )


def find(
    specs: Sequence[str],
    config: Config,
    settings: Settings | None = None,
    optional: Sequence[str] = (),
    ranges: Mapping[str, Range] | None = None,
) -> list[Found]:
    """With no specs, the configured paths. The `optional` ones need not hold a problem."""
    return Finder(config, settings or {}, ranges or {}).find(specs, optional)


def lookup(spec: str, loader: Loader) -> Found:
    """Whatever `path::name` stands for, problem or not."""
    target, _, name = spec.partition("::")
    paths = files(target, Path.cwd(), Config())
    if not name or len(paths) != 1:
        raise UsageError(f"Name one file or module and one thing in it, as in {target}::name.")
    loaded = loader.load(paths[0])
    return at(loaded, name, target=_member(loaded, name))


def _member(loaded: Loaded, name: str) -> Any:
    for failure in loaded.errors:
        if name in failure.names or loaded.module is None:
            if isinstance(failure.error, IllPosedProblem) and name in failure.names:
                return failure.error
            raise UsageError(cause(loaded.errors[-1].error if loaded.module is None else failure.error))
    members = vars(loaded.module) | dict(
        members_of(loaded.module, lambda item: is_problem(item) or callable(item))
    )
    owner, _, attribute = name.partition(".")
    if isinstance(members.get(owner), type) and hasattr(members[owner], attribute):
        return getattr(members[owner], attribute)
    if name not in members:
        own = [known for known in loaded.lines if known in members]
        raise UsageError(f"{short_path(str(loaded.path))} has no `{name}`. {suggestion(name, own)}")
    return members[name]


class Finder:
    """Runs files, and finds what is to be checked in them. It hands out the settings and ranges too."""

    takers = "problem class"
    to_supply = "give defaults, or add a module-level instance"

    def __init__(self, config: Config, settings: Settings, ranges: Mapping[str, Range]) -> None:
        self.config, self.settings, self.ranges, self.loader = config, settings, ranges, Loader()
        self.flags = dict.fromkeys(settings, "--set") | dict.fromkeys(ranges, "--vary")
        self.used: set[str] = set()
        self.accepted: dict[str, None] = {}
        self.covered: set[tuple[str | None, str]] = set()
        """The classes that have an instance or a subclass."""
        self.built: set[tuple[str | None, str]] = set()
        """Those that have an instance of their very own."""
        self.listed: set[int] = set()

    def find(self, specs: Sequence[str], optional: Sequence[str] = ()) -> list[Found]:
        base = Path.cwd() if specs else self.config.home
        if not (specs := specs or self.config.paths):
            raise UsageError(
                "Name a file, folder or module, or set `paths` under [tool.sdp] in pyproject.toml."
            )
        # Every file is run first, since a class in one may have its instances in another.
        named = {spec: self.load(spec, base) for spec in (*specs, *optional)}
        found: list[Found] = []
        known: dict[tuple[Loaded, str], list[Found]] = {}
        for spec, loads in named.items():
            if isinstance(loads, Found):
                found.append(loads)
                continue
            name = spec.partition("::")[2]
            for loaded in loads:
                if (loaded, name) not in known:
                    with loaded.scope.open():
                        known[loaded, name] = self.named(loaded, name) if name else list(self.all_in(loaded))
                    found += known[loaded, name]
            checked = [f for loaded in loads for f in known[loaded, name] if not f.passed_over]
            if not checked and spec in specs and not self.serves_others(loads):
                found.append(self.nothing_in(spec))
        if all(f.passed_over for f in found):
            found.append(self.nothing_in(", ".join(specs)))
        if (stray := [name for name in self.flags if name not in self.used]) and any(f.target for f in found):
            hint = suggestion(stray[0], list(self.accepted))
            raise UsageError(
                f"{self.flags[stray[0]]} {stray[0]}: no {self.takers} here takes this argument. {hint}"
            )
        return found

    def load(self, spec: str, base: Path) -> list[Loaded] | Found:
        target, _, name = spec.partition("::")
        try:
            paths = files(target, base, self.config)
            if name and len(paths) != 1:
                raise UsageError(f"{spec}: a name can follow only a single file or module.")
        except (UsageError, OSError) as error:
            return Found(spec, error=str(error))
        loads = list(map(self.loader.load, paths))
        for loaded in loads:
            with loaded.scope.open():
                refused = [getattr(failure.error, "_problem", None) for failure in loaded.errors]
                for value in (*(value for _, value in members_of(loaded.module)), *refused):
                    if isinstance(value, Problem) or classes.is_problem_class(value):
                        bases = value.__mro__[1:] if isinstance(value, type) else type(value).__mro__
                        self.covered.update(map(classes.identity, bases))
                        self.built.add(classes.identity(type(value)))
        return loads

    def nothing_in(self, spec: str) -> Found:
        hint = (
            "A problem is a subclass of, say, StochasticProblem, or a module-level instance of one. "
            "For measures, run sdp audit."
        )
        return Found(spec, error=f"No problem found in {spec}.\n{hint}")

    def serves_others(self, loads: list[Loaded]) -> bool:
        """A shell's `*.py` also names the helpers that the models import."""
        stems = {"__init__", *(name for other in self.loader.done.values() for name in other.imports)}
        return len(loads) == 1 and loads[0].path.stem in stems

    def all_in(self, loaded: Loaded) -> Iterator[Found]:
        yield from (failed_to_load(loaded, failure) for failure in loaded.errors)
        members = list(members_of(loaded.module))
        problems: list[Any] = [value for _, value in members if isinstance(value, Problem)]
        problems += [getattr(failure.error, "_problem", None) for failure in loaded.errors]
        made = {type(p) for p in problems if p is not None and classes.is_default_instance(p)}
        for name, value in members:
            if id(value) in self.listed:
                continue
            if isinstance(value, Problem):
                self.listed.add(id(value))
                yield from self.instances(loaded, name, value, as_it_is=classes.is_default_instance(value))
            elif classes.is_problem_class(value) and not classes.is_imported(
                value, vars(loaded.module)["__name__"]
            ):
                self.listed.add(id(value))
                covered = classes.identity(value) in self.covered
                if reason := classes.why_abstract(value, covered):
                    yield at(loaded, name, passed_over=reason)
                else:
                    yield from self.constructions(loaded, name, value, covered, value in made)

    def named(self, loaded: Loaded, name: str) -> list[Found]:
        if loaded.module is None:
            return [failed_to_load(loaded, failure) for failure in loaded.errors]
        try:
            value = _member(loaded, name)
        except UsageError as error:
            return [at(loaded, name, error=str(error))]
        return list(self.of_name(loaded, name, value))

    def of_name(self, loaded: Loaded, name: str, value: Any) -> Sequence[Found]:
        if isinstance(value, Problem | IllPosedProblem):
            return list(self.instances(loaded, name, value))
        if callable(value):
            return list(self.constructions(loaded, name, value))
        inside = [at(loaded, label, target=item) for label, item in held(name, value)]
        return inside or [at(loaded, name, error=f"{name} is {show(value, 60)}, which is not a problem.")]

    def instances(self, loaded: Loaded, name: str, value: Any, as_it_is: bool = False) -> Iterator[Found]:
        """A problem or a refusal that the file built.

        A dataclass takes the settings, and keeps its other fields.
        """
        problem = value._problem if isinstance(value, IllPosedProblem) else value
        kind = type(problem)
        if as_it_is or not dataclasses.is_dataclass(kind) or not taken(kind, self.flags):
            yield at(loaded, name, target=value, instance=True)
            return
        for found in self.constructions(loaded, name, remaking(problem)):
            yield dataclasses.replace(found, instance=True)

    def constructions(
        self, loaded: Loaded, name: str, make: Any, covered: bool = False, made: bool = False
    ) -> Iterator[Found]:
        self.accepted |= dict.fromkeys(parameter.name for parameter in parameters(make))
        vary, given = taken(make, self.ranges), taken(make, self.flags)
        self.used.update(given)
        if missing := unset(make, given):
            if given or not covered:
                advice = f"Pass --set {missing[0]}=..., {self.to_supply}."
                yield at(loaded, name, error=f"{name} needs arguments: {', '.join(missing)}.\n{advice}")
            elif classes.identity(make) not in self.built:
                yield at(loaded, name, passed_over=f"it leaves {missing[0]} to its subclasses")
        elif given or not made:
            for arguments in combinations(make, self.settings):
                found = at(loaded, name, target=partial(make, **arguments), vary=vary, settings=arguments)
                yield dataclasses.replace(found, name=call(name, arguments, 60)) if arguments else found


def at(loaded: Loaded, name: str, **what: Any) -> Found:
    return Found(
        name,
        str(loaded.path),
        loaded.lines.get(name.partition("[")[0].partition(".")[0], 1),
        loaded.scope,
        **what,
    )


def failed_to_load(loaded: Loaded, failure: LoadError) -> Found:
    error, names, line = failure
    if isinstance(error, IllPosedProblem) and error._problem is not None:
        name = names[0] if len(names) == 1 and names[0] not in loaded.imports else error.report.name
        return Found(name, str(loaded.path), line, loaded.scope, error, instance=True)
    return Found(names[0] if names else loaded.path.name, str(loaded.path), line, error=cause(error))
