"""How a law looks for a counterexample. The laws themselves are in `laws/`. Internal."""
