"""Read a user's class into the one shape that the rest of the package works on. Internal."""
