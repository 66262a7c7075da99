"""Ask the user's callbacks once, and store the answers in flat arrays. Internal.

`tabulate` walks through the steps. In each, `pipeline` passes batches of state-control pairs from one of the
`sources`, through `screening`, to `assembly`.
"""
