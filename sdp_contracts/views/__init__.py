"""Pictures of a problem and its solution. They need the `plot` extra."""

from sdp_contracts.views.pictures import plot

__all__ = ["plot"]
