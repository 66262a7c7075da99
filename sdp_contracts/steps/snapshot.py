"""Tell whether a problem is still the one that was solved, before a query asks it again."""

from __future__ import annotations

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property

from sdp_contracts.base.errors import Violation
from sdp_contracts.base.options import options
from sdp_contracts.introspection.fingerprint import survey
from sdp_contracts.model import Model
from sdp_contracts.steps.asking import Asking, has_changed, in_a_query
from sdp_contracts.steps.building.unchanging import with_unread_arguments
from sdp_contracts.steps.tables import Tables


class Snapshot:
    """The digest of a problem as it was solved.

    If the digest differs now, the problem has changed. Where it cannot tell, each step is held to its tables
    in full. That is so of an opaque problem, of one from a pickle, and of one whose callbacks keep a cache.
    """

    def __init__(
        self, model: Model, tables: Tables, digest: bytes | None = None, is_steady: bool = False
    ) -> None:
        self.model, self.tables, self.digest, self.is_steady = model, tables, digest, is_steady
        """A steady problem has a digest that calling its callbacks leaves as it is."""
        self.attributes = set(getattr(model.context, "__dict__", ()))
        self.latest = digest
        """The digest after the last query."""
        self.compared: set[object] | None = None
        """The steps that have been compared in full, if the digest no longer vouches for the problem."""

    @contextmanager
    def asking(self) -> Iterator[Asking]:
        """For a query that calls the callbacks."""
        problem = self.model.context
        found = survey(problem)
        if found.digest is None or found.digest != self.latest:
            if self.is_steady and self.digest and survey(problem, self._added()).digest != self.digest:
                raise has_changed(self.model)
            self.compared = set()
        model = with_unread_arguments(self.model, found.used | found.validated)
        try:
            with options(max_transitions=sys.maxsize):  # the query sees to its own size
                yield Asking(model, self.tables, self.compared)
        except Violation as violation:
            raise in_a_query(violation) from None
        finally:
            self.latest = survey(problem).digest
            self.is_steady &= self.latest == found.digest

    def _added(self) -> set[str]:
        """The problem's new attributes that hide none of its class, as in `problem.solution = ...`."""
        kind = type(problem := self.model.context)
        new = getattr(problem, "__dict__", {}).keys() - self.attributes
        return {
            name
            for name in new
            if not hasattr(kind, name) or isinstance(getattr(kind, name), cached_property)
        }
