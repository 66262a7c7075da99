"""The foundations: errors, options, what counts as a value, and flat arrays cut into rows. Internal."""
