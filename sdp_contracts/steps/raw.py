"""The classes that hold a step's raw arrays, for `storing/` to take apart and put together."""

from sdp_contracts.steps.building.builder import Outline
from sdp_contracts.steps.dropped import Checksum, DroppedStep, StepRebuilder
from sdp_contracts.steps.links import Chances, Closed, Posts

__all__ = ["Chances", "Checksum", "Closed", "DroppedStep", "Outline", "Posts", "StepRebuilder"]
