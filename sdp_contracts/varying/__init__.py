"""Check a problem at many values of its parameters."""
