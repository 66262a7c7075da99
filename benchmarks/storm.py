"""The warehouse in the PRISM language, built and solved by the Storm model checker."""

import tempfile
from pathlib import Path

import stormpy

from benchmarks.on_arrays import DEMAND


def through_storm(capacity: int, horizon: int) -> list[float]:
    """The values at step 0. Storm's rewards belong to a state and an action, so the costs are averaged."""
    lines = ["mdp", "module warehouse", f"t : [0..{horizon}];", f"x : [0..{capacity}];"]
    costs = []
    for y in range(40):
        left = {w: f"max(min(x + {y}, {capacity}) - {w} - mod(t, 4), 0)" for w in DEMAND}
        updates = " + ".join(f"{p!r} : (x' = {left[w]}) & (t' = t + 1)" for w, p in DEMAND.items())
        lines.append(f"[order{y}] t < {horizon} -> {updates};")
        mean = " + ".join(
            f"{p!r} * (0.5 * {left[w]} + (8 + mod(t, 12)) * max({w} - x - {y}, 0))" for w, p in DEMAND.items()
        )
        costs.append(f"[order{y}] true : {40 * (y > 0)} + {mean};")
    lines += [
        f"[end] t = {horizon} -> true;",
        "endmodule",
        "init t = 0 endinit",
        "rewards",
        *costs,
        "endrewards",
    ]
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder, "warehouse.prism")).write_text("\n".join(lines))
        program = stormpy.parse_prism_program(str(path))
    properties = stormpy.parse_properties(f"Rmin=? [F t = {horizon}]", program)
    model = stormpy.build_model(program, properties)
    result = stormpy.model_checking(model, properties[0])
    return sorted(result.get_value(state) for state in model.initial_states)
