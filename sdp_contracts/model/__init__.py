"""Read a user's class into the one shape that the rest of the package works on. Internal."""

from sdp_contracts.model.callback import Callback
from sdp_contracts.model.normal_form import Model
from sdp_contracts.model.objective import Objective

__all__ = ["Callback", "Model", "Objective"]
