"""The name under which stored reports look for the functions in a monad law's witness."""

from sdp_contracts.search.equations import Table

__all__ = ["Table"]
