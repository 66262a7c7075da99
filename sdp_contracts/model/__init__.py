"""Read a user's class into the one shape that the rest of the package works on. Internal."""

from sdp_contracts.model.callback import ROLES, Answer, Callback, Case, as_it_is, attempt
from sdp_contracts.model.normal_form import Model
from sdp_contracts.model.objective import Objective

__all__ = ["ROLES", "Answer", "Callback", "Case", "Model", "Objective", "as_it_is", "attempt"]
