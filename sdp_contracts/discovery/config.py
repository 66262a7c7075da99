"""Defaults from `[tool.sdp]` in pyproject.toml."""

from __future__ import annotations

import tomllib
from collections.abc import Sequence
from dataclasses import dataclass, field, fields, replace
from pathlib import Path
from typing import Any

from sdp_contracts.base.errors import SdpError
from sdp_contracts.base.options import Options
from sdp_contracts.checking.run import require_prover, resolve_profile
from sdp_contracts.introspection.source import short_path
from sdp_contracts.search.subject import ProfileName
from sdp_contracts.text.display import suggestion

FORMATS = ("text", "json", "junit", "github")
RESOURCES = [option.name for option in fields(Options) if option.name != "max_trajectories"]


class UsageError(SdpError):
    """A path, name, flag or setting is wrong, so there is nothing to check."""


@dataclass(frozen=True)
class Config:
    paths: Sequence[str] = ()
    exclude: Sequence[str] = ()
    profile: ProfileName = "ci"
    seed: int = 0
    strict: bool = False
    prove: bool = False
    error_on_warning: bool = False
    format: str = "text"
    baseline: str | None = None
    resources: dict[str, Any] = field(default_factory=dict)
    """Arguments for `options()`."""
    home: Path = field(default_factory=Path.cwd)
    """The folder that `paths`, `exclude` and `baseline` are relative to."""

    @property
    def effort(self) -> dict[str, Any]:
        """The arguments that `check` and `audit` both take."""
        return {"profile": self.profile, "seed": self.seed, "prove": self.prove}

    def updated(self, **given: Any) -> Config:
        """With these settings, of which None changes nothing."""
        given = {key: value for key, value in given.items() if value is not None}
        resources = self.resources | {key: given.pop(key) for key in RESOURCES if key in given}
        new = replace(self, resources=resources, **given)
        try:
            resolve_profile(new.profile, new.seed)
            Options(**resources)
            require_prover(new.prove)
        except (ValueError, SdpError) as error:
            raise UsageError(str(error)) from None
        if new.format not in FORMATS:
            raise UsageError(f"format must be one of {', '.join(FORMATS)}, not {new.format!r}")
        return new


_KINDS = dict.fromkeys(RESOURCES, int) | {
    "paths": list, "exclude": list, "profile": str, "seed": int, "strict": bool, "format": str,
    "scheduler": str, "prove": bool, "error_on_warning": bool, "baseline": str,
}  # fmt: skip
_WORDS = {list: "a list of strings", str: "a string", int: "a whole number", bool: "true or false"}


def configured(specs: Sequence[str] = ()) -> Config:
    """The nearest table at or above the working folder, or failing that the first path."""
    for start in [Path.cwd(), *(Path(spec.partition("::")[0]).absolute() for spec in specs[:1])]:
        for file in (folder / "pyproject.toml" for folder in (start, *start.parents)):
            if file.is_file() and (config := _read(file)):
                return config
    return Config()


def _read(file: Path) -> Config | None:
    try:
        tools = tomllib.loads(file.read_text("utf-8-sig")).get("tool", {})
    except (OSError, ValueError) as error:
        raise UsageError(f"{short_path(str(file))} cannot be read as UTF-8 TOML: {error}") from None
    if not isinstance(tools, dict) or "sdp" not in tools:
        return None
    try:
        if not isinstance(tools["sdp"], dict):
            raise UsageError("it must be a table")
        return Config(home=file.parent).updated(**dict(map(_setting, tools["sdp"].items())))
    except UsageError as error:
        raise UsageError(f"{short_path(str(file))}, [tool.sdp]: {error}") from None


def _setting(item: tuple[str, Any]) -> tuple[str, Any]:
    key, value = item[0].replace("-", "_"), item[1]
    if key not in _KINDS:
        known = [name.replace("_", "-") for name in _KINDS]
        raise UsageError(f"there is no key `{item[0]}`. {suggestion(item[0], known)}")
    if type(value) is not _KINDS[key] or (type(value) is list and not all(type(v) is str for v in value)):
        raise UsageError(f"{item[0]} must be {_WORDS[_KINDS[key]]}, not {value!r}")
    return key, value
