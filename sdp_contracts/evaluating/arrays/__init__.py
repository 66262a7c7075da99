"""Ask `@vectorized` callbacks on arrays, and hold their answers to those for single cases."""
