"""A setting that a constructor loses, or leaves stale, is refused or warned of."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import pytest

from sdp_contracts import (
    MalformedProblem,
)
from tests.cakes import Cake, WithFields, line_of, warned, worth

pytestmark = pytest.mark.filterwarnings("error")


@dataclass(frozen=True, slots=True)
class InSlots(Cake):
    discount: float = 1.0


class WithInit(Cake):
    def __init__(self, discount=1.0):
        self.discount, self.horizon = discount, 4


@dataclass
class WithPostInit(Cake):
    def __post_init__(self):
        self.horizon = 4


class Hasty:
    discount = 0.5


@pytest.mark.parametrize(
    ("bases", "members", "advice"),
    [
        ((WithFields,), {"discount": 0.5}, "give `discount` an annotation in Sub, and put @dataclass"),
        ((WithFields,), {"discount": 0.5, "__annotations__": {"discount": float}}, "put @dataclass"),
        ((WithFields,), {"prices": [2]}, "give `prices` an annotation"),
        ((WithFields,), {"discount": lambda self, t: 0.5}, "take the annotation off `discount`"),
        ((WithFields,), {"discount": cached_property(lambda self: 0.5)}, "`discount`"),
        ((Hasty, WithFields), {}, "Hasty defines `discount`"),
        ((WithInit,), {"discount": 0.5}, r"super\(\).__init__\(discount=...\)"),
        ((WithInit,), {"horizon": 2}, r"set `horizon` there after super\(\).__init__\(\)"),
        ((WithPostInit,), {"horizon": 2}, r"after super\(\).__post_init__\(\)"),
    ],
)
def test_an_override_that_an_inherited_default_would_hide_is_refused(bases, members, advice):
    with pytest.raises(MalformedProblem, match=advice):
        type("Sub", bases, members)()


def test_a_decorator_without_an_annotation_does_not_help_and_both_do():
    @dataclass(frozen=True)
    class Bare(WithFields):
        discount = 0.5

    @dataclass(frozen=True)
    class Annotated(WithFields):
        discount: float = 0.5

    with pytest.raises(MalformedProblem, match="sets it to 1"):
        Bare()
    assert worth(Annotated()) == worth(Bare(0.5)) == 1.875
    assert worth(Bare(1.0)) == worth(Bare(discount=1.0)) == worth(replace(Annotated(), discount=1.0)) == 4


@pytest.mark.parametrize("slots", [False, True])
@pytest.mark.parametrize("base", [WithFields, InSlots])
def test_slots_and_second_parents_hide_no_override(base, slots):
    def subclass(*bases, **members):
        return dataclass(frozen=True, slots=slots)(type("Sub", bases, members))

    hasty = subclass(base, discount=0.5, __annotations__={"discount": float})
    other = dataclass(frozen=True)(type("Other", (base,), {}))
    assert worth(hasty()) == worth(subclass(hasty, other)()) == 1.875
    assert worth(subclass(base, discount=1.0)()) == 4
    for lost in subclass(base, discount=0.5), subclass(other, hasty):
        with pytest.raises(MalformedProblem, match=r"sets it to 1\.0\.\nTo change a field's default"):
            lost()
    with pytest.raises(MalformedProblem, match="A property cannot replace a field"):
        subclass(base, discount=property(lambda self: 0.5))()


def test_a_field_that_the_parent_works_out_cannot_be_given_a_default():
    @dataclass
    class Saver(Cake):
        rate: float = 0.25
        discount: float = field(init=False)

        def __post_init__(self):
            self.discount = 1 / (1 + self.rate)

    @dataclass
    class Hasty(Saver):
        discount: float = 0.5

    @dataclass
    class Mended(Hasty):
        def __post_init__(self):
            super().__post_init__()
            self.discount = 0.5

    with pytest.raises(MalformedProblem, match=r"Write Hasty.__post_init__"):
        Hasty()
    assert worth(Mended()) == worth(Saver(1.0)) == 1.875


def test_what_a_constructor_never_gets_to_is_warned_of():
    class Forgetful(Cake):
        def __init__(self, discount=0.5, verbose=False):
            pass

    class Undecorated(WithFields):
        def __post_init__(self):
            object.__setattr__(self, "discount", 0.5)

    assert "self.discount = discount" in warned(Forgetful).message
    assert "Put @dataclass on Undecorated" in warned(Undecorated).message
    assert worth(dataclass(frozen=True)(Undecorated)()) == 1.875


def test_overrides_that_are_not_lost():
    class PassesItOn(WithInit):
        discount = 0.25

        def __init__(self):
            super().__init__(discount=2 * self.discount)

    class Converts(Cake):
        def __init__(self, discount=None):
            self.discount = [discount or self.discount] * 4

    @dataclass
    class Parameters:
        horizon: int = 2
        discount: float = 0.5

    assert worth(PassesItOn()) == worth(type("Sub", (Converts,), {"discount": 0.5})()) == 1.875
    assert worth(type("Sub", (WithFields,), {"discount": 1, "prices": np.array([1])})()) == 4
    assert worth(type("Mixed", (Cake, Parameters), {})()) == 1.5


@pytest.mark.parametrize("slots", [False, True])
def test_what_the_class_body_works_out_from_a_default_is_warned_of_once_it_is_stale(slots):
    @dataclass(frozen=True, slots=slots)
    class Saver(Cake):
        rate: float = 0.25
        name: str = "base"
        title, discount = name.upper(), 1 / (1 + rate)

    assert worth(Saver(name="other")) == pytest.approx(1 + 0.8 + 0.8**2 + 0.8**3)
    warning = warned(lambda: Saver(rate=1.0))
    assert warning.code == "frozen-default" and "@property that reads self.rate" in warning.message
    assert line_of(warning).startswith("title, discount")


def test_a_subclass_makes_it_stale_too_and_a_property_follows():
    class Base(Cake):
        beta = 0.9
        discount = beta

    assert warned(type("Sub", (Base,), {"beta": 0.5})).code == "frozen-default"
    assert worth(type("Sub", (Base,), {"beta": 0.5, "discount": property(lambda self: self.beta)})()) == 1.875
