"""Look for counterexamples in a measure: sweeps, rounding, proof, and harm. Internal."""
