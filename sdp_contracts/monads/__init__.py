"""Kinds of uncertainty. Subclass `Monad` for one of your own."""

from sdp_contracts.monads.base import Monad
from sdp_contracts.monads.certain import identity
from sdp_contracts.monads.fuzzy_sets import FuzzySet, fuzzy
from sdp_contracts.monads.lists import nondeterministic
from sdp_contracts.monads.simple_prob import SimpleProb, stochastic

__all__ = ["FuzzySet", "Monad", "SimpleProb", "fuzzy", "identity", "nondeterministic", "stochastic"]
