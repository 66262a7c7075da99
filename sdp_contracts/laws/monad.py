"""The laws of a monadic container (sections 5 and 5.1).

`a` is an element, `ma` a structure, `f` and `g` functions on elements, `k` and `h` functions to structures,
and `p` a predicate. Each law is a Hypothesis property: `search/monad_cases.py` draws its arguments by these
names, and also puts the problem's own structures in the place of `ma`.
"""

from __future__ import annotations

from functools import partial

from sdp_contracts.base.types import Structure
from sdp_contracts.laws.contracts import ensure
from sdp_contracts.laws.law import CONTAINER, implies, law
from sdp_contracts.monads import Monad
from sdp_contracts.search.defaults.monads import on_shipped_monad
from sdp_contracts.search.equations import assertion, builtin_monad, equation, false_part
from sdp_contracts.search.monad_cases import Table

monad_law = partial(
    law,
    section="5",
    how="Hypothesis, on the monad's strategy and the problem's own structures",
    requires=CONTAINER,
    settled=builtin_monad,
    tried=on_shipped_monad,
    about=("problem", "monad"),
)


@monad_law(
    "monadSpec2",
    "bind(ret(a), k) = k(a)",
    search=equation("bind(ret(a), k)", "k(a)", blame="bind"),
    requires=(),
)
def left_identity(m: Monad, a: int, k: Table) -> bool:
    return m.equal(m.bind(m.ret(a), k), k(a))


@monad_law(
    "monadSpec3", "bind(ma, ret) = ma", search=equation("bind(ma, ret)", "ma", blame="bind"), requires=()
)
def right_identity(m: Monad, ma: Structure) -> bool:
    return m.equal(m.bind(ma, m.ret), ma)


@monad_law(
    "monadSpec4",
    "bind(bind(ma, k), h) = bind(ma, a -> bind(k(a), h))",
    search=equation("bind(bind(ma, k), h)", "bind(ma, a -> bind(k(a), h))", blame="bind"),
    requires=(),
)
def associativity(m: Monad, ma: Structure, k: Table, h: Table) -> bool:
    return m.equal(m.bind(m.bind(ma, k), h), m.bind(ma, lambda a: m.bind(k(a), h)))


@monad_law(
    "functorSpec1",
    "fmap(id, ma) = ma",
    search=equation("fmap(id, ma)", "ma", blame="fmap"),
    unless_own="fmap",
    requires=CONTAINER[:2],
)
def preserves_identity(m: Monad, ma: Structure) -> bool:
    return m.equal(m.fmap(lambda a: a, ma), ma)


@monad_law(
    "functorSpec2",
    "fmap(f . g, ma) = fmap(f, fmap(g, ma))",
    search=equation("fmap(f . g, ma)", "fmap(f, fmap(g, ma))", blame="fmap"),
    unless_own="fmap",
    requires=CONTAINER[:3],
)
def preserves_composition(m: Monad, ma: Structure, f: Table, g: Table) -> bool:
    return m.equal(m.fmap(lambda a: f(g(a)), ma), m.fmap(f, m.fmap(g, ma)))


@monad_law(
    "monadSpec1",
    "fmap(f, ret(a)) = ret(f(a))",
    search=equation("fmap(f, ret(a))", "ret(f(a))", blame="fmap"),
    unless_own="fmap",
)
def ret_is_natural(m: Monad, a: int, f: Table) -> bool:
    return m.equal(m.fmap(f, m.ret(a)), m.ret(f(a)))


@monad_law(
    "supportSpec",
    "support holds every element that matters, is_in agrees with it, "
    "and are_all_true is true whenever every element is",
    section=None,
    search=assertion(false_part, blame="support"),
    requires=CONTAINER[:4],
)
def support_is_whole(m: Monad, ma: Structure, a: int) -> bool:
    support = list(m.support(ma))
    return (
        m.is_in(a, ma) == (a in support)
        and m.are_all_true(m.fmap(lambda _: True, ma))
        and m.equal(m.fmap(lambda b: b in support, ma), m.fmap(lambda _: True, ma))
    )


@monad_law(
    "areAllTrueSpec",
    "are_all_true(ret(b)) = b",
    section="5.1",
    search=assertion(lambda _: "are_all_true(ret(b)) is not b.", blame="are_all_true"),
    unless_own="are_all_true",
)
def all_true_of_one(m: Monad, b: bool) -> bool:
    return m.are_all_true(m.ret(b)) == b


@monad_law(
    "isInAreAllTrueSpec",
    "if are_all_true(fmap(p, ma)) and a is in ma, then p(a)",
    section="5.1",
    search=assertion(
        lambda _: "are_all_true(fmap(p, ma)) is True, but p is False at a member.",
        blame="are_all_true",
        premise=lambda m, ma, p: any(m.is_in(a, ma) for a in p) and m.are_all_true(m.fmap(p, ma)),
    ),
    unless_own="are_all_true",
)
def all_true_of_members(m: Monad, ma: Structure, p: Table) -> bool:
    return all(implies(m.is_in(a, ma) and m.are_all_true(m.fmap(p, ma)), p(a)) for a in p)


@monad_law(
    "toSubSpec",
    "to_sub tags each element as a member, and dropping the tags gives ma back",
    section="5.1",
    search=equation("to_sub(ma) without its tags", "ma", blame="to_sub"),
    how="a contract on to_sub, on the monad's strategy and the problem's own structures",
    unless_own="to_sub",
)
def to_sub_keeps_structure(m: Monad, ma: Structure, result: Structure) -> bool:
    return m.equal(m.fmap(lambda member: member[0] if member[1] is not False else None, result), ma)


@ensure(to_sub_keeps_structure)
def to_sub(m: Monad, ma: Structure) -> Structure:
    """The paper's `toSub`: each element, paired with the evidence that it is a member."""
    return m.to_sub(ma)
