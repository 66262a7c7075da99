"""For the API reference: `measures.worst_case` and its like are objects, whose docstrings no parser sees."""

import pkgutil
from typing import Any

import griffe


class LiveDocstrings(griffe.Extension):
    def on_attribute_instance(self, *, attr: griffe.Attribute, **_: Any) -> None:
        families = ("sdp_contracts.measures.", "sdp_contracts.monads.", "sdp_contracts.base.stop.")
        if attr.parent and attr.parent.is_module and attr.path.startswith(families) and not attr.docstring:
            attr.docstring = griffe.Docstring(pkgutil.resolve_name(attr.path).__doc__ or "", parent=attr)
