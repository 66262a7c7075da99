"""Look for counterexamples in a problem. The laws themselves are in `laws/`. Internal."""
