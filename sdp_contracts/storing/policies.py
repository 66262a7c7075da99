"""An evaluated policy as plain data, and back. Bytecode is stamped, since another Python can crash on it."""

from __future__ import annotations

import importlib.util
import io
import pickle
import platform
from collections.abc import Callable
from dataclasses import dataclass
from types import CodeType
from typing import Any, NoReturn

import cloudpickle

from sdp_contracts.base.errors import SdpError


@dataclass(frozen=True)
class _ForeignPolicy:
    """Stands for a policy whose bytecode another Python wrote. It is stored again as it came."""

    content: dict[str, Any]

    def __call__(self, *_: object) -> NoReturn:
        raise SdpError(
            f"The evaluated policy was pickled as bytecode of Python {self.content['python']}, which Python "
            f"{platform.python_version()} cannot run. So it cannot be asked between grid points.\n"
            f"Evaluate the policy again here, or open the pickle with Python {self.content['python']}."
        )


class _PolicyPickler(cloudpickle.Pickler):  # type: ignore[misc]
    holds_code = False

    def reducer_override(self, obj: object) -> Any:
        self.holds_code |= isinstance(obj, CodeType)
        return super().reducer_override(obj)


def pack_policy(policy: Callable[..., Any]) -> dict[str, Any]:
    """A function that can be imported is stored by name. Any other, such as a lambda, as its bytecode."""
    if isinstance(policy, _ForeignPolicy):
        return policy.content
    pickler = _PolicyPickler(file := io.BytesIO())
    pickler.dump(policy)
    magic = importlib.util.MAGIC_NUMBER if pickler.holds_code else None
    return {"pickle": file.getvalue(), "magic": magic, "python": platform.python_version()}


def unpack_policy(content: dict[str, Any] | bytes) -> Any:
    if isinstance(content, bytes):  # version 3 has no stamp
        return pickle.loads(content)
    if content["magic"] in (None, importlib.util.MAGIC_NUMBER):
        return pickle.loads(content["pickle"])
    return _ForeignPolicy(content)
