"""Run a policy along many paths at once, with disturbances that are drawn or that were recorded."""
