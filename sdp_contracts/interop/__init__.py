"""Checked problems from other libraries' models. None of those libraries is imported."""

from sdp_contracts.interop.gymnasium_envs import Arrival, from_gymnasium
from sdp_contracts.interop.matrices import from_mdptoolbox, from_quantecon

__all__ = ["Arrival", "from_gymnasium", "from_mdptoolbox", "from_quantecon"]
