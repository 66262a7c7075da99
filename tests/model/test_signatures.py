"""A callback with the wrong number of arguments."""

import pytest

from sdp_contracts import vectorized
from tests.support import ladder, refusal


@pytest.mark.parametrize(
    ("member", "wrong", "right"),
    [
        ("states", lambda self: range(3), "states(self, t)"),
        ("controls", lambda self, x: [0], "controls(self, t, x)"),
        ("step", lambda self, x, y: {x: 1}, "step(self, t, x, y)"),
        ("reward", lambda self, t, x, y: 0, "reward(self, t, x, y, x_next)"),
        ("reward", vectorized(lambda self, t, x, y: 0), "reward(self, t, x, y, x_next)"),
        ("terminal_value", lambda self, t, x: 0, "terminal_value(self, x)"),
        ("terminal_value", staticmethod(lambda t, x: 0), "terminal_value(x)"),
        ("viable", lambda self, t, x: True, "viable(self, t, n, x)"),
    ],
)
def test_it_is_told_its_signature(member, wrong, right):
    assert refusal(ladder(**{member: wrong})).message.endswith(f"Write it as {right}.")


def test_a_type_error_inside_is_not_taken_for_one():
    assert "Handle this case" in refusal(ladder(reward=lambda self, t, x, y, z: len(x))).message
