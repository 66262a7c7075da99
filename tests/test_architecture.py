"""The rules of docs/architecture.md that import-linter cannot see."""

import ast
from collections import Counter

from tests.support import ROOT

PACKAGE = ROOT / "sdp_contracts"
NODES = [
    (path.relative_to(PACKAGE).as_posix(), node)
    for path in sorted(PACKAGE.rglob("*.py"))
    for node in ast.walk(ast.parse(path.read_text("utf-8")))
]


def test_no_two_classes_share_a_name():
    names = Counter(node.name for _, node in NODES if isinstance(node, ast.ClassDef))
    assert [name for name, uses in names.items() if uses > 1] == []


def is_a_raw_array(node):
    if not isinstance(node, ast.Attribute):
        return False
    is_of_a_step = "step" in ast.unparse(node.value).rpartition(".")[2]
    return node.attr in ("by_z", "by_state", "posts") or (
        is_of_a_step and node.attr in ("chances", "landing", "reward")
    )


def test_only_the_steps_the_kernels_and_storing_read_raw_arrays():
    folders = {path.rpartition("/")[0] for path, node in NODES if is_a_raw_array(node)}
    assert folders == {"steps", "steps/building", "solving/kernels", "storing", "evaluating"}


def calls_a_callback(node):
    """Whether it calls the function of a `Callback`, or hands that to something that will."""
    if not isinstance(node, ast.Call):
        return False
    handed = node.args[:1] if ast.unparse(node.func) in ("map", "partial", "attempt") else []
    names = map(ast.unparse, [node.func, *handed])
    return any(name.endswith(".function") and not name.startswith("self.") for name in names)


def test_only_the_evaluators_call_the_callbacks_unwrapped():
    """The other two are the default `step`, whose errors are its caller's, and a user's own solver."""
    paths = {path for path, node in NODES if calls_a_callback(node) and not path.startswith("evaluating/")}
    assert paths == {"problem.py", "search/solvers.py"}


def test_base_names_no_other_package():
    texts = (
        node.value for path, node in NODES if path.startswith("base/") and isinstance(node, ast.Constant)
    )
    assert not [text for text in texts if isinstance(text, str) and text.startswith("sdp_contracts.")]
