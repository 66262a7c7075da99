"""Ask the user's callbacks once, and store the answers in flat arrays. Internal.

`tabulate` walks through the steps. `pipeline` builds one: it passes batches of state-control pairs from one
of the `sources`, through `screening`, to `assembly`. `reuse` copies from earlier steps, and `keeping` drops
those that are too large to keep. The result is a `Stage` of three `links`.
"""
