"""Continuous quantities on finitely many points. Only `Grid` is public."""
